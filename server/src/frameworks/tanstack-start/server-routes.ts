import { single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { fieldOf } from '../../flow/fields';
import { lookUp, newObject } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import {
  constant,
  isCallable,
  modelObject,
  native,
  stringOf,
  UNDEFINED,
  type Value,
} from '../../flow/values';
import type { SourceFile, Span } from '../../workspace/source-file';
import { callHandler, sendResult } from '../fetch-api';
import { filesMatching, type Registration } from '../framework';
import { inputs, ownPath } from '../node-http/request';
import { joinPath } from '../paths';
import { CurrentRoute, currentRequest } from './api';
import { GlobalMiddleware } from './global-middleware';
import { passSteps, stepsOf, withoutRepeats, type Step } from './middleware';

/** Server routes. A route's `beforeLoad` runs for its page, and guards none of these. */

const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS', 'ANY'];
const HAS_SERVER_PART = /\bserver\s*[:,]|create(Server|API)FileRoute/;

interface FileRoute {
  /** As the router names it: `/_authed/posts/$id`. The root's is empty. */
  id: string;
  at: Span;
  steps: Step[];
  handlers?: Value;
}

const createHandlers = modelObject({ createHandlers: native(({ args }) => args[0] ?? UNDEFINED) });

/** Reads `createFileRoute(id)({ server })`, and the builders that came before it. */
function fileRoute(machine: Machine, value: Value | undefined): FileRoute[] {
  const [first, ...later] = (value?.kind === 'opaque' && value.library?.calls) || [];
  if (!first || !/^create(\w*FileRoute|RootRoute\w*)$/.test(first.name)) return [];
  const { at } = first;
  const argumentOf = (method: string): Value | undefined =>
    later.find(({ name }) => name === method)?.args[0];
  const options = (later[0] ?? first).args[0];
  const server = fieldOf(machine, options, 'server', at);
  const middleware = argumentOf('middleware') ?? fieldOf(machine, server, 'middleware', at);
  const written =
    first.name === 'createAPIFileRoute'
      ? options
      : (argumentOf('methods') ?? fieldOf(machine, server, 'handlers', at));
  const handlers = isCallable(written)
    ? machine.setUp(() => callValue(machine, written, [createHandlers], at))
    : written;
  const steps = stepsOf(middleware, { role: 'route middleware', at });
  return [{ id: stringOf(first.args[0]) ?? '', at, steps, handlers }];
}

function routesIn(machine: Machine, source: SourceFile): FileRoute[] {
  const { scope } = machine.language.open(source);
  const start = { source, start: 0, end: 0 };
  return ['Route', 'ServerRoute', 'APIRoute']
    .filter((name) => scope.cells.has(name))
    .flatMap((name) => fileRoute(machine, lookUp(machine, scope, name, start)));
}

/** Pathless layouts and groups add no segment, and a trailing `_` only undoes nesting. */
function pathOf(id: string): string {
  const segments = id
    .split('/')
    .filter((name) => !/^(_|\(.*\)$)/.test(name))
    .map((name) =>
      name
        .replace(/_$/, '')
        .replace(/\{\$\}|^\$$/, '*')
        .replace(/\{-?\$(\w+)\}|^\$(\w+)/, ':$1$2')
        .replace(/\[(.)\]/g, '$1'),
    );
  return joinPath(...segments);
}

/** An index route, whose id ends in a slash, has no children. */
function isAncestor({ id }: FileRoute, of: FileRoute): boolean {
  return !id.endsWith('/') && of.id.startsWith(`${id}/`);
}

/** Where a method's key is written. */
function methodSpan({ handlers, at }: FileRoute, method: string): Span {
  const within = handlers?.kind === 'object' ? handlers.at : undefined;
  if (within?.source !== at.source) return at;
  const key = new RegExp(`(?<![\\w'"])${method}(?=\\s*[:(,}])`);
  const start = within.start + at.source.text.slice(within.start, within.end).search(key);
  return start < within.start ? at : { source: at.source, start, end: start + method.length };
}

function register(
  machine: Machine,
  route: FileRoute,
  method: string,
  ahead: Step[],
): Registration[] {
  const written = fieldOf(machine, route.handlers, method, route.at);
  if (!written || route.handlers?.kind !== 'object') return [];
  const at = methodSpan(route, method);
  const one = single(machine, written);
  const options = one.kind === 'object' && !one.invoke ? one : undefined;
  const handler = fieldOf(machine, options, 'handler', at) ?? one;
  const own = stepsOf(fieldOf(machine, options, 'middleware', at), { role: 'middleware', at });
  const links = withoutRepeats([...ahead, ...route.steps, ...own]);
  const path = pathOf(route.id);
  const sample = path.replace(/:\w+|\*/g, '1');
  const travel: Registration['travel'] = (walk) => {
    Object.assign(machine.state(CurrentRoute), { method, path: sample });
    const [request, pathname] = walk.begin({ method, path: sample }, ['server route'], () => [
      currentRequest(machine),
      ownPath(machine, sample),
    ]);
    const given = {
      request,
      params: inputs('param'),
      pathname,
      handlerType: constant('router'),
    };
    const context = passSteps(walk, links, given);
    walk.handler(() => {
      const result = callHandler(machine, handler, [newObject(machine, { ...given, context })], at);
      return !sendResult(machine, result, at);
    });
  };
  return [{ kind: 'http', method, path, at, links, travel }];
}

export function serverRoutesOf(machine: Machine): Registration[] {
  const routes = filesMatching(machine, /\bcreate(\w*FileRoute|RootRoute)/)
    .filter((source) => source.matches(HAS_SERVER_PART))
    .flatMap((source) => routesIn(machine, source))
    .sort((a, b) => a.id.length - b.id.length);
  return routes.flatMap((route) => {
    const inherited = routes.filter((it) => isAncestor(it, route)).flatMap(({ steps }) => steps);
    const ahead = [...machine.state(GlobalMiddleware).requests, ...inherited];
    return METHODS.flatMap((method) => register(machine, route, method, ahead));
  });
}
