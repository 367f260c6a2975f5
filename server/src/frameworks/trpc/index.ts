import { single } from '../../flow/branches';
import { newObject } from '../../flow/heap';
import { ownKeys } from '../../flow/lists';
import type { Machine } from '../../flow/machine';
import { getMember } from '../../flow/members';
import { fieldOf } from '../../flow/fields';
import { runUnreached } from '../../flow/probe';
import { promiseOf } from '../../flow/promises';
import { Passed } from '../../flow/signals';
import { constant, modelObject, native, UNDEFINED, type Obj, type Value } from '../../flow/values';
import type { Link, Walk } from '../../flow/walk';
import { spanKey, type Span } from '../../workspace/source-file';
import { callHandler, mergedContext } from '../fetch-api';
import { filesMatching, type Framework, type Registration } from '../framework';
import { linkFor } from '../node-http/middleware';
import { inputs, routePath } from '../node-http/request';
import { isRefusal } from '../node-http/response';
import { servesWith } from '../node-http/start';
import { findAdapters, makeContext, type Adapter } from './adapters';
import { Definitions, trpcLibrary, type Procedure } from './builders';

const DEFINES_ROUTER = /\b\w*[rR]outers?\(\s*\{|\bmergeRouters\(/g;
const DEEPEST_NESTING = 12;

const next = native(
  ({ machine, args: [options], at }) => {
    throw new Passed([fieldOf(machine, options, 'ctx', at) ?? UNDEFINED]);
  },
  { continues: true },
);

interface Found {
  path: string;
  procedure: Procedure;
}

/** A router's procedures by dotted path. A plain object nests as a router does. */
function proceduresIn(machine: Machine, given: Value, at: Span, names: string[] = []): Found[] {
  const value = single(machine, given);
  const procedure = machine.state(Definitions).procedures.get(value);
  if (procedure) return [{ path: names.join('.'), procedure }];
  if (value.kind !== 'object' || names.length > DEEPEST_NESTING) return [];
  return ownKeys(value).flatMap((key) =>
    proceduresIn(machine, getMember(machine, value, key, at), at, [...names, key]),
  );
}

function registrationOf(
  machine: Machine,
  { path, procedure }: Found,
  adapter?: Adapter,
): Registration {
  const { middleware, resolver, type, meta, at } = procedure;
  const stages = middleware.map(({ value, at: attachedAt, conditions }) => ({
    value,
    link: linkFor(machine, value, attachedAt, 'middleware', { conditions }),
  }));
  const contextLink: Link | undefined =
    adapter?.createContext &&
    linkFor(machine, adapter.createContext, adapter.at, 'context', {
      name: 'createContext',
      isGlobal: true,
    });
  const way = adapter?.wayTo(type === 'mutation' ? 'POST' : 'GET', path);
  const optionsWith = (ctx: Value): Obj =>
    newObject(machine, {
      ctx,
      next,
      input: inputs('body'),
      rawInput: inputs('body'),
      getRawInput: native(() => promiseOf(machine, () => inputs('body'))),
      path: routePath(path),
      type: constant(type, { route: { kind: 'allowlist', name: 'type' } }),
      meta: Object.keys(meta).length > 0 ? modelObject(meta) : UNDEFINED,
    });

  const travel = (walk: Walk): void => {
    const exchange = way?.enter(walk);
    const made =
      adapter && contextLink
        ? walk.step(contextLink, () => {
            throw new Passed([makeContext(machine, adapter, exchange)]);
          })
        : [];
    let context = mergedContext(machine, ...made);
    for (const { value, link } of stages) {
      const options = optionsWith(context);
      const added = walk.step(link, () => {
        // A package's middleware cannot be followed to its call of `next`.
        callHandler(machine, value, value.kind === 'opaque' ? [options, next] : [options], link.at);
        return false;
      });
      context = mergedContext(machine, context, ...added);
    }
    walk.handler(
      () => !isRefusal(machine, callHandler(machine, resolver, [optionsWith(context)], at), at),
    );
  };
  const links = [
    ...(way?.links ?? []),
    ...(contextLink ? [contextLink] : []),
    ...stages.map(({ link }) => link),
  ];
  return { kind: 'function', path, at, isRead: type !== 'mutation', links, travel };
}

export const trpc: Framework = {
  id: 'trpc',
  title: 'tRPC',
  language: 'typescript',
  libraries: [trpcLibrary],
  discover(machine) {
    if (!servesWith(machine, ['@trpc/server', '@hono/trpc-server'])) return [];
    const adapters = findAdapters(machine);
    const served = adapters.flatMap((adapter) =>
      proceduresIn(machine, adapter.router ?? UNDEFINED, adapter.at).map((found) =>
        registrationOf(machine, found, adapter),
      ),
    );
    if (served.length > 0 || machine.project.kind === 'library') return served;

    // With no adapter in sight, the largest router that has a procedure gives it its path.
    const sources = filesMatching(machine, DEFINES_ROUTER);
    for (const source of sources) machine.language.start(source);
    for (const source of sources) runUnreached(machine, source, DEFINES_ROUTER);
    const seen = new Set<string>();
    return sources.slice(0, 1).flatMap((source) =>
      machine
        .state(Definitions)
        .routers.map((router) => proceduresIn(machine, router, { source, start: 0, end: 0 }))
        .reverse()
        .sort((a, b) => b.length - a.length)
        .flatMap((all) => {
          const fresh = all.filter(({ procedure }) => !seen.has(spanKey(procedure.at)));
          for (const { procedure } of fresh) seen.add(spanKey(procedure.at));
          return fresh.map((found) => registrationOf(machine, found, adapters[0]));
        }),
    );
  },
};
