import { isTrue, single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { choose } from '../../flow/explore';
import { fieldOf } from '../../flow/fields';
import { newObject } from '../../flow/heap';
import { libraryPath } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import { awaitValue } from '../../flow/promises';
import { constant, isNullish, type Value } from '../../flow/values';
import type { Link } from '../../flow/walk';
import type { Span } from '../../workspace/source-file';
import {
  callHandler,
  frontLink,
  passFront,
  returnsNotice,
  RouteFiles,
  sendResult,
} from '../fetch-api';
import type { Registration } from '../framework';
import type { Way } from '../node-http/chain';
import { inputs, newRequest } from '../node-http/request';
import { newResponse } from '../node-http/response';
import { joinPath } from '../paths';
import { newNextRequest } from './api';
import type { App, RouteFile } from './app';
import { exportsOf, hasDirective, spanOf, type Export } from './exports';
import { guardingLayouts, loadsData } from './layouts';
import type { Middleware } from './middleware';
import { Sampler } from './samples';

const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'];

/** One method of a route file. */
interface Handler {
  method: string;
  at: Span;
  isContent?: boolean;
  layouts?: Link[];
  /** Says whether the caller was served. */
  run(path: string): boolean;
}

function defaultExport(machine: Machine, { source }: RouteFile): Export | undefined {
  return exportsOf(machine, source, (name) => name === 'default')[0];
}

/** Nothing in it runs on the server that could turn a caller away, so it is not even parsed. */
function staticPage({ source }: RouteFile): Handler[] {
  const at = spanOf(source, /\bexport\s+default\b|\bdefault(?=\s*[,}])/);
  return at.end === 0 ? [] : [{ method: 'GET', at, isContent: true, run: () => true }];
}

/** A page is a function of its parameters. Whatever it renders is not followed. */
function appPage(machine: Machine, file: RouteFile): Handler[] {
  const page = hasDirective(file.source, 'use client') ? undefined : defaultExport(machine, file);
  const layouts = guardingLayouts(machine, file.source);
  if (!page) return staticPage(file).map((handler) => ({ ...handler, layouts }));
  const { value, at } = page;
  const run = (): boolean => {
    const props = newObject(machine, { params: inputs('param'), searchParams: inputs('query') });
    const shown = single(machine, awaitValue(machine, callValue(machine, value, [props], at), at));
    // A home page that asks its guests to sign in is their home page.
    if (file.path !== '/' && returnsNotice(machine)) return false;
    return !(isNullish(shown) && machine.run.path.leftEarly);
  };
  const isContent = layouts.length === 0 || !loadsData(file.source);
  return [{ method: 'GET', at, isContent, layouts, run }];
}

