import { callValue } from '../../flow/calls';
import { fieldOf } from '../../flow/fields';
import { newObject, write } from '../../flow/heap';
import { libraryPath } from '../../flow/library-calls';
import { ownKeys } from '../../flow/lists';
import type { Machine } from '../../flow/machine';
import { getMember } from '../../flow/members';
import { siteAt, type Site } from '../../flow/probe';
import { awaitValue } from '../../flow/promises';
import { stringOf, UNDEFINED, type Obj, type Value } from '../../flow/values';
import { Modules } from '../../languages/typescript/modules';
import { spanKey, type Span } from '../../workspace/source-file';
import { functionAround, handedOver, newFetchRequest, RouteFiles, type Front } from '../fetch-api';
import { filesMatching } from '../framework';
import { anyWay, HostedAdapters, type Hosted, type Way } from '../node-http/chain';
import { asContextEntry, newRequest } from '../node-http/request';
import { newResponse } from '../node-http/response';
import { lastingValue } from '../node-http/set-up';
import { joinPath } from '../paths';

/** Where a router is served: its context's factory, and the server's own middleware ahead of it. */

export interface Adapter {
  name: string;
  router: Value | undefined;
  createContext: Value | undefined;
  at: Span;
  /** The way of a request for a procedure to the adapter. */
  wayTo(method: string, procedure: string): Way | undefined;
}

const ADAPTER =
  /\b(createExpressMiddleware|createNextApiHandler|createHTTP2?(?:Server|Handler)|fetchRequestHandler|awsLambdaRequestHandler|trpcServer|fastifyTRPCPlugin)\s*[(<,]/g;
const PACKAGES = ['@trpc/server', '@hono/trpc-server'];
const PATH = '/trpc';

function hostOf(machine: Machine, name: string, at: Span): Hosted | undefined {
  return machine.state(HostedAdapters).all.find(({ adapter }) => {
    if (!libraryPath(adapter, ...PACKAGES)?.startsWith(name)) return false;
    const made = adapter.kind === 'opaque' ? adapter.library?.calls[0]?.at : undefined;
    return !made || (made.source === at.source && made.start === at.start);
  });
}

/** The function that hands its request to `fetchRequestHandler`. */
function wrapperAt(machine: Machine, site: Site): Front | undefined {
  const call = site.nodes.findLast((node) => node.kind === 'call');
  const options = call?.kind === 'call' ? call.args[0] : undefined;
  const fields = options?.kind === 'object' ? options.fields : [];
  const request = fields.find(({ key }) => key?.kind === 'literal' && key.value === 'req');
  return functionAround(machine, site, request?.value);
}

function adapterOf(
  machine: Machine,
  name: string,
  given: Value | undefined,
  at: Span,
  site?: Site,
): Adapter[] {
  const options = name === 'fastifyTRPCPlugin' ? fieldOf(machine, given, 'trpcOptions', at) : given;
  const [router, createContext] = ['router', 'createContext'].map((key) =>
    fieldOf(machine, options, key, at),
  );
  if (!router) return [];
  const hosted = hostOf(machine, name, at)?.wayTo('');
  const file = machine.state(RouteFiles).all.find(({ source }) => source === at.source);
  const around = file ? undefined : site && wrapperAt(machine, site);
  const endpoint = stringOf(fieldOf(machine, options, 'endpoint', at));
  const wayTo = (method: string, procedure: string): Way | undefined => {
    const base = file?.path.replace(/\/(:\w+|\*)$/, '') ?? endpoint;
    const front = base === undefined ? undefined : (file ?? around);
    if (hosted || !front) return hosted;
    const alone = front.wayTo(method, joinPath(base, procedure));
    // A batch names other procedures first, so middleware that tests the path may miss this one.
    if (!alone.links.some(({ role }) => role === 'middleware')) return alone;
    return anyWay([alone, front.wayTo(method, joinPath(base, `other,${procedure}`))]);
  };
  return [{ name, router, createContext, at, wayTo }];
}

/** Those in the project's own files, and those that its servers mount in shared packages. */
export function findAdapters(machine: Machine): Adapter[] {
  const written = writtenAdapters(machine);
  const mounted = machine.state(HostedAdapters).all.flatMap(({ adapter }) => {
    const isOwn = adapter.kind === 'opaque' && libraryPath(adapter, ...PACKAGES) !== undefined;
    const made = isOwn ? adapter.library?.calls[0] : undefined;
    if (!made || written.some(({ at }) => spanKey(at) === spanKey(made.at))) return [];
    return adapterOf(machine, made.name, made.args[0], made.at);
  });
  return [...written, ...mounted];
}

function writtenAdapters(machine: Machine): Adapter[] {
  // A fetch handler's `createContext` often closes over the handler's request.
  const standIn = (_: unknown, name: string): Value | undefined =>
    /^req(uest)?$/.test(name) ? newFetchRequest(machine, 'POST', PATH) : undefined;
  const sources = filesMatching(machine, ADAPTER);
  machine.state(Modules).keepInOrder(sources);
  for (const source of sources) machine.language.start(source);
  return sources.flatMap((source) =>
    source.findAll(ADAPTER).flatMap(({ index, 1: name = '' }) => {
      const site = siteAt(machine, source, index, standIn);
      const call = site.nodes.findLast((node) => node.kind === 'call');
      const last = call?.kind === 'call' ? call.args.at(-1) : undefined;
      return call && last
        ? adapterOf(machine, name, lastingValue(machine, last, site), call.at, site)
        : [];
    }),
  );
}

/** Calls `createContext` as the adapter does. `exchange` is what a hosting server gave it. */
export function makeContext(machine: Machine, adapter: Adapter, exchange: Obj[] = []): Value {
  const { name, at } = adapter;
  // The one that this request has made sees what the code around it has found of the caller.
  const own = name === 'fetchRequestHandler' ? handedOver(machine) : undefined;
  const createContext = fieldOf(machine, own, 'createContext', at) ?? adapter.createContext;
  if (!createContext) return UNDEFINED;
  const [first, second] = exchange;
  const isHono = name === 'trpcServer';
  let req: Value | undefined = first;
  if (isHono && first) req = getMember(machine, getMember(machine, first, 'req', at), 'raw', at);
  req ??= (isHono || name === 'fetchRequestHandler' ? newFetchRequest : newRequest)(
    machine,
    'POST',
    PATH,
  );
  const res = second ?? newResponse(machine);
  const options = newObject(machine, { req, event: req, res, resHeaders: res });
  const args = isHono && first ? [options, first] : [options];
  const context = awaitValue(machine, callValue(machine, createContext, args, at), at);
  if (context.kind !== 'object' || context.lasting) return context;
  for (const key of ownKeys(context))
    write(machine, context, key, asContextEntry(key, getMember(machine, context, key, at), at));
  return context;
}
