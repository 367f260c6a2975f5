import { callValue } from '../../flow/calls';
import { listed } from '../../flow/fields';
import { rawItems } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import { awaitValue } from '../../flow/promises';
import { attempt, Passed, Thrown } from '../../flow/signals';
import { isList, native, UNDEFINED, type Call, type Value } from '../../flow/values';
import { failNext, isFailure } from '../node-http/middleware';
import { constantOption } from '../node-http/set-up';

/** How Fastify calls a hook, and how `@fastify/auth` combines several. */

/** Fastify stops once a reply is sent, even if the hook then calls `done`. */
const done = native(
  (call) => {
    if (isFailure(call)) failNext(call);
    if (call.machine.run.path.sentAt) return UNDEFINED;
    throw new Passed();
  },
  { continues: true },
);

/** Whether a hook lets the request go on. It throws what the hook throws. */
export function runHook(hook: Value, { machine, args, at, receiver }: Call): boolean {
  try {
    const result = callValue(machine, hook, [...args, done], at, { receiver });
    awaitValue(machine, result, at);
    const isPromised = result.kind === 'object' && result.shape === 'promise';
    const awaitsDone = hook.kind === 'function' && hook.node.parameters.length > args.length;
    return !machine.run.path.sentAt && (isPromised || !awaitsDone);
  } catch (signal) {
    if (signal instanceof Passed) return true;
    throw signal;
  }
}

/** A nested list has the opposite relation. */
function passes(check: Value, needsAll: boolean, call: Call): boolean {
  const { machine } = call;
  if (isList(check)) {
    const each = (item: Value): boolean => passes(item, !needsAll, call);
    return needsAll ? rawItems(check).every(each) : rawItems(check).some(each);
  }
  const outcome = attempt(() => runHook(check, call));
  if (!machine.run.path.sentAt) machine.notePath({ status: undefined });
  return !(outcome instanceof Thrown) && outcome;
}

/** `fastify.auth(checks, { relation })`. */
export function combineChecks(machine: Machine, defaultRelation: unknown): Value {
  return native((made) => {
    const [checks = UNDEFINED, options] = made.args;
    const needsAll = (constantOption(made, options, 'relation') ?? defaultRelation) === 'and';
    return native((call) => {
      const exchange = { ...call, args: call.args.slice(0, 2) };
      if (listed(checks).length > 0 && !passes(checks, needsAll, exchange))
        throw new Thrown(UNDEFINED);
      return callValue(machine, call.args[2] ?? native(() => UNDEFINED), [], call.at);
    });
  });
}
