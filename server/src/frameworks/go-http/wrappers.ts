import { alternatives } from '../../flow/conditions';
import { read } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import {
  cellOf,
  constant,
  isValue,
  modelObject,
  stringOf,
  type Call,
  type Closure,
  type Holder,
  type Obj,
  type Opaque,
  type Scope,
  type Value,
} from '../../flow/values';
import { namesIn } from '../../ir/traverse';
import { methodOf, promoter } from '../../languages/go/structs';
import { TYPE } from '../../languages/go/types';
import { codePattern } from '../../workspace/search';
import { spanMatches, spanText, type Span } from '../../workspace/source-file';
import { Routers, type Router } from './routers';
import { callHandler, NEXT, restyle, STANDARD } from './style';

/** Handlers that hold another handler. Taking them apart gives the chain, and the routers behind it. */

export type Layer =
  /** Code that calls what a variable or field holds. */
  | { kind: 'wrapper'; inner: Value; holder: Holder; key: string }
  /** A library's handler that was given the inner one. */
  | { kind: 'foreign'; inner: Value }
  /** It only passes the request on, as `http.Handler`'s pair and less a prefix. */
  | { kind: 'adapter'; inner: Value; strips: string };

const ADAPTED = '#adapted';
/** The cell in which a modelled library's wrapper keeps the handler that it calls. */
export const WRAPPED = '#wrapped';
const DEEPEST_WRAPPING = 24;

export function adapter(inner: Value, strips = ''): Obj {
  const invoke = ({ machine, args, at }: Call): Value =>
    callHandler(machine, inner, restyle(machine, args, STANDARD), at);
  return modelObject({ [ADAPTED]: inner, '#strips': constant(strips) }, { invoke });
}

const REQUEST_PARAMETERS =
  /^[^,]*ResponseWriter,[^,]*Request(,[^,]*Params)?$|^[^,]*\w(?<!\bcontext)\.(Context|Ctx)$/;

function takesRequest({ node }: Closure): boolean {
  const types = node.parameters.map(({ at }) => spanText(at)).join();
  return codePattern(REQUEST_PARAMETERS).test(types);
}

function servingMethod(value: Value): Closure | undefined {
  return methodOf(cellOf(value, TYPE), 'ServeHTTP');
}

function isHandler(machine: Machine, given: Value, depth: number): boolean {
  return (
    depth > 0 &&
    alternatives(given).some(({ value }) => {
      if (value.kind === 'function') return takesRequest(value);
      if (value.kind === 'opaque')
        return (
          /Handler|FileServer|Proxy/.test(value.library?.path ?? '') ||
          foreignInner(machine, value, depth - 1) !== undefined
        );
      const isModelled = value === NEXT || [ADAPTED, WRAPPED].some((cell) => cellOf(value, cell));
      return (
        isModelled ||
        machine.state(Routers).byValue.has(value) ||
        servingMethod(value) !== undefined ||
        embedsRouter(machine, value)
      );
    })
  );
}

function embedsRouter(machine: Machine, value: Value): boolean {
  const { byValue } = machine.state(Routers);
  return ['Engine', 'Mux', 'Router', 'ServeMux', 'Echo', 'Handler'].some((key) =>
    byValue.has(cellOf(value, key) ?? value),
  );
}

function foreignInner(machine: Machine, { library }: Opaque, depth: number): Value | undefined {
  const args = library?.calls.at(-1)?.args ?? [];
  return args.findLast((arg) => isHandler(machine, arg, depth));
}

/** The variables of the calls that made a closure. A file's scope answers for imports, and ends them. */
function capturingScopes({ scope }: Closure): Scope[] {
  const scopes = [];
  for (let it: Scope | undefined = scope; it?.parent?.parent; it = it.parent) scopes.push(it);
  return scopes;
}

