import { callValue } from '../../flow/calls';
import { fieldOf } from '../../flow/fields';
import type { Machine } from '../../flow/machine';
import { stringOf, type ClassValue, type Condition } from '../../flow/values';
import type { Walk } from '../../flow/walk';
import { Modules } from '../../languages/typescript/modules';
import type { Registration } from '../framework';
import { linkFor, runMiddleware } from '../node-http/middleware';
import { newRequest } from '../node-http/request';
import { newResponse } from '../node-http/response';
import { displayPath, joinPath, patternCovers } from '../paths';
import type { Application } from './application';
import { grpcMethodOf, handshakeOf } from './grpc';
import { handlersOf, httpRoutesOf, messageOf, type Handler, type HttpRoute } from './handlers';
import { bindingFor, bindingsOf, type Binding } from './middleware';
import {
  doubtStage,
  globalGuards,
  middlewareStage,
  ownStages,
  routeThrough,
  type Stage,
} from './pipeline';
import { beginExchange, type Exchange } from './request';

/** Lists what one application serves, each with the stages that Nest puts ahead of it. */
export class EntryPoints {
  private readonly bindings: Binding[];
  private readonly guards: Stage[];

  constructor(
    private readonly machine: Machine,
    private readonly app: Application,
  ) {
    this.bindings = bindingsOf(machine, app);
    this.guards = globalGuards(machine, app, app.guards);
  }

