import type { Stmt, StmtOf } from '../ir/nodes';
import { conditionOf } from './branches';
import { noteDroppedResult } from './errands';
import { someNode } from '../ir/traverse';
import { bothWays, unlessFatal } from './conditions';
import { NO_ORIGIN } from './origin';
import { merged } from './explore';
import { evaluate, UNREADABLE } from './expressions';
import { newScope } from './heap';
import { doubtLateWrites } from './late-callbacks';
import { noteSkipped } from './layers';
import { holdsRequest } from './library-calls';
import { branch } from './logical';
import { executeEach, executeLoop } from './loops';
import type { Machine } from './machine';
import { bind } from './patterns';
import { evaluateKept, isPromise, isRejected, settledValue } from './promises';
import { demandsSetting } from './settings';
import { attempt, GaveUp, NORMAL, Thrown, type Completion } from './signals';
import { asksOfEveryone } from './switched-off';
import { originOf, UNDEFINED, type Scope, type Value } from './values';
import { noteDoubt } from './walk-state';

function isHoisted(statement: Stmt): boolean {
  return statement.kind === 'declare' && statement.hoisted === true;
}

function executeMerged(machine: Machine, statement: Stmt, scope: Scope): Completion {
  return merged(machine, () => execute(machine, statement, scope));
}

function fallsThrough(statement: Stmt | undefined): boolean {
  if (statement?.kind === 'block') return fallsThrough(statement.body.at(-1));
  const last = statement?.kind === 'if' ? statement.then.at(-1) : undefined;
  return last !== undefined && !['return', 'throw', 'break', 'continue'].includes(last.kind);
}

const junctions = new WeakMap<readonly Stmt[], number[]>();

/**
 * The places in a block after its second and later `if`s that may fall through. Paths multiply at
 * each of them, so there they are merged.
 */
function junctionsOf(statements: readonly Stmt[]): number[] {
  let found = junctions.get(statements);
  if (!found) {
    found = statements.flatMap((it, index) => (fallsThrough(it) ? [index + 1] : [])).slice(1, -1);
    junctions.set(statements, found);
  }
  return found;
}

function executeFirst(
  machine: Machine,
  statements: readonly Stmt[],
  count: number,
  scope: Scope,
): Completion {
  const isLong = count > 2 && machine.run.tape !== undefined;
  const start = (isLong && junctionsOf(statements).findLast((index) => index < count)) || 0;
  let completion = start > 0 ? mergeFirst(machine, statements, start, scope) : NORMAL;
  for (let index = start; index < count && completion.kind === 'normal'; index++) {
    const statement = statements[index];
    if (statement && !isHoisted(statement)) completion = executeMerged(machine, statement, scope);
  }
  return completion.kind === 'normal' ? NORMAL : completion;
}

function mergeFirst(...args: Parameters<typeof executeFirst>): Completion {
  return merged(args[0], () => executeFirst(...args));
}

/** Runs statements in a scope that is already theirs. */
export function executeAll(
  machine: Machine,
  statements: readonly Stmt[],
  scope: Scope,
): Completion {
  for (const statement of statements) {
    if (isHoisted(statement)) executeMerged(machine, statement, scope);
  }
  return executeFirst(machine, statements, statements.length, scope);
}

export function executeBlock(
  machine: Machine,
  statements: readonly Stmt[],
  scope: Scope,
): Completion {
  const declares = statements.some((statement) => statement.kind === 'declare');
  return executeAll(machine, statements, declares ? newScope(machine, scope) : scope);
}

function executeTry(
  machine: Machine,
  { body, caught, last, at }: StmtOf<'try'>,
  scope: Scope,
): Completion {
  const { run } = machine;
  let end: Completion | Thrown;
  if (caught) run.catchers++;
  try {
    end = attempt(() => executeBlock(machine, body, scope));
  } finally {
    if (caught) run.catchers--;
  }
  if (end instanceof Thrown && caught) {
    const inner = newScope(machine, scope);
    bind(machine, caught.target, end.value, inner, at, 'declare');
    end = attempt(() => executeAll(machine, caught.body, inner));
    // A failed check has skipped the rest of the block, as an early return does.
    if (machine.run.path.denied) machine.notePath({ leftEarly: true });
  }
  const afterwards = executeBlock(machine, last, scope);
  if (afterwards.kind !== 'normal') return afterwards;
  if (end instanceof Thrown) throw end;
  return end;
}

/** Notes a failed check whose result a statement throws away. */
function noteDiscarded(machine: Machine, statement: StmtOf<'expression'>, result: Value): void {
  if (!machine.run.tape || !['call', 'await'].includes(statement.value.kind)) return;
  if (isPromise(result) && isRejected(result) && machine.run.path.denied) {
    machine.notePath({ lapse: { kind: 'unawaited', at: statement.value.at } });
    return;
  }
  const outcome = settledValue(result) ?? result;
  // A call that is given the request and whose result is not used may be there to throw.
  const { doubt } = originOf(outcome);
  if (doubt && outcome.kind === 'opaque' && holdsRequest(outcome.origin)) noteDoubt(machine, doubt);
  const isVerdict = outcome.kind === 'constant' && outcome.value === false;
  if (isVerdict && originOf(outcome).check) {
    machine.notePath({ lapse: { kind: 'dropped', at: statement.value.at } });
  }
}

