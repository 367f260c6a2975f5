import { single } from '../../flow/branches';
import { callMethod, callValue } from '../../flow/calls';
import { classInfo, initialise, lineage } from '../../flow/classes';
import { allOf, joinValues } from '../../flow/conditions';
import { evaluate } from '../../flow/expressions';
import { fieldOf, listed } from '../../flow/fields';
import { force, newObject } from '../../flow/heap';
import { libraryInstance, libraryPath } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import { awaitValue } from '../../flow/promises';
import {
  keyOf,
  thunk,
  UNDEFINED,
  unfollowed,
  type ClassValue,
  type Condition,
  type Obj,
  type Scope,
  type Thunk,
  type Value,
} from '../../flow/values';
import type { Expr } from '../../ir/nodes';
import { lastNameIn } from '../../ir/traverse';
import { spanMatches, type Span } from '../../workspace/source-file';
import { configuredBy } from './config';
import type { ModuleGraph, NestModule } from './modules';

/** A `{ provide, useClass | useValue | useFactory | useExisting }` object. */
export interface Provider {
  token: Value;
  definition: Obj;
  module: NestModule;
  conditions: Condition[];
}

function tokenKey(token: Value): string {
  const library = token.kind === 'opaque' ? token.library : undefined;
  return library
    ? `${library.module}#${library.path} ${library.calls[0]?.at.source.key}`
    : keyOf(token);
}

/** Dependency injection for one application. Nothing is built until it is read. */
export class Container {
  private readonly instances = new Map<Value, Thunk>();
  private listedProviders: Provider[] | undefined;

  constructor(
    private readonly machine: Machine,
    readonly graph: ModuleGraph,
  ) {}

  get providers(): Provider[] {
    this.listedProviders ??= this.graph.modules.flatMap((module) =>
      module.providers.flatMap(({ value, conditions }) => {
        if (value.kind !== 'object') return [];
        const token = this.machine.setUp(() => fieldOf(this.machine, value, 'provide', module.at));
        return token
          ? [
              {
                token,
                definition: value,
                module,
                conditions: [...module.conditions, ...conditions],
              },
            ]
          : [];
      }),
    );
    return this.listedProviders;
  }

  /** What is injected for a token. `asker` is the class that wants it, to prefer its own module's. */
  resolve(token: Value, at: Span, asker?: ClassValue): Value {
    const candidates = this.providers.filter(
      (provider) => tokenKey(provider.token) === tokenKey(token),
    );
    const isOwn = ({ module }: Provider): boolean =>
      [...module.providers, ...module.controllers].some(({ value }) => value === asker);
    const own = candidates.filter(isOwn);
    const chosen = own.length > 0 ? own : candidates;
    if (chosen.length === 0) return this.unprovided(token, at);
    // Rivals that no setting chooses between are all possible.
    const isSettled =
      chosen.length === 1 || chosen.some((provider) => provider.conditions.length > 0);
    const options = chosen.map((provider) => ({
      value: this.provided(provider, at),
      condition: isSettled
        ? allOf(provider.conditions, at)
        : { byDefault: undefined, origin: {}, at },
    }));
    return joinValues(options);
  }

  provided({ definition }: Provider, at: Span): Value {
    return this.once(definition, at, () => {
      const { machine } = this;
      const field = (key: string): Value | undefined => fieldOf(machine, definition, key, at);
      const [useClass, useExisting, useFactory] = ['useClass', 'useExisting', 'useFactory'].map(
        field,
      );
      if (useClass) return this.instanceOf(useClass, at);
      if (useExisting) return this.resolve(useExisting, at);
      if (!useFactory) return field('useValue') ?? UNDEFINED;
      const args = listed(field('inject')).map(({ value }) =>
        this.resolve(
          (value.kind === 'object' && fieldOf(machine, value, 'token', at)) || value,
          at,
        ),
      );
      return awaitValue(machine, callValue(machine, useFactory, args, at), at);
    });
  }