/** The one handler that some code calls among those that it has captured. */
function calledBy(
  machine: Machine,
  code: Closure,
  self: Value | undefined,
  at: Span,
): Layer | undefined {
  const text = spanText(code.node.at);
  const has = (pattern: RegExp): boolean => spanMatches(code.node.at, pattern);
  const holders: Holder[] = self?.kind === 'object' ? [self] : capturingScopes(code);
  // A parameter hides a variable of its name, as a request `r` does a router.
  const seen = new Set(self ? [] : code.node.parameters.flatMap(({ target }) => namesIn(target)));
  const found = holders.flatMap((holder) =>
    [...holder.cells.keys()].flatMap((key): Layer[] => {
      if (seen.has(key) || !/^\w+$/.test(key) || !text.includes(key)) return [];
      seen.add(key);
      const use = `${self ? '\\.' : '(?<![\\w.])'}${key}`;
      const isCalled = has(new RegExp(`${use}(\\.ServeHTTP\\w*)?\\(`));
      const inner =
        isCalled || has(new RegExp(`${use}[,)]`)) ? read(machine, holder, key, at) : undefined;
      const isWrapped =
        inner && isHandler(machine, inner, 6) && (isCalled || has(/\bhttp\.ResponseWriter/));
      return isWrapped ? [{ kind: 'wrapper', inner, holder, key }] : [];
    }),
  );
  return found.length > 1
    ? found.find(({ inner }) => routersBehind(machine, inner, at, 6).length > 0)
    : found[0];
}

class Layers {
  readonly known = new WeakMap<Value, Layer | undefined>();
}

function findLayer(machine: Machine, handler: Value, at: Span): Layer | undefined {
  if (handler.kind === 'function') return calledBy(machine, handler, handler.self, at);
  if (handler.kind === 'opaque') {
    const inner = foreignInner(machine, handler, 6);
    return inner && { kind: 'foreign', inner };
  }
  if (handler.kind !== 'object') return undefined;
  const adapted = cellOf(handler, ADAPTED);
  if (adapted)
    return { kind: 'adapter', inner: adapted, strips: stringOf(cellOf(handler, '#strips')) ?? '' };
  const wrapped = cellOf(handler, WRAPPED);
  if (wrapped) return { kind: 'wrapper', inner: wrapped, holder: handler, key: WRAPPED };
  const converted = cellOf(handler, '#function');
  if (converted) return layerOf(machine, converted, at);
  const method = servingMethod(handler);
  if (method) return calledBy(machine, method, handler, at);
  const inner = promoter(machine, handler, 'ServeHTTP', at);
  return inner && { kind: 'adapter', inner, strips: '' };
}

export function layerOf(machine: Machine, handler: Value, at: Span): Layer | undefined {
  const { known } = machine.state(Layers);
  if (!known.has(handler)) {
    known.set(handler, undefined);
    known.set(
      handler,
      machine.setUp(() => findLayer(machine, handler, at)),
    );
  }
  return known.get(handler);
}

export interface Behind {
  router: Router;
  strips: string;
}

/** The routers that a handler may be, or pass requests to. */
export function routersBehind(
  machine: Machine,
  handler: Value,
  at: Span,
  depth = DEEPEST_WRAPPING,
): Behind[] {
  const found = alternatives(handler).flatMap(({ value }): Behind[] => {
    const router = machine.state(Routers).byValue.get(value);
    if (router) return [{ router, strips: '' }];
    const layer = depth > 0 ? layerOf(machine, value, at) : undefined;
    if (!layer) return [];
    const own = layer.kind === 'adapter' ? layer.strips : '';
    return routersBehind(machine, layer.inner, at, depth - 1).map((it) => ({
      ...it,
      strips: own + it.strips,
    }));
  });
  return found.filter(
    (it, index) =>
      found.findIndex(({ router, strips }) => router === it.router && strips === it.strips) ===
      index,
  );
}

/** The routers that a handler's code has captured and mentions, whatever it does with them. */
export function routersUsedBy(machine: Machine, handler: Value, at: Span): Router[] {
  return alternatives(handler).flatMap(({ value }) => {
    const code = cellOf(value, '#function') ?? value;
    if (code.kind !== 'function') return [];
    const words = new Set(spanText(code.node.at).match(/\w+/g));
    return capturingScopes(code)
      .flatMap(({ cells }) => [...cells])
      .flatMap(([name, held]) =>
        words.has(name) && isValue(held) ? routersBehind(machine, held, at) : [],
      )
      .map(({ router }) => router);
  });
}
