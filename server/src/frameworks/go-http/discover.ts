import { alternatives } from '../../flow/conditions';
import { libraryPath } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import type { Value } from '../../flow/values';
import { cellOf } from '../../flow/values';
import type { Link } from '../../flow/walk';
import { LibraryLiterals } from '../../languages/go/literals';
import { runMains, runRemaining } from '../../languages/go/set-up';
import { LIBRARY } from '../../languages/go/types';
import type { Span } from '../../workspace/source-file';
import type { Registration } from '../framework';
import { joinPath } from '../paths';
import { travel, type Hop, type Itinerary } from './journey';
import { Routers, type Router } from './routers';
import { layerOf, routersBehind, routersUsedBy } from './wrappers';

const USES_HTTP =
  /"net\/http"|gin-gonic\/gin|go-chi\/chi|labstack\/echo|gorilla\/mux|gofiber\/fiber|httprouter/;
const MAKES_ROUTER =
  /\b(gin\.(New|Default)|(echo|fiber|httprouter)\.New|(chi|mux)\.New(Router|Mux)|http\.(NewServeMux|ListenAndServe(TLS)?))\(/g;
const ADDS_ROUTE =
  /\.(GET|POST|PUT|PATCH|DELETE|Any|Get|Post|Put|Patch|Delete|All|Handle|HandleFunc|Route|Mount)\(\s*"([A-Z]+ )?(\/[^"\n]*)?",/g;

/** Where an outer route lets requests through to a router behind it. */
interface Opening {
  method: string;
  path: string;
  /** What the router's own paths lack. */
  prefix: string;
}

function covers(pattern: string, path: string): boolean {
  const shape = (text: string): string => text.replace(/:\w+/g, ':');
  if (!pattern.endsWith('*')) return shape(pattern) === shape(path);
  return `${shape(path)}/`.startsWith(shape(pattern).slice(0, -1));
}

function servesFiles(machine: Machine, handler: Value, at: Span, depth = 4): boolean {
  if (/FileServer/.test(libraryPath(handler, 'net/http') ?? '')) return true;
  const inner = depth > 0 ? layerOf(machine, handler, at)?.inner : undefined;
  return inner !== undefined && servesFiles(machine, inner, at, depth - 1);
}

class Discovery {
  readonly found: { framework: string; registration: Registration }[] = [];
  private readonly reached = new Set<Router>();

  constructor(private readonly machine: Machine) {
    if (!machine.sources.some((source) => source.matches(USES_HTTP))) return;
    runMains(machine);
    runRemaining(machine, MAKES_ROUTER);
    runRemaining(machine, ADDS_ROUTE);

    const { served, all } = machine.state(Routers);
    const configured = machine.state(LibraryLiterals).all.flatMap((server) => {
      const handler =
        libraryPath(cellOf(server, LIBRARY), 'net/http') === 'Server()' &&
        cellOf(server, 'Handler');
      return handler && server.at ? [{ handler, at: server.at }] : [];
    });
    // One handler may be served on several ports.
    const entries = [...served, ...configured];
    const isFirst = ({ handler }: Itinerary['entry'], index: number): boolean =>
      entries.findIndex((it) => it.handler === handler) === index;
    for (const entry of entries.filter(isFirst)) this.serve(entry);
    const mounted = new Set(
      all
        .flatMap((router) =>
          router.routes.flatMap(({ handler, at }) =>
            routersBehind(machine, handler, at).filter((it) => it.router !== router),
          ),
        )
        .map(({ router }) => router),
    );
    const isLeft = (router: Router): boolean => !this.reached.has(router) && !mounted.has(router);
    for (const router of all) {
      const at = router.routes[0]?.at;
      if (!router.value || !at || !isLeft(router)) continue;
      const others = all.filter((it) => it !== router).flatMap(({ routes }) => routes);
      const dispatcher = this.dispatcherOf(router, [...entries, ...others]);
      this.serve({ handler: router.value, at, dispatcher });
    }
  }

  /** A handler that turns to a router in a way of its own, and may put a guard in between. */
  private dispatcherOf(router: Router, handlers: Itinerary['entry'][]): Link | undefined {
    const name = 'the handler that passes requests to this router';
    const found = handlers.find(({ handler, at }) =>
      routersUsedBy(this.machine, handler, at).includes(router),
    );
    return found && { name, role: 'middleware', at: found.at, isGlobal: true };
  }

  private serve(entry: Itinerary['entry']): void {
    for (const { router, strips } of routersBehind(this.machine, entry.handler, entry.at))
      this.list(entry, [], router, { method: 'ANY', path: '/*', prefix: strips });
  }

  private list(entry: Itinerary['entry'], before: Hop[], router: Router, opening: Opening): void {
    const { machine } = this;
    this.reached.add(router);
    for (const route of router.routes) {
      const own = joinPath(opening.prefix, route.path);
      const path = covers(opening.path, own) ? own : covers(own, opening.path) && opening.path;
      const methods = route.methods.flatMap((method) => {
        if (method === 'ANY') return [opening.method];
        return [method, 'ANY'].includes(opening.method) ? [method] : [];
      });
      if (!path) continue;
      const inner = routersBehind(machine, route.handler, route.handlerAt).filter(
        (it) => it.router !== router && !before.some((hop) => hop.router === it.router),
      );
      const hops = [...before, { router, route, middleware: route.middleware(route.path) }];
      for (const method of methods) {
        if (inner.length === 0) this.register({ method, path, entry, hops }, hops.at(-1));
        for (const behind of inner) {
          const mountedAt =
            behind.router.framework === router.framework ? route.mountedAt : undefined;
          // Stripping a prefix from the URL does not move a mount, which has its own place.
          const prefix =
            mountedAt === undefined
              ? this.stripped(before, opening, behind.strips)
              : joinPath(opening.prefix, mountedAt);
          this.list(entry, hops, behind.router, { method, path, prefix });
        }
      }
    }
  }

  private stripped(before: Hop[], { prefix }: Opening, strips: string): string {
    const isMounted = before.at(-1)?.route.mountedAt !== undefined;
    return isMounted ? strips : joinPath(prefix, strips);
  }

  private register(itinerary: Itinerary, last: Hop | undefined): void {
    if (!last) return;
    const { method, path, hops } = itinerary;
    const { endpoint, at, handler, isContent } = last.route;
    const registration: Registration = {
      kind: 'http',
      at,
      isContent:
        isContent ||
        alternatives(handler).some(({ value }) => servesFiles(this.machine, value, at)),
      ...(endpoint?.kind === 'rpc' ? { ...endpoint } : { ...endpoint, method, path }),
      links: [],
      conditions: hops.flatMap((hop) => hop.route.conditions),
      spellings: () => hops[0]?.router.style.spellings?.(this.machine) ?? [],
      travel: (walk) => travel(walk, itinerary),
    };
    this.found.push({ framework: endpoint?.framework ?? last.router.framework, registration });
  }
}

/** The entry points of one framework. Routers of different frameworks nest, so all are found at once. */
export function servedBy(machine: Machine, framework: string): Registration[] {
  return machine
    .state(Discovery)
    .found.filter((it) => it.framework === framework)
    .map((it) => it.registration);
}
