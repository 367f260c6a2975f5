import { counted } from '../output/entry-summary';
import { printable, type Style } from '../output/terminal';
import { paragraphs, placeText, type TextOptions } from '../output/text';
import type { Change, Effect, ExposureDiff } from './change';

const SECTIONS: { effect: Effect; title: string; style: Style }[] = [
  { effect: 'grew', title: 'More exposed', style: 'red' },
  { effect: 'changed', title: 'Changed', style: 'yellow' },
  { effect: 'shrank', title: 'Less exposed', style: 'green' },
];

export function sectionsOf(
  diff: ExposureDiff,
): { title: string; style: Style; changes: Change[] }[] {
  return SECTIONS.map((section) => ({
    ...section,
    changes: diff.changes.filter(({ effect }) => effect === section.effect),
  })).filter(({ changes }) => changes.length > 0);
}

export function summary({ revision, commit, changes }: ExposureDiff): string {
  const short = commit.slice(0, 7);
  const base = commit.startsWith(revision) ? short : `${revision} (${short})`;
  const { length } = changes.filter(({ effect }) => effect === 'grew');
  if (length > 0) return `Exposure grew in ${counted(length, 'place')} since ${base}.`;
  return `Exposure ${changes.length > 0 ? 'did not grow' : 'is unchanged'} since ${base}.`;
}

export function renderDiffText(diff: ExposureDiff, { root, paint }: TextOptions): string {
  const sections = sectionsOf(diff).map(({ title, style, changes }) => [
    paint(title, style),
    ...changes.flatMap((change) => [
      `  ${paint(change.service ? `${change.service}: ${change.message}` : change.message)}`,
      `    ${paint(placeText(root, change), 'dim')}`,
    ]),
  ]);
  return paragraphs([...sections, [paint(summary(diff), 'bold')]]);
}

/** Also keeps a host such as GitHub from making mentions and links out of names from the code. */
function plain(text: string): string {
  return printable(text)
    .replace(/[\\`*_[\]<>|~&!$]/g, '\\$&')
    .replace(/@|#|:(?=\/\/)|\bwww(?=\.)/gi, '$&<!-- -->');
}

export function renderDiffMarkdown(diff: ExposureDiff, root: string): string {
  const sections = sectionsOf(diff).flatMap(({ title, changes }) => [
    [`### ${title}`],
    [
      '| Service | Change | Where |',
      '| --- | --- | --- |',
      ...changes.map((change) => {
        const cells = [change.service ?? '', change.message, placeText(root, change)];
        return `| ${cells.map(plain).join(' | ')} |`;
      }),
    ],
  ]);
  return paragraphs([['## Auth Boundaries'], [plain(summary(diff))], ...sections]);
}
