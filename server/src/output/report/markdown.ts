import type { Location } from '../../model/location';
import { relativePath } from '../../workspace/paths';

/** Escapes text from the user's code, so that it can form no link, tag or table cell. */
export function text(plain: string): string {
  return plain
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .replace(/[\\`*[\]<>&!#|~$]|(?<![a-z\d])_|_(?![a-z\d])|:(?=\/\/)|(?<=www)\./gi, '\\$&');
}

/** A line of a file, or a folder. */
type Place = Pick<Location, 'file'> & Partial<Pick<Location, 'line'>>;

/** A row of plain texts, and the place that it rests on. */
export type Row = [cells: string[], at: Place];

/** Writes tables whose rows link to the code. */
export class Tables {
  /** Places are named from `root`, and linked from `folder`, where the document is kept. */
  constructor(
    private readonly root: string,
    private readonly folder: string,
  ) {}

  table(headings: string[], rows: Row[], whenEmpty = ''): string {
    if (rows.length === 0) return whenEmpty;
    const all = [...headings, 'Where'];
    const body = rows.map(([cells, at]) => [...cells.map(text), this.link(at)]);
    return [all, all.map(() => '---'), ...body].map((row) => `| ${row.join(' | ')} |`).join('\n');
  }

  private link({ file, line }: Place): string {
    const target = relativePath(this.folder, file)
      .split('/')
      .map((part) => encodeURIComponent(part).replaceAll('(', '%28').replaceAll(')', '%29'))
      .join('/');
    const name = text(relativePath(this.root, file) || '.');
    return line ? `[${name}:${line}](${target}#L${line})` : `[${name}](${target || '.'})`;
  }
}

export function blocks(...parts: string[]): string {
  return parts.filter(Boolean).join('\n\n');
}

const MOST_LISTED = 6;

export function listOf(items: string[]): string {
  const distinct = [...new Set(items)];
  const more = distinct.length - MOST_LISTED;
  return distinct.slice(0, MOST_LISTED).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

export function duration(milliseconds: number): string {
  if (milliseconds % 60_000 === 0) return `${milliseconds / 60_000} min`;
  return milliseconds % 1000 === 0 ? `${milliseconds / 1000} s` : `${milliseconds} ms`;
}