/** tRPC's and Inngest's routes only carry their functions. The others give images and public settings. */
function isForEveryone({ source }: RouteFile, method: string): boolean {
  if (/['"](@trpc\/server\/adapters|inngest)\//.test(source.text)) return true;
  return method === 'GET' && /['"](next\/og|@vercel\/og|uploadthing\/next)['"]/.test(source.text);
}

function routeHandlers(machine: Machine, file: RouteFile): Handler[] {
  const isMethod = (name: string): boolean => [...METHODS, 'HEAD', 'OPTIONS'].includes(name);
  // A Hono app's routes are listed as its own.
  const own = exportsOf(machine, file.source, isMethod).filter(
    ({ value }) => libraryPath(value, 'hono/vercel') !== 'handle()',
  );
  return own.map(({ name: method, value, at }) => ({
    method,
    at,
    isContent: isForEveryone(file, method),
    run(path) {
      const context = newObject(machine, { params: inputs('param') });
      const args = [newNextRequest(machine, method, path), context];
      return !sendResult(machine, callHandler(machine, value, args, at), at);
    },
  }));
}

function isSet(machine: Machine, object: Value, key: string, at: Span): boolean {
  const value = object.kind === 'object' ? fieldOf(machine, object, key, at) : undefined;
  return value !== undefined && isTrue(machine, value, at);
}

function pagesPage(machine: Machine, file: RouteFile): Handler[] {
  const name = 'getServerSideProps';
  const [props] = file.source.text.includes(name)
    ? exportsOf(machine, file.source, (it) => it === name)
    : [];
  if (!props) return staticPage(file);
  const { value, at } = props;
  const run = (path: string): boolean => {
    const context = newObject(
      machine,
      {
        req: newRequest(machine, 'GET', path),
        res: newResponse(machine),
        query: inputs('query'),
        params: inputs('param'),
        resolvedUrl: constant(path),
      },
      { more: {} },
    );
    const result = single(machine, callHandler(machine, value, [context], at));
    return !isSet(machine, result, 'redirect', at) && !isSet(machine, result, 'notFound', at);
  };
  return staticPage(file).map((page) => ({ ...page, run }));
}

/** One function serves every method. If it tells them apart, each is tried. */
function pagesApi(machine: Machine, file: RouteFile): Handler[] {
  const handler = defaultExport(machine, file);
  if (!handler) return [];
  const { value, at } = handler;
  const { text } = file.source;
  const isEdge = /\bruntime\s*[:=]\s*['"](experimental-)?edge['"]/.test(text);
  const run = (path: string): boolean => {
    const method = /\bmethod\b/.test(text) ? METHODS[choose(machine, METHODS.length)] : undefined;
    const args = isEdge
      ? [newNextRequest(machine, method ?? 'ANY', path)]
      : [
          newRequest(machine, 'ANY', path, method ? { method: constant(method) } : {}),
          newResponse(machine),
        ];
    const result = callHandler(machine, value, args, at);
    if (sendResult(machine, result, at)) return false;
    const { sentAt, reads } = machine.run.path;
    const isIgnored = method && !text.includes(method) && !sentAt && reads === 0;
    return !(isIgnored && isNullish(result));
  };
  return [{ method: 'ANY', at, isContent: isForEveryone(file, 'GET'), run }];
}

const HANDLERS: Record<RouteFile['role'], (machine: Machine, file: RouteFile) => Handler[]> = {
  page: appPage,
  'route handler': routeHandlers,
  'pages page': pagesPage,
  'pages api': pagesApi,
};

export function routesOf(machine: Machine, app: App, middleware?: Middleware): Registration[] {
  const sampler = new Sampler(machine, app.middleware);
  const paths = new Set(app.routes.map(({ path }) => path));
  return app.routes.flatMap((file) => {
    const samples = sampler.of(file.path, file.isOptional, (path) => paths.has(path));
    const register = ({ run, layouts = [], ...handler }: Handler): Registration => ({
      ...handler,
      kind: 'http',
      path: joinPath(app.basePath, file.path),
      links: [...(middleware?.linksFor(samples) ?? []), ...layouts],
      travel(walk) {
        middleware?.pass(walk, handler.method, samples);
        for (const layout of layouts) walk.step(layout, () => true);
        walk.handler(() => run(samples.plain[0]));
      },
    });
    const handlers = HANDLERS[file.role](machine, file);
    const fronts = handlers.map((handler) => ({
      handler,
      link: frontLink(handler.method, handler.at),
    }));
    // What the file hands to Hono or tRPC comes by the same way, under a path of its own.
    const wayTo = (method: string, path: string): Way => {
      const own = sampler.of(path, false, () => false);
      const { handler, link } =
        fronts.find((it) => it.handler.method === method) ?? fronts[0] ?? {};
      return {
        links: [...(middleware?.linksFor(own) ?? []), ...(link ? [link] : [])],
        enter(walk) {
          middleware?.pass(walk, method, own);
          if (handler && link) passFront(walk, link, () => handler.run(own.plain[0]));
          return [];
        },
      };
    };
    if (file.role === 'route handler' || file.role === 'pages api')
      machine.state(RouteFiles).all.push({ source: file.source, path: file.path, wayTo });
    return handlers.map(register);
  });
}
