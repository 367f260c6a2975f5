import type { Expr } from '../ir/nodes';
import { lastNameIn } from '../ir/traverse';
import { spanKey, type Span } from '../workspace/source-file';
import { isCredentialInput, isStandardHeader, wordsOf } from './credentials';
import type { Machine } from './machine';
import type { CallerInput } from './origin';
import { marksOf } from './path';
import type { Revisable } from './revision';
import {
  constant,
  deepOrigin,
  heldValues,
  numberOf,
  originOf,
  stringOf,
  type Value,
} from './values';
import type { BypassMark, Verdict } from './verdict';
import { HANDLER, type Walk } from './walk';
import { Watcher } from './watcher';

/**
 * A header that must equal a setting may be an API key, or a back door for tests. It is a back door
 * if a match skips a real verifier and makes the caller a user that the code spells out.
 */

const FOR_TESTING =
  /\b(test(ing|er)?|e2e|dev|debug|mock|fake|demo|qa|bypass|skip|backdoor|cypress|playwright)\b/;
const COMPARES = /^(timingSafeEqual|ConstantTimeCompare|Equal(Fold)?)$/;
const KEEPS = /^(set|Set|Locals|WithValue)$/;

interface Match {
  at: Span;
  input: CallerInput & { name: string };
  setting: string;
}

function matchIn(operands: Value[], at: Span): Match | undefined {
  const origins = operands.map((operand) => deepOrigin([operand]));
  const input = origins
    .flatMap(({ inputs = [] }) => inputs)
    .find((it) => ['header', 'query', 'cookie'].includes(it.place) && !isStandardHeader(it));
  const setting = origins
    .flatMap(({ inputs, settings = [] }) => (inputs ? [] : settings))
    .find(({ kind }) => kind !== 'stage');
  const name = input?.decodedAt ? undefined : input?.name;
  return input && name && setting
    ? { at, input: { ...input, name }, setting: setting.name }
    : undefined;
}

/** The texts of a value that is wholly the code's or the configuration's own. */
function fixedTexts(value: Value | undefined): string[] {
  if (!value) return [];
  const { inputs, stored, doubt } = deepOrigin([value]);
  if (inputs || stored || doubt) return [];
  const parts = value.kind === 'object' ? heldValues(value) : [value];
  return parts.flatMap((part) => originOf(part).settings?.[0]?.name ?? (stringOf(part) || []));
}

/** A caller who knows the value at one comparison, or at none. */
class Insider extends Watcher {
  readonly matches = new Map<string, Match>();
  /** What the code keeps about the caller after the match. */
  readonly users: string[] = [];

  constructor(
    machine: Machine,
    private readonly step: number,
    private readonly known?: Match,
  ) {
    super(machine);
  }

  protected see(expr: Expr, compute: () => Value): Value {
    const value = compute();
    const { walk, path } = this.machine.run;
    if (walk?.step !== this.step) return value;
    const name = expr.kind === 'call' ? (lastNameIn(expr.callee) ?? '') : '';
    if (path.marks.some(({ id }) => id === KNOWS)) {
      if (expr.kind === 'assign' && expr.target.kind === 'member')
        this.users.push(...fixedTexts(value));
      if (KEEPS.test(name) && expr.kind === 'call' && expr.args.length > 1)
        this.users.push(...fixedTexts(this.operandsOf(expr).at(-1)));
      if (expr.kind === 'object') this.users.push(...fixedTexts(value));
    }
    const isEquality = expr.kind === 'binary' && ['==', '!='].includes(expr.operator);
    const match =
      isEquality || COMPARES.test(name) ? matchIn(this.operandsOf(expr), expr.at) : undefined;
    if (!match) return value;
    this.matches.set(spanKey(expr.at), match);
    if (this.known?.at.start !== expr.at.start || this.known.at.source !== expr.at.source)
      return value;

    const marks = path.marks.filter(({ kind }) => kind !== 'doubt');
    const mark: BypassMark = { kind: 'bypass', id: KNOWS, switches: [], at: expr.at };
    this.machine.notePath({ marks: [...marks, mark] });
    if (expr.kind === 'binary') return constant(expr.operator === '==');
    return constant(numberOf(value) === undefined ? true : 1);
  }
}

const KNOWS = 'knows the value';

function backDoor({ machine, route }: Walk, step: number, match: Match): BypassMark[] | undefined {
  const insider = new Insider(machine, step, match);
  const { passes, state } = insider.watch(route);
  const admitted = state.endings.filter(({ kind }) => kind === 'admitted').map(({ path }) => path);
  const [way] = (step === HANDLER ? admitted : (passes.get(step) ?? []))
    .filter(({ marks }) => marks.some(({ id }) => id === KNOWS))
    .sort((a, b) => a.marks.length - b.marks.length);
  const { at, input, setting } = match;
  const isForTesting = FOR_TESTING.test(wordsOf([input.name, setting, ...insider.users].join(' ')));
  if (!way || insider.users.length === 0 || (isCredentialInput(input) && !isForTesting))
    return undefined;

  const needed = marksOf(way.marks, 'bypass').filter(({ switches }) =>
    switches.some(({ name }) => name !== setting),
  );
  const kind = input.place === 'query' ? 'query' : 'header';
  const switches = [{ kind, name: input.name, expects: setting }] as const;
  return [...needed, { kind: 'bypass', id: spanKey(at), switches, at }];
}

class BackDoors implements Revisable {
  readonly byChecks = new Map<string, BypassMark[][]>();

  revise(): void {
    this.byChecks.clear();
  }
}

/** The steps in which a setting is compared with a caller's value beside some other verifier. */
function suspectSteps({ state }: Walk): number[] {
  const checks = [...state.checks.values()].filter(({ credential }) => credential !== 'identity');
  const compared = checks.filter(
    (check) =>
      check.secret &&
      !check.library &&
      checks.some((other) => other.secret?.name !== check.secret?.name),
  );
  // A setting that is not named as a secret is unset by default, so no comparison with it is a check.
  const isUnsure = state.endings.some(({ path }) =>
    marksOf(path.marks, 'doubt').some(({ doubt }) => doubt.what.endsWith('is a secret')),
  );
  return [...new Set((isUnsure ? checks : compared).map(({ step }) => step))];
}

/** Moves each back door of a protected route from its credentials to its bypasses. */
export function withBackDoors(verdict: Verdict): Verdict {
  const { walk } = verdict;
  const { machine, route, state } = walk;
  const { byChecks } = machine.state(BackDoors);
  const doors = suspectSteps(walk).flatMap((step) => {
    const key = [...state.checks.keys()].filter((it) => it.startsWith(`${step} `)).join();
    if (!byChecks.has(key)) {
      const scout = new Insider(machine, step);
      scout.watch(route);
      const found = [...scout.matches.values()].map((match) => backDoor(walk, step, match));
      byChecks.set(
        key,
        found.filter((door) => door !== undefined),
      );
    }
    return byChecks.get(key) ?? [];
  });
  if (doors.length === 0) return verdict;
  for (const [key, { at }] of state.checks) {
    if (doors.some((door) => door.at(-1)?.id === spanKey(at))) state.checks.delete(key);
  }
  return {
    ...verdict,
    checks: [...state.checks.values()],
    bypasses: [...verdict.bypasses, ...doors],
  };
}
