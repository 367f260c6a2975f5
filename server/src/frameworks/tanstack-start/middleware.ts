import { callValue } from '../../flow/calls';
import { fieldOf, isOnByDefault, listed } from '../../flow/fields';
import { newObject } from '../../flow/heap';
import { describeLibrary } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import { awaitValue, promiseOf } from '../../flow/promises';
import { Passed } from '../../flow/signals';
import { keyOf, native, UNDEFINED, type Condition, type Value } from '../../flow/values';
import type { Link, Walk } from '../../flow/walk';
import { noteDoubt } from '../../flow/walk-state';
import { spanText, type Span } from '../../workspace/source-file';
import { addedAfterCheck, mergedContext, sendResult } from '../fetch-api';

/** A middleware as it is attached. */
export interface Step extends Link {
  id: string;
  /** What runs on the server. A library's own middleware has only `unseen`. */
  server?: Value;
  unseen?: Value;
}

/** What each middleware and the handler are given, besides `context` and `next`. */
export type Given = Record<string, Value>;

type Place = Pick<Link, 'role' | 'at' | 'isGlobal' | 'conditions'>;

const DEEPEST_DEPENDENCY = 8;

/** The variable that a builder chain is assigned to. */
function variableBefore({ source, start }: Span): { name: string; at: Span } | undefined {
  const before = source.text.slice(Math.max(0, start - 200), start);
  const match = /([\w$]+)\s*=\s*(?:(?:\([^()]*\)|\w+)\s*=>\s*)?$/.exec(before);
  const name = match?.[1];
  if (!match || !name) return undefined;
  const from = start - match[0].length;
  return { name, at: { source, start: from, end: from + name.length } };
}

/** What the client side sends as context is the caller's to make up. */
const addSentContext = native(({ machine, args: [options], at }) => {
  const next = fieldOf(machine, options, 'next', at) ?? UNDEFINED;
  const context = newObject(machine, {}, { more: { inputs: [{ place: 'body' }] } });
  return callValue(machine, next, [newObject(machine, { context })], at);
});

function stepsOfOne(value: Value, place: Place, depth: number): Step[] {
  const library = value.kind === 'opaque' ? value.library : undefined;
  const id = keyOf(value);
  if (!library?.path.startsWith('createMiddleware()') || depth === 0) {
    const name = library?.path.replace(/\(.*/, '()') ?? 'middleware';
    return [{ ...place, id, name, unseen: value }];
  }
  const dependencies = library.calls
    .filter(({ name }) => name === 'middleware')
    .flatMap(({ args }) => stepsOf(args[0], place, depth - 1));
  const server = library.calls.find(({ name }) => name === 'server');
  const client = library.calls.find(({ name }) => name === 'client')?.args[0];
  if (client?.kind === 'function' && spanText(client.node.at).includes('sendContext')) {
    const name = 'sendContext';
    dependencies.push({ ...place, id: `${id} ${name}`, name, server: addSentContext });
  }
  if (!server) return dependencies;
  if (server.args[0]?.kind === 'opaque')
    return [...dependencies, ...stepsOfOne(server.args[0], place, 0)];
  const variable = variableBefore(server.at);
  const own = { name: variable?.name ?? 'middleware', definition: variable?.at ?? server.at };
  return [
    ...dependencies,
    { ...place, ...own, id: `${id} ${server.at.source.key}`, server: server.args[0] },
  ];
}

/** The steps of a list of middleware, each after those that it depends on. */
export function stepsOf(list: Value | undefined, place: Place, depth = DEEPEST_DEPENDENCY): Step[] {
  const unseen =
    list?.kind === 'object' && list.more
      ? [{ ...place, id: keyOf(list), name: 'middleware', unseen: list }]
      : [];
  const steps = listed(list).flatMap(({ value, conditions }) => {
    const all: Condition[] = [...(place.conditions ?? []), ...conditions];
    return stepsOfOne(value, { ...place, conditions: all }, depth);
  });
  return [...steps, ...unseen];
}

/** A middleware runs once for a request, however often it is listed. */
export function withoutRepeats(steps: Step[]): Step[] {
  const isFirst = (step: Step, index: number): boolean =>
    !steps.slice(0, index).some(({ id, conditions = [] }) => id === step.id && !conditions.length);
  return steps.filter(isFirst);
}

function noteUnseen(machine: Machine, { unseen, name, at }: Step): void {
  const library = unseen?.kind === 'opaque' ? unseen.library : undefined;
  if (library && machine.libraries.roleOf(library.module)) return;
  noteDoubt(machine, { ...(library ? describeLibrary(library) : { what: name }), at });
}

function callStep(machine: Machine, step: Step, given: Given, context: Value, next: Value): Value {
  const { server, at } = step;
  if (!server) noteUnseen(machine, step);
  const options = newObject(machine, { ...given, context, next });
  const result = server
    ? callValue(machine, server, [options], at)
    : callValue(machine, next, [], at);
  return awaitValue(machine, result, at);
}

function addedContext(machine: Machine, options: Value | undefined, at: Span): Value[] {
  const context = fieldOf(machine, options, 'context', at);
  return context ? [addedAfterCheck(machine, context)] : [];
}

const handOn = native(
  ({ machine, args, at }) => {
    throw new Passed(addedContext(machine, args[0], at));
  },
  { continues: true },
);

/** Takes a request through middleware, and gives the context that they have built. */
export function passSteps(walk: Walk, steps: readonly Step[], given: Given): Value {
  const { machine } = walk;
  const merge = (...parts: Value[]): Value =>
    walk.prepare(parts, () => [mergedContext(machine, ...parts)])[0];
  return steps.reduce<Value>((context, step) => {
    const run = (): false => {
      sendResult(machine, callStep(machine, step, given, context, handOn), step.at);
      return false;
    };
    return merge(context, ...walk.step(step, run, [step.server, step.unseen]));
  }, merge());
}

/** Runs middleware around a handler as part of other code, as when one function calls another. */
export function runSteps(
  machine: Machine,
  [step, ...rest]: readonly Step[],
  given: Given,
  handle: (context: Value) => Value,
  context: Value = mergedContext(machine),
): Value {
  if (!step) return handle(context);
  if (!isOnByDefault({ conditions: [...(step.conditions ?? [])] })) {
    return runSteps(machine, rest, given, handle, context);
  }
  const next = native(({ args, at }) =>
    promiseOf(machine, () => {
      const merged = mergedContext(machine, context, ...addedContext(machine, args[0], at));
      return runSteps(machine, rest, given, handle, merged);
    }),
  );
  return callStep(machine, step, given, context, next);
}