function executeExpression(
  machine: Machine,
  statement: StmtOf<'expression'>,
  scope: Scope,
): Completion {
  const { value } = statement;
  const { journal, tape } = machine.run;
  const { position } = journal;
  noteDroppedResult(value);
  const result = evaluate(machine, value, scope);
  noteDiscarded(machine, statement, result);
  if (tape && value.kind === 'call' && isPromise(result))
    doubtLateWrites(machine, position, scope, value.at);
  return NORMAL;
}

/**
 * `if config.Enabled() { register(...) }`, where the getter's default is all that could be seen.
 * What the branch registers exists under some configuration.
 */
function isSwitchedOff({ test, then, otherwise }: StmtOf<'if'>, tested: Value): boolean {
  if (tested.kind !== 'constant' || tested.value || tested.origin.settings) return false;
  const asksGetter = someNode(test, (node) => node.kind === 'call' && node.args.length === 0);
  const onlyCalls = then.every((it) => it.kind === 'expression' && it.value.kind === 'call');
  return asksGetter && onlyCalls && otherwise.length === 0;
}

/** The failed check counts again afterwards, unless the block has ended the request. */
function executeForEveryone(machine: Machine, block: readonly Stmt[], scope: Scope): Completion {
  machine.notePath({ denied: false });
  const end = executeBlock(machine, block, scope);
  const { path, frame } = machine.run;
  const hasEnded = end.kind === 'return' && (path.sentAt || !frame?.parent);
  if (!hasEnded) machine.notePath({ denied: true });
  return end;
}

function executeIf(machine: Machine, statement: StmtOf<'if'>, scope: Scope): Completion {
  const { test, then, otherwise } = statement;
  const { walk, path: before } = machine.run;
  const tested = evaluate(machine, test, scope);
  if (walk && demandsSetting(tested, then)) return executeBlock(machine, otherwise, scope);
  const isOfEveryone = asksOfEveryone(machine, statement, tested);
  const taking = (taken: Stmt[], skipped: Stmt[]) => (): Completion => {
    noteSkipped(machine, skipped, { test, tested, scope, before });
    return (isOfEveryone ? executeForEveryone : executeBlock)(machine, taken, scope);
  };
  if (!walk && isSwitchedOff(statement, tested)) {
    const condition = { byDefault: false, origin: NO_ORIGIN, at: test.at };
    return bothWays(machine, condition, taking(then, otherwise), () => NORMAL);
  }
  if (!walk && otherwise.length === 0 && conditionOf(tested, test.at) === true)
    return unlessFatal(machine, taking(then, otherwise));
  return branch(machine, tested, test.at, taking(then, otherwise), taking(otherwise, then));
}

export function execute(machine: Machine, statement: Stmt, scope: Scope): Completion {
  const { at } = statement;
  machine.tick(at);
  if (machine.run.path.leftEarly) machine.notePath({ leftEarly: undefined });
  switch (statement.kind) {
    case 'expression':
      return executeExpression(machine, statement, scope);
    case 'declare':
      bind(
        machine,
        statement.target,
        evaluateKept(machine, statement.value, scope),
        scope,
        at,
        'declare',
      );
      return NORMAL;
    case 'if':
      return executeIf(machine, statement, scope);
    case 'return': {
      const value = statement.value ? evaluate(machine, statement.value, scope) : UNDEFINED;
      if (statement.early && machine.run.path.denied)
        machine.notePath({ leftEarly: true, exitAt: at });
      return { kind: 'return', value };
    }
    case 'throw': {
      const value = evaluate(machine, statement.value, scope);
      machine.notePath({ exitAt: at });
      throw new Thrown(value);
    }
    case 'try':
      return executeTry(machine, statement, scope);
    case 'each':
      return executeEach(machine, statement, scope);
    case 'loop':
      return executeLoop(machine, statement, scope);
    case 'block': {
      const end = executeBlock(machine, statement.body, scope);
      if (end.kind !== 'break') return end;
      return (end.label ? end.label === statement.label : statement.breakable) ? NORMAL : end;
    }
    case 'break':
    case 'continue':
      return { kind: statement.kind, label: statement.label };
    case 'unreadable': {
      const { what = UNREADABLE } = statement;
      if (machine.run.walk) throw new GaveUp({ what, at });
      if (!machine.isSurveying) machine.noteProblem(at, `could not follow ${what}`);
      const doubt = { what: UNREADABLE, at };
      machine.run.conditions.push({ byDefault: undefined, origin: { doubt }, at });
      return NORMAL;
    }
  }
}