  all(): Registration[] {
    const { machine, app } = this;
    const { modules, paths } = app.container.graph;
    const servesMessages = (declared: ClassValue): boolean =>
      machine
        .state(Modules)
        .sourceOf(declared)
        ?.matches(/@(Resolver|WebSocketGateway)\(/) === true;
    const declared = modules.flatMap((module) =>
      [
        ...module.controllers,
        ...module.providers.filter(({ value }) => value.kind === 'class' && servesMessages(value)),
      ].flatMap(({ value, conditions }) =>
        value.kind === 'class'
          ? this.ofClass(
              value,
              [...module.conditions, ...conditions],
              paths.get(module.class) ?? '',
            )
          : [],
      ),
    );
    return [...declared, ...this.onAdapter()];
  }

  ofClass(owner: ClassValue, conditions: Condition[], modulePath: string): Registration[] {
    const { machine } = this;
    const source = machine.state(Modules).sourceOf(owner);
    const listing = source && {
      path: source.path,
      repeat: (): Registration[] => {
        this.app.container.forget(owner);
        return this.ofClass(owner, conditions, modulePath);
      },
    };
    return machine.footprint
      .listing(source, () => this.list(owner, conditions, modulePath))
      .map((registration) => ({ ...registration, listing }));
  }

  private list(owner: ClassValue, conditions: Condition[], modulePath: string): Registration[] {
    const { machine, app } = this;
    return handlersOf(machine, owner, conditions).flatMap((handler) => {
      const registrations = machine.setUp(() => [
        ...(app.servesHttp ? httpRoutesOf(machine, app, handler, modulePath) : []).map((route) =>
          this.http(handler, route),
        ),
        ...this.messages(handler),
      ]);
      return registrations ?? [];
    });
  }

  private directMiddleware(path: string, count?: number): Stage[] {
    const { machine, app } = this;
    return app.middleware
      .slice(0, count)
      .filter((middleware) => patternCovers(joinPath(middleware.path), path, true))
      .map((middleware) => middlewareStage(machine, app, middleware, path, middleware.path));
  }

  private http(handler: Handler, route: HttpRoute): Registration {
    const { machine, app } = this;
    const path = displayPath(route.path);
    const method = route.method === 'ALL' ? 'ANY' : route.method;
    const bound = this.bindings.flatMap((binding) => {
      const cover = bindingFor(app, binding, handler, {
        ...route,
        path,
        localPath: displayPath(route.localPath),
      });
      if (!cover) return [];
      return binding.middleware.map((each) =>
        middlewareStage(
          machine,
          app,
          { ...each, conditions: [...each.conditions, ...cover.conditions] },
          path,
          cover.mount,
        ),
      );
    });
    const stages = [
      ...this.directMiddleware(path),
      ...bound,
      ...this.guards,
      ...ownStages(machine, app, handler),
    ];
    const begin = (walk: Walk): Exchange =>
      beginExchange(walk, app, 'http', { method, path, handler });
    return {
      kind: 'http',
      method,
      path,
      ...routeThrough(machine, app, stages, handler, begin, path),
    };
  }

  private messages(handler: Handler): Registration[] {
    const { machine, app } = this;
    const message = messageOf(machine, handler);
    if (!message) return [];
    const { transport, first, second } = message;
    const register = (
      kind: Registration['kind'],
      path: string,
      type: 'rpc' | 'graphql' | 'ws',
      ahead: Stage[],
    ): Registration[] => {
      const stages = [...ahead, ...ownStages(machine, app, handler)];
      const begin = (walk: Walk): Exchange =>
        beginExchange(walk, app, type, { method: 'POST', path: '/graphql', handler });
      return [{ kind, path, ...routeThrough(machine, app, stages, handler, begin) }];
    };

    if (transport === 'grpc') {
      const { path, microservice, rpc } = grpcMethodOf(
        machine,
        app,
        stringOf(first) ?? handler.owner.name,
        stringOf(second) ?? handler.name,
      );
      const ahead = [
        ...handshakeOf(machine, microservice),
        ...(microservice?.guards ? globalGuards(machine, app, microservice.guards) : []),
      ];
      return register('rpc', path, 'rpc', ahead).map((registration) => ({ ...registration, rpc }));
    }
    if (transport === 'ws') {
      return register(
        'function',
        `${handler.owner.name}.${stringOf(first) ?? handler.name}`,
        'ws',
        this.gatewayStages(handler),
      );
    }
    const options = [first, second].find((each) => each?.kind === 'object');
    const name =
      stringOf(first) ?? stringOf(fieldOf(machine, options, 'name', handler.at)) ?? handler.name;
    return register('function', `${transport}.${name}`, 'graphql', [
      ...this.directMiddleware('/graphql'),
      ...this.guards,
    ]);
  }

  /** Global guards reach gateways from Nest 12. A gateway may also check when a socket connects. */
  private gatewayStages({ owner }: Handler): Stage[] {
    const { machine } = this;
    const major = Number(/\d+/.exec(machine.project.dependencies.get('@nestjs/core') ?? '')?.[0]);
    const source = machine.state(Modules).sourceOf(owner);
    const check = source && source.findAll(/\.disconnect\(|\.use\(/g)[0];
    const at = source &&
      check && { source, start: check.index + 1, end: check.index + check[0].length - 1 };
    return [
      ...(at
        ? [doubtStage(machine, { what: 'the check made when a socket connects', at }, 'connection')]
        : []),
      ...(major >= 12 ? this.guards : []),
    ];
  }

  private onAdapter(): Registration[] {
    const { machine, app } = this;
    return app.adapterRoutes.map(({ handlers, after, at, ...route }) => {
      const path = displayPath(route.path);
      const method = route.method === 'ALL' ? 'ANY' : route.method;
      const ahead = [
        ...app.middleware
          .slice(0, after)
          .filter((each) => patternCovers(joinPath(each.path), path, true)),
        ...handlers.slice(0, -1),
      ];
      const steps = ahead.map((each) => ({
        ...each,
        link: linkFor(machine, each.value, each.at, 'middleware', { conditions: each.conditions }),
      }));
      const travel: Registration['travel'] = (walk) => {
        const exchange = [newRequest(machine, method, path), newResponse(machine)] as const;
        for (const { link, value } of steps)
          walk.step(link, () => runMiddleware(machine, value, ...exchange, link.at));
        walk.handler(() => {
          for (const { value } of handlers.slice(-1)) callValue(machine, value, exchange, at);
          return true;
        });
      };
      return {
        kind: 'http',
        method,
        path,
        at,
        links: steps.map((step) => step.link),
        conditions: handlers[0]?.conditions,
        travel,
      };
    });
  }
}
