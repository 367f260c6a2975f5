import { isTrue } from '../../flow/branches';
import { callMethod, callValue } from '../../flow/calls';
import { UNREADABLE } from '../../flow/expressions';
import { fieldOf } from '../../flow/fields';
import { libraryPath } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import { makeUpOf } from '../../flow/make-up';
import { getMember } from '../../flow/members';
import type { Doubt } from '../../flow/origin';
import { awaitValue } from '../../flow/promises';
import { GaveUp } from '../../flow/signals';
import { modelObject, type Condition, type Value } from '../../flow/values';
import type { Link, Route, Spelling, Walk } from '../../flow/walk';
import { noteDoubt } from '../../flow/walk-state';
import { unfollowedDecorators } from '../../languages/typescript/decorators';
import { Modules } from '../../languages/typescript/modules';
import { isErrorHandler, linkFor, next, runMiddleware } from '../node-http/middleware';
import { showPath } from '../node-http/request';
import { isRefusal } from '../node-http/response';
import { expressSpellings, fastifySpellings } from '../spellings';
import { depthOf } from '../paths';
import type { Application, Attached } from './application';
import { attachedTo, KEYS } from './decorators';
import type { Handler } from './handlers';
import { isCoreToken } from './modules';
import { handlerArguments, type Exchange } from './request';

/** A link of Nest's request pipeline, with the way to run it. */
export interface Stage {
  link: Link;
  /** The guard or middleware that it runs, and how. Routes share a stage that has one. */
  value?: Value;
  variant?: string;
  run(exchange: Exchange): boolean;
}

export function doubtStage(
  machine: Machine,
  doubt: Doubt,
  role: string,
  conditions?: Condition[],
): Stage {
  const run = (): boolean => {
    noteDoubt(machine, { ...doubt, weak: false });
    return true;
  };
  return { link: { name: doubt.what, role, at: doubt.at, isGlobal: true, conditions }, run };
}

function guardStage(machine: Machine, guard: Attached, role: string, instance: () => Value): Stage {
  const link = linkFor(machine, guard.value, guard.at, role, {
    conditions: guard.conditions,
    isGlobal: role === 'global guard',
  });
  const made = guard.value.kind === 'opaque' ? guard.value.library?.calls[0] : undefined;
  if (made && libraryPath(guard.value, '@nestjs/passport')) {
    const [strategy] = made.args;
    link.name =
      strategy?.kind === 'constant' ? `AuthGuard('${String(strategy.value)}')` : 'AuthGuard()';
  } else if (guard.value.kind === 'opaque' && guard.value.library) {
    link.name = guard.value.library.path.replaceAll('()', '');
  }
  const run = ({ context }: Exchange): boolean => {
    const answer = awaitValue(
      machine,
      callMethod(machine, instance(), 'canActivate', [context], guard.at),
      guard.at,
    );
    if (
      isTrue(
        machine,
        answer,
        answer.kind === 'constant' ? (answer.origin.settings?.[0]?.at ?? guard.at) : guard.at,
      )
    )
      return true;
    machine.notePath({ status: 403 });
    return false;
  };
  return { link, value: guard.value, run };
}

/** `APP_GUARD` providers, then the guards given to `useGlobalGuards`. */
export function globalGuards(machine: Machine, app: Application, added: Attached[]): Stage[] {
  const { container } = app;
  const provided = container.providers
    .filter((provider) => isCoreToken(provider.token, 'APP_GUARD'))
    .map((provider) => {
      const { definition, conditions, module } = provider;
      const at = definition.at ?? module.at;
      const named = ['useClass', 'useExisting'].map((key) =>
        machine.setUp(() => fieldOf(machine, definition, key, at)),
      );
      const value = named.find((each) => each !== undefined) ?? container.provided(provider, at);
      return guardStage(machine, { value, conditions, at }, 'global guard', () =>
        container.provided(provider, at),
      );
    });
  return [
    ...container.graph.unseen.map(({ conditions, ...doubt }) =>
      doubtStage(machine, doubt, 'module', conditions),
    ),
    ...provided,
    ...added.map((guard) =>
      guardStage(machine, guard, 'global guard', () => container.instanceOf(guard.value, guard.at)),
    ),
  ];
}

