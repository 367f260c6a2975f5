import { listed } from '../../flow/fields';
import { libraryPath } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import { siteAt } from '../../flow/probe';
import { stringOf, type Value } from '../../flow/values';
import { callValue } from '../../flow/calls';
import { awaitValue } from '../../flow/promises';
import { spanKey, spanMatches, spanText, type Span } from '../../workspace/source-file';
import { filesMatching } from '../framework';
import { anyWay, HostedAdapters, type Hosted, type Way } from '../node-http/chain';
import { linkFor, runMiddleware } from '../node-http/middleware';
import { newRequest } from '../node-http/request';
import { newResponse } from '../node-http/response';
import { lastingValue } from '../node-http/set-up';
import { joinPath, patternCovers } from '../paths';
import { unseenStage, type Stage } from '../rpc/methods';
import { callAt } from '../rpc/sites';

/** What the HTTP server that hosts a Connect adapter puts ahead of it. */

const REGISTERS_PLUGIN = /\bregister\(\s*fastifyConnectPlugin\b/g;
const EARLY_HOOKS = ['onRequest', 'preParsing', 'preValidation', 'preHandler'];

const FASTIFY_PLUGIN = ['@connectrpc/connect-fastify', '@bufbuild/connect-fastify'];

/** The options of each registration of the Fastify plugin, seen in set-up or else only written. */
export function pluginSites(machine: Machine): { options: Value | undefined; at: Span }[] {
  const loaded = machine
    .state(HostedAdapters)
    .all.flatMap(({ adapter, plugin }) =>
      plugin && libraryPath(adapter, ...FASTIFY_PLUGIN) !== undefined ? [plugin] : [],
    );
  if (loaded.length > 0) return loaded;
  return filesMatching(machine, REGISTERS_PLUGIN).flatMap((source) =>
    source.findAll(REGISTERS_PLUGIN).flatMap(({ index }) => {
      const found = callAt(machine, source, index);
      const [plugin, options] =
        found?.call.args.map((arg) => lastingValue(machine, arg, found.site)) ?? [];
      const isPlugin = libraryPath(plugin, ...FASTIFY_PLUGIN);
      return found && isPlugin ? [{ options, at: found.call.at }] : [];
    }),
  );
}

/** The way through the Express or Fastify app that is seen to mount an adapter. */
export function hostWay(machine: Machine, adapterAt: Span, path: string): Way | undefined {
  const isAdapter = ({ adapter, plugin }: Hosted): boolean => {
    const made = adapter.kind === 'opaque' ? adapter.library?.calls[0]?.at : undefined;
    return [made, plugin?.at].some((at) => at && spanKey(at) === spanKey(adapterAt));
  };
  const ways = machine
    .state(HostedAdapters)
    .all.filter(isAdapter)
    .map((it) => it.wayTo(path));
  return ways.length > 0 ? anyWay(ways) : undefined;
}

function middlewareStage(
  machine: Machine,
  value: Value,
  path: string,
  at: Span,
  isHook: boolean,
): Stage<unknown> {
  const run = (): boolean => {
    const exchange = [newRequest(machine, 'POST', path), newResponse(machine)] as const;
    if (!isHook || value.kind !== 'function' || value.node.parameters.length > 2) {
      return runMiddleware(machine, value, ...exchange, at);
    }
    awaitValue(machine, callValue(machine, value, exchange, at), at);
    return !machine.run.path.sentAt;
  };
  return {
    link: linkFor(machine, value, at, isHook ? 'hook' : 'middleware', { isGlobal: true }),
    run,
  };
}

/** Where the app itself is not seen: what the adapter's own file attaches to the same variable. */
function sameAppStages(machine: Machine, adapterAt: Span, path: string): Stage<unknown>[] {
  const { source } = adapterAt;
  const { nodes } = siteAt(machine, source, adapterAt.start);
  const mount = nodes
    .flatMap((node) => (node.kind === 'call' && node.callee.kind === 'member' ? [node.callee] : []))
    .findLast((callee) => spanMatches(callee.at, /\.(use|register)$/));
  if (!mount) return [];
  const app = spanText(mount.object.at);
  return source.findAll(/(?<=\.)(use|addHook)\(/g).flatMap(({ index, 1: name }) => {
    const isHook = name === 'addHook';
    const found = isHook || index < adapterAt.start ? callAt(machine, source, index) : undefined;
    if (!found || found.call.callee.kind !== 'member') return [];
    const { call, site } = found;
    if (spanText(found.call.callee.object.at) !== app) return [];
    const args = call.args
      .filter((arg) => isHook || arg.at.end <= adapterAt.start)
      .map((arg) => ({
        value: lastingValue(machine, arg, site),
        at: arg.at,
      }));
    const first = stringOf(args[0]?.value);
    const applies = isHook
      ? EARLY_HOOKS.includes(first ?? '')
      : patternCovers(joinPath(first), path, true);
    if (!applies) return [];
    const isSameBlock = site.nodes
      .slice(
        0,
        site.nodes.findLastIndex((it) => it.kind === 'expression'),
      )
      .every((it) => nodes.includes(it));
    if (!isSameBlock)
      return [unseenStage(machine, { what: 'whether this middleware is attached', at: call.at })];
    return args.slice(first === undefined ? 0 : 1).flatMap(({ value, at }) =>
      listed(value)
        .filter((it) => it.value.kind !== 'function' || it.value.node.parameters.length < 4)
        .map((it) => {
          const stage = middlewareStage(machine, it.value, path, at, isHook);
          return { ...stage, link: { ...stage.link, conditions: it.conditions } };
        }),
    );
  });
}

/** `createServer((request, response) => ...)` in the adapter's file may check before it delegates. */
function wrapperStages(machine: Machine, { source }: Span, path: string): Stage<unknown>[] {
  return source.findAll(/\bcreate(Secure)?Server\(/g).flatMap(({ index }) => {
    const listener = callAt(machine, source, index)?.call.args.at(-1);
    if (listener?.kind !== 'function' || !/\b40[13]\b/.test(spanText(listener.at))) return [];
    const what = `what the request listener does with ${path}`;
    return [unseenStage(machine, { what, at: listener.node.nameAt })];
  });
}

export function hostStages(machine: Machine, adapterAt: Span, path: string): Stage<unknown>[] {
  return [...wrapperStages(machine, adapterAt, path), ...sameAppStages(machine, adapterAt, path)];
}
