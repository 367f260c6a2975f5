import { encloses, type Span } from '../workspace/source-file';
import { single } from './branches';
import { construct } from './classes';
import { ALL_RETURNED, allOf, alternatives, joinValues, joinWrites } from './conditions';
import { carriesModel, isChore, isDropped, isErrand, runChore, runErrand } from './errands';
import { mergedValue, withoutForking } from './explore';
import { force, lookUp, newList, newScope, write } from './heap';
import { noteLayer } from './layers';
import { callOpaque } from './library-calls';
import type { Frame, Machine, Run } from './machine';
import { getMember } from './members';
import type { Origin } from './origin';
import { bind } from './patterns';
import { promiseOf } from './promises';
import { attempt, builtInError, Thrown, type Completion } from './signals';
import { executeAll } from './statements';
import { summaryOf } from './summary';
import { noteOverrun, stopIfOverrunning } from './survey-overruns';
import {
  deepOrigin,
  isItems,
  isNullish,
  isValue,
  numberOf,
  UNDEFINED,
  unfollowed,
  withOrigin,
  type Call,
  type Closure,
  type Scope,
  type Slot,
  type Value,
} from './values';
import { noteDoubt } from './walk-state';

const DEEPEST_CALL = 48;
const DEEPEST_RECURSION = 3;
const DEEPEST_COUNTED_RECURSION = 10;

/** The cell in which a method's scope keeps its class, for `super`. */
export const HOME = '#home';

function isTooDeep(
  { frame, walk }: Run,
  { node, scope }: Closure,
  args: readonly Slot[],
  at: Span,
): boolean {
  let repeats = 0;
  for (let current = frame; current; current = current.parent) {
    if (current.node === node && (current.home === scope || !scope.lasting)) repeats++;
  }
  if ((frame?.depth ?? 0) >= DEEPEST_CALL) return true;
  if (repeats < DEEPEST_RECURSION) return false;
  // Set-up ends by itself if it counts its way along a list of middleware, or follows nested callbacks.
  const counts = (arg: Slot): boolean =>
    isValue(arg) &&
    (arg.kind === 'function' ? encloses(at, arg.node.at) : numberOf(arg) !== undefined);
  return walk !== undefined || repeats >= DEEPEST_COUNTED_RECURSION || !args.some(counts);
}

function enter(
  machine: Machine,
  closure: Closure,
  args: readonly Slot[],
  at: Span,
  receiver?: Value,
): Scope {
  const { node } = closure;
  const scope = newScope(machine, closure.scope);
  const values = (from: number): Value[] => args.slice(from).map((arg) => force(machine, arg, at));
  const self = closure.self ?? receiver ?? UNDEFINED;
  if (node.seesItself) scope.cells.set(node.name, closure);
  if (!node.keepsThis) {
    scope.cells.set('this', self);
    if (closure.home) scope.cells.set(HOME, closure.home);
    scope.fallback = (name) => (name === 'arguments' ? newList(machine, values(0)) : undefined);
  }
  node.parameters.forEach(({ target, rest, isField }, index) => {
    const arg = rest ? newList(machine, values(index)) : (args[index] ?? UNDEFINED);
    if (target.kind === 'name') {
      // Each path through the call starts with this, so there is nothing to undo.
      scope.cells.set(target.name, arg);
      return;
    }
    bind(machine, target, force(machine, arg, at), scope, at, 'declare');
    const field = isField && target.kind === 'default' ? target.target : undefined;
    if (field?.kind === 'name' && self.kind === 'object') {
      write(machine, self, field.name, lookUp(machine, scope, field.name, at));
    }
  });
  return scope;
}

/** Joins the returns that set-up code takes under different configurations. */
function joinExits(
  machine: Machine,
  frame: Frame,
  end: Completion | Thrown,
  firstLocalId: number,
): Value {
  const { journal, conditions } = machine.run;
  const exits = [...frame.exits];
  if (!(end instanceof Thrown) && end !== ALL_RETURNED) {
    exits.push({
      value: end.kind === 'return' ? end.value : UNDEFINED,
      writes: journal.writesSince(frame.journalStart),
      condition: allOf(conditions.slice(frame.conditionsStart), frame.node.nameAt),
    });
  }
  journal.rollBack(frame.journalStart);
  joinWrites(machine, exits, firstLocalId);
  return joinValues(exits);
}

function noteEntry(machine: Machine, { node }: Closure, args: readonly Slot[]): void {
  const { walk } = machine.run;
  if (walk?.entered.has(node)) return;
  machine.called.add(node);
  if (!walk) {
    machine.calledBySetUp.add(node);
    return machine.footprint.runAsSetUp(node);
  }
  machine.footprint.run(node);
  walk.entered.set(node, { args, step: walk.step });
}

function leave(machine: Machine, scope: Scope, end: Completion | Thrown): Completion | Thrown {
  return machine.language.leave?.(scope, end) ?? end;
}

