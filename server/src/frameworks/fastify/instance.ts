import { single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { currentConditions } from '../../flow/conditions';
import { fieldOf, listed } from '../../flow/fields';
import { force, newObject } from '../../flow/heap';
import { libraryRoot } from '../../flow/library-calls';
import { ownKeys } from '../../flow/lists';
import type { Machine } from '../../flow/machine';
import { getMember, setIndexed } from '../../flow/members';
import { awaitValue } from '../../flow/promises';
import {
  constant,
  isCallable,
  isNullish,
  modelObject,
  native,
  opaque,
  stringOf,
  UNDEFINED,
  type Call,
  type Condition,
  type Obj,
  type Value,
} from '../../flow/values';
import { spanMatches, type Span } from '../../workspace/source-file';
import { pathText } from '../node-http/path-text';
import { missingIdentity } from '../node-http/request';
import {
  attachedAt,
  attachedIn,
  chainable,
  ignoring,
  methodOf,
  registrationSpan,
  VERBS,
  type Attached,
  type Methods,
} from '../node-http/set-up';
import { joinPath } from '../paths';
import { LoadQueue } from './load-queue';

/** Fastify's instances. Each plugin has its own, which inherits hooks and decorators. */

export interface Hook extends Attached {
  phase: string;
  /** Connect-style middleware, for the paths below this one. */
  mount?: string;
}

export interface Route {
  instance: Instance;
  method: string;
  path: string;
  options: Obj;
  handler: Attached;
  at: Span;
  conditions: Condition[];
}

/** A plugin as it is registered. */
export interface Plugin {
  value: Value;
  options: Value;
  at: Span;
}

/** What loads a plugin from a package. */
export type PackageLoader = (instance: Instance, plugin: Plugin) => void;

const SKIP_OVERRIDE = 'Symbol(skip-override)';
const IDLE = [
  'withTypeProvider',
  'setErrorHandler',
  'setNotFoundHandler',
  'setValidatorCompiler',
  'setSerializerCompiler',
  'setReplySerializer',
  'setSchemaErrorFormatter',
  'addSchema',
  'addContentTypeParser',
  'removeContentTypeParser',
  'removeAllContentTypeParsers',
  'close',
];

function isAwaited({ source, start, end }: Span): boolean {
  const before = source.text.slice(Math.max(0, start - 20), start);
  return (
    /\b(await|return)\s*$/.test(before) ||
    spanMatches({ source, start: end, end: source.text.length }, /^\s*\.then\(/)
  );
}

/** Marks a plugin as `fastify-plugin` does: it then works on its parent's instance. */
export function unencapsulated(machine: Machine, plugin: Value): Value {
  setIndexed(machine, plugin, constant(SKIP_OVERRIDE), constant(true));
  return plugin;
}

export class Servers {
  readonly routes: Route[] = [];
  readonly roots: Instance[] = [];
}

export class Instance {
  readonly object: Obj;
  readonly hooks: Hook[] = [];
  readonly decorators = { request: new Map<string, Value>(), reply: new Map<string, Value>() };
  /** No server is seen to register it. */
  isStray = false;

  constructor(
    readonly machine: Machine,
    private readonly loadPackage: PackageLoader,
    readonly parent?: Instance,
    readonly prefix = '',
  ) {
    this.object = chainable(this.methods(), { fallback: (key, at) => this.decorator(key, at) });
    this.object.cells.set('prefix', constant(prefix));
    this.object.cells.set('log', libraryRoot('pino'));
    if (!parent) machine.state(Servers).roots.push(this);
  }

  /** It and its ancestors, outermost first. */
  get lineage(): Instance[] {
    return [...(this.parent?.lineage ?? []), this];
  }

  child(prefix = ''): Instance {
    const whole = joinPath(this.prefix, prefix).replace(/^\/$/, '');
    return new Instance(this.machine, this.loadPackage, this, whole);
  }

  register(plugin: Plugin): void {
    if (!this.machine.run.walk) this.machine.state(LoadQueue).defer(() => this.load(plugin));
  }

  addHook(phase: string, hook: Value | undefined, at: Span): void {
    this.hooks.push(...attachedAt(this.machine, hook, at).map((each) => ({ ...each, phase })));
  }

  decorate(name: string, value: Value): void {
    this.object.cells.set(name, value);
  }

  prefixIn(options: Value, at: Span): string {
    const prefix = fieldOf(this.machine, options, 'prefix', at);
    return prefix ? pathText(this.machine, prefix) : '';
  }

  private load({ value: given, options: givenOptions, at }: Plugin): void {
    const { machine } = this;
    const awaited = single(machine, awaitValue(machine, given, at));
    const isModule = awaited.kind === 'object' && !awaited.invoke;
    const value = isModule ? getMember(machine, awaited, 'default', at) : awaited;
    const options = isCallable(givenOptions)
      ? callValue(machine, givenOptions, [this.object], at)
      : givenOptions;
    if (!isCallable(value)) return this.loadPackage(this, { value, options, at });
    const target = value.cells.has(SKIP_OVERRIDE) ? this : this.child(this.prefixIn(options, at));
    callValue(machine, value, [target.object, options, native(() => UNDEFINED)], at);
  }

  private decorator(key: string, at: Span): Value {
    const owner = (): Instance | undefined =>
      this.lineage.findLast(({ object }) => object.cells.has(key));
    if (!this.machine.run.walk)
      this.machine.state(LoadQueue).loadUntil(() => owner() !== undefined);
    const slot = owner()?.object.cells.get(key);
    if (slot) return force(this.machine, slot, at);
    const doubt = { what: `the decorator ${key}`, at, weak: true };
    return opaque(`fastify.${key}`, { doubt }, { name: key });
  }

  private addRoute(call: Call, fields: Record<string, Value>, given: Value | undefined): void {
    const { machine } = this;
    if (machine.run.walk) return;
    const at = registrationSpan(call);
    const source = single(machine, given ?? UNDEFINED);
    const own = source.kind === 'object' ? source : modelObject();
    const copied = ownKeys(own).map((key) => [key, own.cells.get(key)]);
    const options = newObject(
      machine,
      { ...Object.fromEntries(copied), ...fields },
      { at: own.at },
    );
    const field = (key: string): Value | undefined => fieldOf(machine, options, key, at);
    const path = joinPath(this.prefix, pathText(machine, field('url') ?? field('path') ?? source));
    for (const key of ['url', 'path']) options.cells.set(key, constant(path));
    // Options that are not seen may hold a guard.
    const unseen = source.kind === 'opaque' ? source.origin : own.more;
    if (unseen?.doubt && !field('onRequest'))
      options.cells.set('onRequest', opaque('hook', unseen));
    for (const { phase, value } of this.lineage.flatMap(({ hooks }) => hooks)) {
      if (phase === 'onRoute') callValue(machine, value, [options], at, { receiver: this.object });
    }

    const handler = attachedAt(machine, field('handler'), call.argSpans?.at(-1) ?? at).at(-1);
    for (const { value } of listed(field('method'))) {
      const method = methodOf(stringOf(value) ?? 'all');
      const conditions = currentConditions(machine);
      if (handler)
        machine
          .state(Servers)
          .routes.push({ instance: this, method, path, options, handler, at, conditions });
    }
  }

  private shorthand(verb: string, call: Call): void {
    const [url = UNDEFINED, second = UNDEFINED, third] = call.args;
    const hasOptions = third !== undefined || (second.kind === 'object' && !second.invoke);
    const handler = hasOptions ? third : second;
    const fields = { method: constant(verb.toUpperCase()), url, ...(handler && { handler }) };
    this.addRoute(call, fields, hasOptions ? second : undefined);
  }

  private methods(): Methods {
    const queue = this.machine.state(LoadQueue);
    const decorating =
      (kind: 'request' | 'reply') =>
      ({ args: [key, value = UNDEFINED], at }: Call): void => {
        const name = stringOf(key) ?? '';
        // A decorator that starts empty is there for a hook to fill.
        const isEmpty = isNullish(value) || stringOf(value) === '';
        this.decorators[kind].set(name, isEmpty ? missingIdentity(`${kind}.${name}`, at) : value);
      };
    const afterPlugins = ({ machine, args: [callback], at }: Call): void => {
      queue.loadPending();
      if (isCallable(callback)) callValue(machine, callback, [], at);
    };
    return {
      ...ignoring(IDLE),
      ...Object.fromEntries(VERBS.map((verb) => [verb, (it: Call) => this.shorthand(verb, it)])),
      route: (call) => this.addRoute(call, {}, call.args[0]),
      register: ({ machine, args: [value = UNDEFINED, options = newObject(machine)], at }) => {
        this.register({ value, options, at });
        if (isAwaited(at)) queue.loadPending();
      },
      addHook: ({ args: [phase, hook], argSpans, at }) =>
        this.addHook(stringOf(phase) ?? '', hook, argSpans?.[1] ?? at),
      use: (call) => {
        const path = stringOf(call.args[0]);
        const mount = joinPath(this.prefix, path);
        const attached = attachedIn(call, path === undefined ? 0 : 1);
        this.hooks.push(...attached.map((each) => ({ ...each, phase: 'onRequest', mount })));
      },
      decorate: ({ args: [name, value = UNDEFINED] }) => this.decorate(stringOf(name) ?? '', value),
      decorateRequest: decorating('request'),
      decorateReply: decorating('reply'),
      getDecorator: ({ args: [name], at }) => this.decorator(stringOf(name) ?? '', at),
      hasDecorator: ({ args: [name] }) =>
        constant(this.lineage.some(({ object }) => object.cells.has(stringOf(name) ?? ''))),
      after: afterPlugins,
      ready: afterPlugins,
      listen: () => queue.loadPending(),
    };
  }
}