/** Interceptors are not meant to guard, so only one that mentions a refusal is followed. */
function interceptorStages(machine: Machine, app: Application, attached: Attached[]): Stage[] {
  return attached.flatMap(({ value, conditions, at }) => {
    const declared = value.kind === 'object' ? value.class : value;
    const source =
      declared?.kind === 'class' ? machine.state(Modules).sourceOf(declared) : undefined;
    if (!source?.matches(/new (Unauthorized|Forbidden)Exception/)) return [];
    const run = ({ context }: Exchange): boolean => {
      const instance = app.container.instanceOf(value, at);
      awaitValue(
        machine,
        callMethod(machine, instance, 'intercept', [context, modelObject({ handle: next })], at),
        at,
      );
      return true;
    };
    return [{ link: linkFor(machine, value, at, 'interceptor', { conditions }), run }];
  });
}

/** What a handler's class and method add. */
export function ownStages(machine: Machine, app: Application, handler: Handler): Stage[] {
  const targets = [
    [handler.owner, 'class guard'],
    [handler.method, 'method guard'],
  ] as const;
  return [
    ...targets.flatMap(([target, role]) => [
      ...unfollowedDecorators(machine, target)
        .filter((doubt) => !doubt.weak)
        .map((doubt) => doubtStage(machine, doubt, 'decorator')),
      ...attachedTo(machine, KEYS.guards, target, handler.at).map((guard) =>
        guardStage(machine, guard, role, () => app.container.instanceOf(guard.value, guard.at)),
      ),
    ]),
    ...interceptorStages(
      machine,
      app,
      targets.flatMap(([target]) => attachedTo(machine, KEYS.interceptors, target, handler.at)),
    ),
  ];
}

/** Express shows middleware the path below its mount point, and the whole path again afterwards. */
export function middlewareStage(
  machine: Machine,
  app: Application,
  middleware: Attached & { isHook?: boolean },
  path: string,
  mount: string,
): Stage {
  const { value, conditions, at, isHook } = middleware;
  const depth = depthOf(mount);
  const run = ({ request, response }: Exchange): boolean => {
    if (!isHook && isErrorHandler(value)) return true;
    showPath(machine, request, depth);
    if (value.kind === 'class') {
      const instance = app.container.instanceOf(value, at);
      return runMiddleware(
        machine,
        getMember(machine, instance, 'use', at),
        request,
        response,
        at,
        instance,
      );
    }
    if (!isHook || value.kind !== 'function' || value.node.parameters.length > 2) {
      return runMiddleware(machine, value, request, response, at);
    }
    awaitValue(machine, callValue(machine, value, [request, response], at), at);
    return !machine.run.path.sentAt;
  };
  return {
    link: linkFor(machine, value, at, isHook ? 'hook' : 'middleware', {
      conditions,
      isGlobal: depth === 0 || mount === path,
    }),
    value,
    variant: `${isHook} ${depth}`,
    run,
  };
}

function spellingsOf(machine: Machine): Spelling[] {
  const isOnFastify = machine.project.dependencies.has('@nestjs/platform-fastify');
  return isOnFastify ? fastifySpellings() : expressSpellings(machine);
}

/** The way from the first stage to the top of a handler. */
export function routeThrough(
  machine: Machine,
  app: Application,
  stages: Stage[],
  handler: Handler,
  begin: (walk: Walk) => Exchange,
  path?: string,
): Route {
  const { at } = handler;
  return {
    at,
    links: stages.map((stage) => stage.link),
    conditions: handler.conditions,
    spellings: path === undefined ? undefined : () => spellingsOf(machine),
    travel(walk) {
      if (handler.isDamaged) throw new GaveUp({ what: UNREADABLE, at });
      const exchange = begin(walk);
      for (const { link, value, variant, run } of stages) {
        walk.step(link, () => run(exchange), value && [makeUpOf(machine, value), variant]);
        if (path !== undefined && link.role === 'middleware')
          showPath(machine, exchange.request, 0);
      }
      walk.handler(() => {
        const args = handlerArguments(machine, handler, exchange);
        const receiver = app.container.instanceOf(handler.owner, at);
        const result = awaitValue(
          machine,
          callValue(machine, handler.method, args, at, { receiver }),
          at,
        );
        return !isRefusal(machine, result, at);
      });
    },
  };
}
