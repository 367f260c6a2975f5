import { single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { fieldOf } from '../../flow/fields';
import type { Library } from '../../flow/library';
import { ownKeys } from '../../flow/lists';
import type { Machine } from '../../flow/machine';
import { getMember } from '../../flow/members';
import { awaitValue } from '../../flow/promises';
import {
  modelObject,
  UNDEFINED,
  withOrigin,
  type Call,
  type Obj,
  type Value,
} from '../../flow/values';
import type { Span } from '../../workspace/source-file';
import { attachedIn, chainable, type Attached } from '../node-http/set-up';

/** tRPC's builders. Each call makes a new one, so a guard goes wherever its builder does. */

export interface Builder {
  middleware: Attached[];
  meta: Record<string, Value>;
}

export interface Procedure extends Builder {
  type: string;
  resolver: Value;
  at: Span;
}

export class Definitions {
  readonly builders = new Map<Value, Builder>();
  readonly procedures = new Map<Value, Procedure>();
  readonly routers: Obj[] = [];
}

/** The middleware in a call's arguments: functions, and what other builders hold. */
function middlewareIn(call: Call): Attached[] {
  const { builders } = call.machine.state(Definitions);
  return attachedIn(call).flatMap((attached) => {
    const inner = builders.get(attached.value)?.middleware;
    if (!inner) return [attached];
    return inner.map((it) => ({ ...it, conditions: [...it.conditions, ...attached.conditions] }));
  });
}

/** Metadata is a fact about the procedure, so a test of it may be an opt-out. */
function metaIn({ machine, args, argSpans, at }: Call): Record<string, Value> {
  const given = single(machine, args[0] ?? UNDEFINED);
  const entries = (given.kind === 'object' ? ownKeys(given) : []).map((key) => {
    const route = { kind: 'decorator' as const, name: `meta.${key}`, at: argSpans?.[0] ?? at };
    return [key, withOrigin(getMember(machine, given, key, at), { route })];
  });
  return Object.fromEntries(entries);
}

function newBuilder(machine: Machine, builder: Builder): Obj {
  const { builders, procedures } = machine.state(Definitions);
  const extend = (call: Call): Obj =>
    newBuilder(machine, { ...builder, middleware: [...builder.middleware, ...middlewareIn(call)] });
  const finish =
    (type: string) =>
    ({ args: [resolver = UNDEFINED], at }: Call): Obj => {
      const procedure = modelObject();
      procedures.set(procedure, { ...builder, type, resolver, at });
      return procedure;
    };
  const object = chainable({
    use: extend,
    concat: extend,
    unstable_concat: extend,
    unstable_pipe: extend,
    input: () => undefined,
    output: () => undefined,
    meta: (call) => newBuilder(machine, { ...builder, meta: { ...builder.meta, ...metaIn(call) } }),
    query: finish('query'),
    mutation: finish('mutation'),
    subscription: finish('subscription'),
  });
  builders.set(object, builder);
  return object;
}

function newMiddleware(call: Call): Obj {
  return newBuilder(call.machine, { middleware: middlewareIn(call), meta: {} });
}

function newRouter({ machine, args }: Call): Obj {
  const parts = args.map((arg) => single(machine, arg));
  const cells = parts.flatMap((part) => (part.kind === 'object' ? [...part.cells] : []));
  const router = modelObject(Object.fromEntries(cells));
  if (!machine.run.walk) machine.state(Definitions).routers.push(router);
  return router;
}

function create(call: Call): Obj {
  const { machine, args, at } = call;
  const root = chainable({ router: newRouter, mergeRouters: newRouter, middleware: newMiddleware });
  const meta = metaIn({
    ...call,
    args: [fieldOf(machine, args[0], 'defaultMeta', at) ?? UNDEFINED],
  });
  root.cells.set('procedure', newBuilder(machine, { middleware: [], meta }));
  return root;
}

/** `lazy(() => import('./router'))` takes the router itself, or a module's only export. */
function lazy({ machine, args: [load = UNDEFINED], at }: Call): Value {
  const loaded = awaitValue(machine, callValue(machine, load, [], at), at);
  if (loaded.kind !== 'object' || machine.state(Definitions).routers.includes(loaded))
    return loaded;
  return getMember(machine, loaded, ownKeys(loaded)[0] ?? 'default', at);
}

export const trpcLibrary: Library = {
  modules: ['@trpc/server'],
  role: 'inert',
  calls: {
    '*.create': (call) => (call.library.path.startsWith('initTRPC') ? create(call) : undefined),
    experimental_standaloneMiddleware: () => chainable({ create: newMiddleware }),
    lazy,
    experimental_lazy: lazy,
  },
};
