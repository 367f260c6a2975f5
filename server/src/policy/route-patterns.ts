import type { EntryPoint } from '../model/entry-point';

/** A pattern that matches just the entry point with this label, even if that has a catch-all. */
export function exactPattern(label: string): string {
  return label.replaceAll('*', '\\*');
}

/** `[METHOD] PATH`, where `*` stands for part of one segment and `**` for any number of them. */
export function matchesRoute(pattern: string, entry: Pick<EntryPoint, 'method' | 'path'>): boolean {
  const [, method, path = ''] = /^(?:([A-Za-z]+) +)?([^]*)$/.exec(pattern.trim()) ?? [];
  if (method && method.toUpperCase() !== entry.method) return false;
  return matchesSequence(segmentsOf(path), segmentsOf(entry.path), '**', matchesSegment);
}

/** The name of a parameter does not tell two routes apart. */
function segmentsOf(path: string): string[] {
  return path
    .replace(/:\w+/g, ':')
    .split('/')
    .filter((segment) => segment !== '');
}

function matchesSegment(pattern: string, segment: string): boolean {
  const letters = pattern.match(/\\\*|[^]/g) ?? [];
  return matchesSequence(letters, segment.split(''), '*', (want, got) => want.at(-1) === got);
}

/** Keeps every position that the pattern may have reached, so no pattern can make it slow. */
function matchesSequence(
  pattern: string[],
  items: string[],
  wildcard: string,
  matches: (part: string, item: string) => boolean,
): boolean {
  let reached = [true, ...items.map(() => false)];
  for (const part of pattern) {
    const before = reached;
    const first = before.indexOf(true);
    if (first < 0) return false;
    reached =
      part === wildcard
        ? before.map((_, position) => position >= first)
        : [false, ...items.map((item, index) => before[index] === true && matches(part, item))];
  }
  return reached.at(-1) === true;
}
