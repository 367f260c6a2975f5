import { extname } from 'node:path';
import { compareText } from '../model/location';
import type { RuleDescription } from '../policy/rules';
import { table, type Paint } from './terminal';
import { paragraphs } from './text';

type Files = [name: string, text: string][];

const TEXT_WIDTH = 80;

/** Only the files that differ, since the rest is set-up that both examples share. */
function examplesOf({ examples: { bad, good } }: RuleDescription): [title: string, Files][] {
  const onlyIn = (own: Record<string, string>, other: Record<string, string>): Files => {
    const differing = Object.entries(own).filter(([name, text]) => other[name] !== text);
    return differing.length > 0 ? differing : Object.entries(own);
  };
  return [
    ['Reported', onlyIn(bad, good)],
    ['Not reported', onlyIn(good, bad)],
  ];
}

function byId(rules: readonly RuleDescription[]): RuleDescription[] {
  return rules.toSorted((a, b) => compareText(a.id, b.id));
}

export function ruleMarkdown(rule: RuleDescription): string {
  const examples = examplesOf(rule).flatMap(([title, files]) => [
    [`## ${title}`],
    ...files.flatMap(([name, text]) => {
      const language = name.startsWith('.env') ? 'sh' : extname(name).slice(1);
      return [[`\`${name}\``], [`\`\`\`${language}`, text.trimEnd(), '```']];
    }),
  ]);
  return paragraphs([
    [`# ${rule.id}`],
    [`${rule.summary} Default severity: ${rule.severity}.`],
    [rule.explanation],
    ...examples,
  ]);
}

export function ruleIndexMarkdown(rules: readonly RuleDescription[]): string {
  const rows = byId(rules).map(
    (it) => `| [${it.id}](${it.id}.md) | ${it.severity} | ${it.summary} |`,
  );
  return paragraphs([
    ['# Rules'],
    ['| Rule | Default | Reports |', '| --- | --- | --- |', ...rows],
    ['[The configuration](../configuration.md) changes a severity, or accepts a single finding.'],
    ['These pages are generated from the rules by `npm run generate`.'],
  ]);
}

export function ruleText(rule: RuleDescription, paint: Paint): string {
  const examples = examplesOf(rule).flatMap(([title, files]) =>
    files.map(([name, text]) => [
      paint(`${title}: ${name}`, 'bold'),
      ...text
        .trimEnd()
        .split('\n')
        .map((line) => `  ${line}`.trimEnd()),
    ]),
  );
  return paragraphs([
    [`${paint(rule.id, 'bold')} (${rule.severity})`, ...wrap(rule.summary)],
    ...rule.explanation.split('\n\n').map(wrap),
    ...examples,
  ]);
}

export function ruleListText(rules: readonly RuleDescription[], paint: Paint): string {
  const rows = byId(rules).map((it) => [it.id, it.severity, it.summary].map((text) => ({ text })));
  return paragraphs([table(rows, paint)]);
}

function wrap(paragraph: string): string[] {
  const line = new RegExp(`\\S.{0,${TEXT_WIDTH - 1}}(?=\\s|$)|\\S+`, 'g');
  return paragraph.match(line) ?? [];
}