  /** An instance of a guard, middleware or controller, which may be given as one already. */
  instanceOf(value: Value, at: Span): Value {
    if (value.kind === 'choice') {
      return joinValues(
        value.options.map((option) => ({ ...option, value: this.instanceOf(option.value, at) })),
      );
    }
    if (value.kind === 'class') return this.once(value, at, () => this.build(value, at));
    const isClass =
      value.kind === 'opaque' &&
      value.library &&
      !(value.present && value.library.path.endsWith('()'));
    return isClass ? libraryInstance(this.machine, value, at) : value;
  }

  forget(of: ClassValue): void {
    this.instances.delete(of);
  }

  private once(key: Value, at: Span, build: () => Value): Value {
    const slot = this.instances.get(key) ?? thunk(build);
    this.instances.set(key, slot);
    return force(this.machine, slot, at);
  }

  private unprovided(token: Value, at: Span): Value {
    const configuration = configuredBy(this.machine, token, at);
    if (configuration) return configuration;
    const isType =
      token.kind === 'class' ||
      (token.kind === 'opaque' && token.library && token.library.module !== 'globalThis');
    return isType ? this.instanceOf(token, at) : unfollowed('a provider that was not found', at);
  }

  /** The token of `@Inject(token)`, if one of the decorators is that. */
  private injectedToken(decorators: readonly Expr[], scope: Scope): Value | undefined {
    const { machine } = this;
    for (const decorator of decorators) {
      if (decorator.kind !== 'call') continue;
      const made = single(machine, evaluate(machine, decorator, scope));
      const token = made.kind === 'opaque' ? made.library?.calls[0]?.args[0] : undefined;
      if (libraryPath(made, '@nestjs/common') === 'Inject()' && token) return token;
    }
    return undefined;
  }

  /** With `@InjectRedis()` and its like, the decorator's package tells what the value is. */
  private injectedByLibrary(decorators: readonly Expr[], scope: Scope): Value | undefined {
    const made = decorators.map((decorator) => evaluate(this.machine, decorator, scope));
    return made.find(
      (value) => value.kind === 'opaque' && value.library && !libraryPath(value, '@nestjs/common'),
    );
  }

  private dependency(
    asker: ClassValue,
    scope: Scope,
    wanted: { decorators?: Expr[]; type?: Expr; at: Span },
  ): Thunk {
    return thunk(() => {
      const { machine } = this;
      const at = wanted.type?.at ?? wanted.at;
      const token = this.injectedToken(wanted.decorators ?? [], scope);
      const byToken = token && this.resolve(single(machine, token), at, asker);
      if (byToken && (byToken.kind !== 'opaque' || byToken.origin.settings)) return byToken;
      // A library may provide the token, in which case the declared type says what it is.
      const type = wanted.type && single(machine, evaluate(machine, wanted.type, scope));
      const isLibraryType =
        type?.kind === 'opaque' && type.library && type.library.module !== 'globalThis';
      if (type && (isLibraryType || (type.kind === 'class' && !byToken)))
        return this.resolve(type, at, asker);
      return (
        byToken ??
        this.injectedByLibrary(wanted.decorators ?? [], scope) ??
        unfollowed(`what is injected as ${(wanted.type && lastNameIn(wanted.type)) ?? 'this'}`, at)
      );
    });
  }

  private build(of: ClassValue, at: Span): Value {
    const { machine } = this;
    const infos = lineage(machine, of).flatMap((each) => classInfo(machine, each) ?? []);
    const instance = newObject(machine, {}, { class: of });
    // The instance is known before its constructor runs, since dependencies may be circular.
    this.instances.set(of, { ...thunk(() => instance), state: instance });
    const owner = infos.find(({ node }) => node.construct);
    const args = owner?.node.construct?.parameters.map((parameter) =>
      this.dependency(of, owner.scope, parameter),
    );
    for (const { node, scope } of infos) {
      for (const member of node.members) {
        const isInjected = !member.method && !member.value && member.decorators.length > 0;
        if (isInjected) instance.cells.set(member.name, this.dependency(of, scope, member));
      }
    }
    machine.setUp(() => initialise(machine, of, instance, args ?? [], at));

    const hook = infos
      .flatMap(({ node }) => node.members)
      .find((member) => member.name === 'onModuleInit');
    if (hook && spanMatches(hook.at, /this\.\w+ = /))
      machine.setUp(() => callMethod(machine, instance, hook.name, [], at));
    return instance;
  }
}
