import type { Parts } from '../../flow/approach';
import { single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { write } from '../../flow/heap';
import { soundsLikeAuth } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import { makeUpOf } from '../../flow/make-up';
import { RouteText } from '../../flow/route-text';
import { PathEnded } from '../../flow/signals';
import {
  cellOf,
  constant,
  isList,
  NULL,
  numberOf,
  originOf,
  stringOf,
  unfollowed,
  type Obj,
  type Opaque,
  type Value,
} from '../../flow/values';
import type { Link, Walk } from '../../flow/walk';
import { endPath, noteDoubt, noteResponse } from '../../flow/walk-state';
import { isFailure } from '../../languages/go/errors';
import { TYPE, typeInfo } from '../../languages/go/types';
import { spanMatches, type Span } from '../../workspace/source-file';
import { dropRepeat } from './repeats';
import { newRequest, PATTERN } from './request';
import { isErrorStatus, newWriter } from './response';
import { Routers, type Middleware, type RouteDeclaration, type Router } from './routers';
import { callHandler, NEXT, requestIn, restyle, STANDARD, type Style } from './style';
import { layerOf, routersBehind, type Layer } from './wrappers';

/** One request's way from a server, through wrappers and routers, to a handler. */

export interface Hop {
  router: Router;
  route: RouteDeclaration;
  middleware: readonly Middleware[];
}

export interface Itinerary {
  method: string;
  path: string;
  /** `dispatcher` is code ahead of the handler that could not be followed. */
  entry: { handler: Value; at: Span; dispatcher?: Link };
  hops: Hop[];
}

class Prepared {
  readonly handlers = new Map<Value, Value>();
  readonly links = new Map<Value, Link>();
}

/** The status that an error carries to the router's error handler. */
function statusIn(error: Value): number | undefined {
  const codes = ['Code', 'Status', 'StatusCode'].map((field) => numberOf(cellOf(error, field)));
  return codes.find(isErrorStatus);
}

/** Calls a library's handler or middleware. One that is not known to be harmless raises a doubt. */
export function callForeign(
  machine: Machine,
  foreign: Opaque,
  args: readonly Value[],
  at: Span,
): void {
  if (
    foreign.library &&
    machine.libraries.roleOf(foreign.library.module) &&
    !soundsLikeAuth({ module: '', path: foreign.library.path })
  )
    return;
  const doubt = originOf(callValue(machine, foreign, args, at)).doubt ?? foreign.origin.doubt;
  const isVouchedFor = foreign.library && !machine.libraries.roleOf(foreign.library.module);
  const raised =
    doubt ??
    (isVouchedFor
      ? undefined
      : unfollowed(foreign.library?.path ?? 'this middleware', at).origin.doubt);
  if (raised) noteDoubt(machine, { ...raised, weak: false });
}

/** The name of the function or type that makes a wrapper, and where that is. */
function wrapperLink(machine: Machine, wrapper: Value, at: Span, isGlobal: boolean): Link {
  const { links } = machine.state(Prepared);
  const known = links.get(wrapper);
  if (known) return known;
  const code = cellOf(wrapper, '#function') ?? wrapper;
  const type = typeInfo(cellOf(code, TYPE));
  let name = stringOf(cellOf(wrapper, '#name')) ?? (type?.kind === 'named' ? type.name : 'wrapper');
  let definition: Span | undefined;
  if (code.kind === 'opaque') name = code.library?.path.replaceAll('()', '') ?? name;
  if (code.kind === 'function') {
    const { source, start } = code.node.at;
    const maker = [...machine.called, code.node].find(
      (node) =>
        node.name && node.at.source === source && node.at.start <= start && start < node.at.end,
    );
    name = maker?.name ?? name;
    definition = maker?.nameAt;
  }
  const link = { name, role: 'middleware', at, definition, isGlobal };
  links.set(wrapper, link);
  return link;
}

function withoutPrefix(path: Value, prefix: string): Value | undefined {
  const starts = (text = ''): boolean => text.startsWith(prefix);
  if (path instanceof RouteText)
    return path.map(`less ${prefix}`, (text) => (starts(text) ? text.slice(prefix.length) : text));
  const text = stringOf(path);
  return starts(text) ? constant(text?.slice(prefix.length), originOf(path)) : undefined;
}

class Journey {
  private readonly machine: Machine;
  private style: Style = STANDARD;
  private args: readonly Value[];
  private readonly original: Obj;

  constructor(
    private readonly walk: Walk,
    private readonly itinerary: Itinerary,
  ) {
    const { machine } = walk;
    const { method, path } = itinerary;
    const pair = walk.begin({ method, path }, ['net/http'], () => [
      newWriter(machine),
      newRequest(machine, method, path),
    ]);
    this.machine = machine;
    this.original = pair[1];
    this.args = pair;
  }

  travel(): void {
    let { handler, at } = this.itinerary.entry;
    const { dispatcher } = this.itinerary.entry;
    if (dispatcher)
      this.step(dispatcher, [], () => {
        noteDoubt(this.machine, { what: dispatcher.name, at: dispatcher.at });
        return true;
      });
    for (const [index, { router, route, middleware }] of this.itinerary.hops.entries()) {
      const reached = this.unwrap(handler, at, index === 0);
      // Under this configuration the request goes elsewhere.
      if (this.machine.state(Routers).byValue.get(reached) !== router) throw new PathEnded();
      this.restyle(router.style);
      for (const each of middleware)
        this.step(each.link, [makeUpOf(this.machine, each.value)], () => this.runMiddleware(each));
      if (route.endpoint)
        return route.endpoint.travel(this.walk, requestIn(this.args) ?? this.original);
      ({ handler, handlerAt: at } = route);
    }
    const last = this.unwrap(handler, at, false);
    this.walk.handler(() => this.runHandler(last, at));
  }

  private restyle(style: Style): void {
    if (style !== this.style)
      this.args = this.walk.prepare([style], () => [...restyle(this.machine, this.args, style)]);
    this.style = style;
  }

  private step(link: Link, parts: Parts, code: () => boolean): void {
    const passed = this.walk.step(link, code, parts);
    // A wrapper may hand on a context of the service's own, from which no request can be told.
    if (requestIn(passed) || (passed.length === 1 && isOwnStruct(passed[0]))) this.args = passed;
    dropRepeat(this.walk, link, this.args);
  }

  /** Passes through the wrappers around a handler or router. */
  private unwrap(outermost: Value, at: Span, isGlobal: boolean): Value {
    const { machine } = this;
    const seen = new Set<Value>();
    let handler = single(machine, outermost);
    for (
      let layer = layerOf(machine, handler, at);
      layer && !seen.has(handler);
      layer = layerOf(machine, handler, at)
    ) {
      const [wrapper, current] = [handler, layer];
      seen.add(wrapper);
      if (current.kind === 'adapter') this.adapt(current.strips);
      else
        this.step(
          wrapperLink(machine, wrapper, at, isGlobal),
          this.partsOf(wrapper, current, at),
          () => this.runWrapper(wrapper, current, at),
        );
      handler = single(machine, current.inner);
    }
    return handler;
  }

  /** Wrappers from one factory do the same, whichever handler each was put around. */
  private partsOf(wrapper: Value, layer: Layer, at: Span): Parts {
    if (layer.kind !== 'wrapper') return [wrapper];
    const isLast = routersBehind(this.machine, layer.inner, at).length === 0;
    const code = cellOf(wrapper, '#function') ?? wrapper;
    return [cellOf(wrapper, TYPE), layer.key, isLast, makeUpOf(this.machine, code, layer)];
  }

  private adapt(prefix: string): void {
    this.restyle(STANDARD);
    const request = requestIn(this.args) ?? this.original;
    const strip = (holder: Value | undefined, key: string): void => {
      const rest = prefix && withoutPrefix(cellOf(holder, key) ?? NULL, prefix);
      if (rest && holder?.kind === 'object') write(this.machine, holder, key, rest);
    };
    strip(cellOf(request, 'URL'), 'Path');
    strip(request, PATTERN);
  }

  private runWrapper(wrapper: Value, layer: Layer, at: Span): boolean {
    const { machine } = this;
    if (layer.kind !== 'wrapper') return this.runLink(wrapper, at);
    write(machine, layer.holder, layer.key, NEXT);
    this.runLink(wrapper, at);
    const { status, leftEarly } = machine.run.path;
    // What looked like a wrapper serves the caller itself.
    if (status === 200 && !leftEarly && routersBehind(machine, layer.inner, at).length === 0)
      endPath(machine, 'admitted');
    return false;
  }

  /** Whether the router goes on by itself. What has served the caller by then was the real handler. */
  private goesOnAfter({ isGlobal }: Link): boolean {
    if (!this.style.goesOn?.(this.args)) return false;
    const { sentAt, status = 0, denied } = this.machine.run.path;
    if (sentAt && status < 300 && !denied && !isGlobal) endPath(this.machine, 'admitted');
    return true;
  }

  private runMiddleware({ value, link }: Middleware): boolean {
    const { machine, style } = this;
    const { at } = link;
    if (!style.wraps || value.kind === 'opaque')
      return this.runLink(value, at) || this.goesOnAfter(link);
    const { handlers } = machine.state(Prepared);
    const handler =
      handlers.get(value) ??
      machine.setUp(() => callValue(machine, value, [NEXT], at)) ??
      unfollowed('this middleware', at);
    handlers.set(value, handler);
    return this.runLink(single(machine, handler), at);
  }

  /** Whether the request goes on without `next` having been called. */
  private runLink(code: Value, at: Span): boolean {
    const { machine, args } = this;
    if (code.kind !== 'opaque') {
      this.noteResult(callHandler(machine, code, args, at), at);
      return false;
    }
    callForeign(machine, code, args, at);
    const layer = this.style.wraps ? layerOf(machine, code, at) : undefined;
    const wrapsOwnCode = layer && layer.inner !== NEXT && holdsNext(machine, layer.inner, at);
    return wrapsOwnCode ? this.runLink(single(machine, layer.inner), at) : true;
  }

  /** A returned error is a refusal, whatever the router's error handler makes of it. */
  private noteResult(returned: Value, at: Span): void {
    const { machine } = this;
    const result = single(machine, returned);
    const isError =
      (result.kind !== 'object' || isList(result) || isErrorLike(result)) &&
      isFailure(machine, result, at);
    const { status, exitAt } = machine.run.path;
    if (isError) noteResponse(machine, exitAt ?? at, statusIn(result) ?? 400);
    else if (status !== undefined) noteResponse(machine, exitAt ?? at);
  }

  private runHandler(handler: Value, at: Span): boolean {
    const { machine, args } = this;
    if (handler.kind === 'opaque' && handler.library && !soundsLikeAuth(handler.library))
      return true;
    if (handler.kind === 'opaque') callForeign(machine, handler, args, at);
    else if (handler === NULL) return true;
    else this.noteResult(callHandler(machine, handler, args, at), at);
    const { denied, reads, status } = machine.run.path;
    if (!denied || reads > 0 || !this.hasSkippedHandler()) return true;
    if (status === undefined) noteDoubt(machine, { what: 'what this wrapper answers', at });
    return (status ?? 0) < 300;
  }

  /** Whether a wrapper has ended without calling the handler that it holds. */
  private hasSkippedHandler(): boolean {
    const [innermost, progress] = [...this.walk.state.layers].at(-1) ?? [];
    const isHandler = innermost?.node.parameters.some(({ at }) =>
      spanMatches(at, /\.ResponseWriter$/),
    );
    return isHandler === true && progress === 'ahead';
  }
}

function isOwnStruct(value: Value | undefined): boolean {
  return typeInfo(cellOf(value, TYPE))?.kind === 'named';
}

function isErrorLike(value: Obj): boolean {
  const type = typeInfo(cellOf(value, TYPE));
  return type?.kind !== 'named' || type.methods.has('Error');
}

/** Whether the chain goes on inside a handler, which middleware has wrapped around `next`. */
function holdsNext(machine: Machine, handler: Value, at: Span, depth = 8): boolean {
  const inner = depth > 0 ? layerOf(machine, handler, at)?.inner : undefined;
  return inner !== undefined && (inner === NEXT || holdsNext(machine, inner, at, depth - 1));
}

export function travel(walk: Walk, itinerary: Itinerary): void {
  new Journey(walk, itinerary).travel();
}
