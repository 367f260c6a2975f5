import { callValue } from '../../flow/calls';
import { fieldOf } from '../../flow/fields';
import { newObject } from '../../flow/heap';
import type { Library, LibraryCall, LibraryModel } from '../../flow/library';
import { awaitValue, promiseOf } from '../../flow/promises';
import { native, UNDEFINED, type Call, type Value } from '../../flow/values';
import { mergedContext } from '../fetch-api';
import { inputs } from '../node-http/request';

/** Libraries that build server actions. Auth travels with the builder, whatever it is called. */

function argumentsOf({ library }: LibraryCall, method: string): Value[] {
  return library.calls.flatMap(({ name, args }) => (name === method ? args.slice(0, 1) : []));
}

/** next-safe-action: each `use` runs in turn, and only its `next` leads on. */
function runSafeAction(made: LibraryCall, call: Call, steps: Value[], ctx: Value): Value {
  const { machine, args, at } = call;
  const [step, ...rest] = steps;
  const input = args[0] ?? UNDEFINED;
  const next = native(({ args: [options] }) =>
    promiseOf(machine, () => {
      const added = fieldOf(machine, options, 'ctx', at);
      return runSafeAction(made, call, rest, mergedContext(machine, ctx, added));
    }),
  );
  const fields = {
    ctx,
    next,
    metadata: argumentsOf(made, 'metadata').at(-1) ?? UNDEFINED,
    parsedInput: input,
    clientInput: input,
    bindArgsParsedInputs: inputs('body'),
    bindArgsClientInputs: inputs('body'),
  };
  const running = step ?? made.args[0] ?? UNDEFINED;
  return awaitValue(machine, callValue(machine, running, [newObject(machine, fields)], at), at);
}

/** `createMiddleware().define(step)` is the step. */
const define: LibraryModel = ({ args }) => args[0];

const safeAction: LibraryModel = (made) =>
  native((call) =>
    promiseOf(call.machine, () =>
      runSafeAction(made, call, argumentsOf(made, 'use'), newObject(call.machine)),
    ),
  );

/** Before version 7, the client was a function of a schema and a handler, with one middleware. */
const olderSafeAction: LibraryModel = (made) =>
  native(({ machine, args: [input = UNDEFINED], at }) =>
    promiseOf(machine, () => {
      const middleware = fieldOf(machine, made.library.calls[0]?.args[0], 'middleware', at);
      const ctx =
        middleware && awaitValue(machine, callValue(machine, middleware, [input], at), at);
      return callValue(machine, made.args[1] ?? UNDEFINED, [input, ctx ?? UNDEFINED], at);
    }),
  );

/** zsa: each procedure's handler gives the context of the next, and the action's comes last. */
const zsaHandler: LibraryModel = (made) => {
  const { calls } = made.library;
  if (!calls.some(({ name }) => name === 'createServerAction')) return made.result;
  const handlersOf = (trail: typeof calls): Value[] =>
    trail.flatMap(({ name, args: [first] }) => {
      if (first && name === 'handler') return [first];
      const isParent = name === 'createServerActionProcedure' && first?.kind === 'opaque';
      return isParent ? handlersOf(first.library?.calls ?? []) : [];
    });
  const handlers = [...handlersOf(calls), ...made.args.slice(0, 1)];
  return native(({ machine, args: [input = UNDEFINED], at }) => {
    const run = (ctx: Value, handler: Value): Value =>
      awaitValue(
        machine,
        callValue(machine, handler, [newObject(machine, { ctx, input })], at),
        at,
      );
    return promiseOf(machine, () => handlers.reduce(run, UNDEFINED));
  });
};

export const actionBuilderLibraries: Library[] = [
  {
    modules: ['next-safe-action'],
    calls: {
      '*.action': safeAction,
      '*.stateAction': safeAction,
      '*.define': define,
      'createSafeActionClient()': olderSafeAction,
    },
  },
  { modules: ['zsa'], calls: { '*.handler': zsaHandler } },
];
