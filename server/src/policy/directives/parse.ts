import type { Location } from '../../model/location';
import { locate, type SourceFile } from '../../workspace/source-file';
import { suggestion } from '../nearest';
import { CodeMap, type Range } from './code-map';

export const PREFIX = 'auth-boundaries:';

/** What a quick fix leaves for the developer to replace. It does not count as a reason. */
export const REASON_PLACEHOLDER = 'TODO: say why';

export type Meaning =
  | { kind: 'accept'; rule: string; reason: string }
  | { kind: 'public'; reason: string }
  | { kind: 'malformed'; problem: string };

export interface Directive {
  meaning: Meaning;
  at: Location;
  /** The lines that it may apply to. */
  first: number;
  last: number;
  /** What to delete to be rid of it. */
  removal: Location;
}

/** Without its colon, it is taken for a directive only if a directive's word follows. */
const DIRECTIVE_LINE =
  /^([ \t/*#]*)(auth-boundaries(?:[ \t]*:|[ \t-]+(?:accept|public|ignore|disable)\b).*)/gm;

/** Rules about the directives and the configuration themselves. */
const NEVER_ACCEPTED = ['invalid-config', 'invalid-directive', 'unused-directive'];

export function canBeAccepted(rule: string): boolean {
  return !NEVER_ACCEPTED.includes(rule);
}

export function readDirectives(source: SourceFile, rules: readonly string[]): Directive[] {
  if (!source.text.includes('auth-boundaries')) return [];
  const map = mapOf(source);
  if (!map) return [];
  return map.comments.flatMap((comment) => {
    const isBlock = source.text.startsWith('/*', comment.start);
    const whole = source.text.slice(comment.start, comment.end);
    const body = isBlock ? whole.replace(/\*{1,9}\/$/, '') : whole;
    return Array.from(body.matchAll(DIRECTIVE_LINE), (match) => {
      const [, lead = '', rest = ''] = match;
      const text = rest.trimEnd();
      const start = comment.start + match.index + lead.length;
      const range = { start, end: start + text.length };
      return place(map, comment, range, parse(text, rules));
    });
  });
}

/** `undefined` for a file that is nested too deeply to parse. */
export function mapOf(source: SourceFile): CodeMap | undefined {
  try {
    return new CodeMap(source);
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

function place(map: CodeMap, comment: Range, range: Range, meaning: Meaning): Directive {
  const { source } = map;
  const at = locate({ source, ...range });
  const around = locate({ source, ...comment });
  const isBesideCode = map.hasCode(at.line);
  const lines = isBesideCode
    ? { first: at.line, last: at.line }
    : map.statementFrom(around.endLine);

  let removal = at;
  if (around.line === around.endLine && isBesideCode) {
    const before = source.text.slice(source.offsetAt(at.line, 1), comment.start);
    removal = { ...around, column: before.trimEnd().length + 1 };
  } else if (
    around.line === around.endLine ||
    (around.line < at.line && at.line < around.endLine)
  ) {
    const [start, end] = [source.offsetAt(at.line, 1), source.offsetAt(at.line + 1, 1)];
    removal = locate({ source, start, end });
  }
  return { meaning, at, ...lines, removal };
}

function parse(text: string, rules: readonly string[]): Meaning {
  const malformed = (problem: string): Meaning => ({ kind: 'malformed', problem });
  if (!text.startsWith(PREFIX)) return malformed(`A directive starts with "${PREFIX}".`);

  const [head = '', ...tail] = text.slice(PREFIX.length).split('--');
  const reason = tail.join('--').trim();
  const [verb = '', ...words] = head.trim().split(/\s+/);
  if (verb !== 'accept' && verb !== 'public') {
    return malformed(`Unknown directive "${verb}". ${suggestion(verb, ['accept', 'public'])}`);
  }
  if (reason.startsWith(REASON_PLACEHOLDER)) {
    return malformed(`Replace "${REASON_PLACEHOLDER}" with the reason.`);
  }
  if (verb === 'public') {
    if (words.length === 0) return { kind: 'public', reason };
    return malformed(`Put "--" before the reason: ${PREFIX} public -- REASON`);
  }

  const form = `${PREFIX} accept RULE -- REASON`;
  const [rule] = words;
  if (rule === undefined) return malformed(`Name the rule: ${form}`);
  if (!canBeAccepted(rule)) return malformed(`${rule} cannot be accepted. Mend what it reports.`);
  if (words.length > 1) return malformed(`Name one rule, and put "--" before the reason: ${form}`);
  if (!rules.includes(rule)) return malformed(`Unknown rule "${rule}". ${suggestion(rule, rules)}`);
  if (!/[\p{L}\p{N}]/u.test(reason)) return malformed(`Give a reason: ${form}`);
  return { kind: 'accept', rule, reason };
}