function runBody(
  machine: Machine,
  closure: Closure,
  args: readonly Slot[],
  at: Span,
  receiver?: Value,
): Value {
  const { run } = machine;
  const frame: Frame = {
    node: closure.node,
    home: closure.scope,
    calledAt: at,
    parent: run.frame,
    depth: (run.frame?.depth ?? 0) + 1,
    journalStart: run.journal.position,
    wasDenied: run.path.denied,
    conditionsStart: run.conditions.length,
    exits: [],
  };
  const { steps } = run;
  noteEntry(machine, closure, args);
  noteLayer(machine, closure);
  run.frame = frame;
  try {
    const scope = enter(machine, closure, args, at, receiver);
    const ended = attempt(() => executeAll(machine, closure.node.body(), scope));
    const end = leave(machine, scope, ended);
    const joined = frame.exits.length > 0 && joinExits(machine, frame, end, scope.id - 1);
    // Each branch around this call would otherwise join its variables again.
    if (!run.walk) run.journal.lastingWritesSince(frame.journalStart, scope.id - 1, true);
    if (joined) return joined;
    if (end instanceof Thrown) throw end;
    return end.kind === 'return' ? end.value : UNDEFINED;
  } catch (signal) {
    if (machine.surveyOverruns) noteOverrun(machine, closure.node, signal, steps);
    if (!frame.parent || !isDropped(at) || !machine.forgives(signal, steps)) throw signal;
    const { name } = closure.node;
    const what = `${name ? `${name}()` : 'a call'}, which takes too many steps`;
    machine.noteProblem(at, `could not follow ${what}`);
    return unfollowed(what, at);
  } finally {
    run.frame = frame.parent;
    run.conditions.length = frame.conditionsStart;
  }
}

function isConstant(arg: Slot): boolean {
  return !isItems(arg) && arg.kind === 'constant';
}

/** The settings given to a helper such as `parseFlag(process.env.X)`, whose result is a setting too. */
function settingsParsed(closure: Closure, args: readonly Slot[]): Origin['settings'] {
  const isPlain = closure.scope.lasting && !closure.node.isAsync && args.every(isConstant);
  return isPlain ? deepOrigin(args).settings : undefined;
}

export function callFunction(
  machine: Machine,
  callee: Closure,
  args: readonly Slot[],
  at: Span,
  receiver?: Value,
): Value {
  const closure = machine.revised(callee);
  machine.tick(at);
  if (machine.surveyOverruns) stopIfOverrunning(machine, closure.node, at);
  if (isTooDeep(machine.run, closure, args, at)) {
    const result = unfollowed(`${closure.node.name}(), which recurses or nests too deeply`, at);
    if (result.origin.doubt) noteDoubt(machine, { ...result.origin.doubt, weak: true });
    return result;
  }
  const body = (): Value => runBody(machine, closure, args, at, receiver);
  const settings = settingsParsed(closure, args);
  if (settings) {
    const result = withoutForking(machine, body);
    return result.kind === 'constant' && !result.origin.check
      ? withOrigin(result, { settings })
      : result;
  }
  if (isErrand(machine, closure, args, at) && !carriesModel(receiver))
    return mergedValue(machine, () => runErrand(machine, at, body));
  if (closure.node.isAsync) return mergedValue(machine, () => promiseOf(machine, body));
  const mayBeCutShort = isChore(machine, args) && !carriesModel(receiver) && closure.scope.lasting;
  const run = mayBeCutShort ? () => runChore(machine, closure, args, at, body) : body;
  return mergedValue(machine, run, summaryOf(machine, args, at));
}

export function callValue(
  machine: Machine,
  callee: Value,
  args: readonly Value[],
  at: Span,
  more: Pick<Call, 'receiver' | 'argSpans'> = {},
): Value {
  const target = single(machine, callee);
  const call: Call = { machine, args, at, receiver: more.receiver, argSpans: more.argSpans };
  if (target.kind === 'function') return callFunction(machine, target, args, at, more.receiver);
  if (target.kind === 'class') return construct(machine, target, args, at);
  if (target.kind === 'opaque') return mergedValue(machine, () => callOpaque(target, call));
  const invoke = target.kind === 'object' ? target.invoke : undefined;
  if (invoke) return mergedValue(machine, () => invoke(call));
  if (target.kind === 'constant' && target.origin.check) return target;
  return mergedValue(machine, () =>
    callOpaque(unfollowed('a function that was not found', at), call),
  );
}

/** Set-up has a client for some configurations, and this path has picked one under which it has none. */
function isLeftUnset(choice: Value, picked: Value): boolean {
  return (
    choice.kind === 'choice' &&
    picked === UNDEFINED &&
    alternatives(choice).some(({ value }) => value.kind === 'opaque' && value.library)
  );
}

export function callMethod(
  machine: Machine,
  on: Value,
  name: string,
  args: readonly Value[],
  at: Span,
  argSpans?: readonly Span[],
): Value {
  const given = single(machine, on);
  if (machine.run.tape && !machine.run.walk?.inHandler && isLeftUnset(on, given))
    throw builtInError('TypeError');
  const receiver = single(machine, machine.language.standInFor?.(given) ?? given);
  const isOwn = receiver.kind === 'object' && (receiver.cells.has(name) || receiver.class);
  const builtIn =
    isOwn || (isNullish(receiver) && !(receiver.kind === 'constant' && receiver.origin.settings))
      ? undefined
      : machine.language.callMethod(name, { machine, args, at, receiver, argSpans });
  return (
    builtIn ??
    callValue(machine, getMember(machine, receiver, name, at), args, at, { receiver, argSpans })
  );
}
