import { callValue } from '../../flow/calls';
import { fieldOf } from '../../flow/fields';
import { ownKeys } from '../../flow/lists';
import type { Machine } from '../../flow/machine';
import { getMember, setIndexed } from '../../flow/members';
import { awaitValue } from '../../flow/promises';
import {
  constant,
  isNullish,
  modelObject,
  native,
  originOf,
  stringOf,
  thunk,
  UNDEFINED,
  withOrigin,
  type Obj,
  type Value,
} from '../../flow/values';
import type { Link, Walk } from '../../flow/walk';
import { noteDoubt, noteResponse } from '../../flow/walk-state';
import { linkFor, runMiddleware } from '../node-http/middleware';
import { inputs, missingIdentity, newRequest, ownMethod, routePath } from '../node-http/request';
import { isRefusal, newResponse, sendsToSignIn } from '../node-http/response';
import { attachedAt } from '../node-http/set-up';
import { patternCovers } from '../paths';
import { runHook } from './hooks';
import type { Hook, Route } from './instance';

/** One request's way through Fastify's hooks. Scope decides which apply, whatever their order. */

const PHASES = ['onRequest', 'preParsing', 'preValidation', 'preHandler'];

/** The replies of `@fastify/sensible`. */
const ERROR_REPLIES = {
  badRequest: 400,
  unauthorized: 401,
  paymentRequired: 402,
  forbidden: 403,
  notFound: 404,
  callNotFound: 404,
  conflict: 409,
  gone: 410,
  unprocessableEntity: 422,
  tooManyRequests: 429,
  internalServerError: 500,
  serviceUnavailable: 503,
};

function sending(statusFor: (body: Value | undefined) => number | undefined): Value {
  return native(({ machine, args: [body], at, receiver }) => {
    noteResponse(machine, at, statusFor(body));
    return receiver ?? UNDEFINED;
  });
}

/** Sending an error sends its status. */
function statusOfBody(body: Value | undefined): number | undefined {
  if (body?.kind !== 'opaque' || !body.present) return undefined;
  return body.origin.check || /Error\(\)$/.test(body.library?.path ?? '') ? 401 : undefined;
}

const REPLY_METHODS = {
  ...Object.fromEntries(
    Object.entries(ERROR_REPLIES).map(([name, status]) => [name, sending(() => status)]),
  ),
  send: sending(statusOfBody),
};

const REQUEST_METHODS = {
  getDecorator: native(({ machine, receiver = UNDEFINED, args, at }) =>
    getMember(machine, receiver, stringOf(args[0]) ?? '', at),
  ),
  setDecorator: native(({ machine, receiver = UNDEFINED, args: [name, value] }) => {
    if (name && value) setIndexed(machine, receiver, name, value);
    return UNDEFINED;
  }),
};

export class Pipeline {
  readonly links: Link[];
  private readonly stages: { hook: Hook; link: Link }[];

  constructor(
    private readonly machine: Machine,
    private readonly route: Route,
    private readonly path: string,
  ) {
    const { instance, options, at } = route;
    const inherited = instance.lineage.flatMap((owner) =>
      owner.hooks
        .filter(({ mount }) => mount === undefined || patternCovers(mount, path, true))
        .map((hook) => ({ hook, role: 'hook', isGlobal: owner.prefix === '' })),
    );
    const own = PHASES.flatMap((phase) =>
      attachedAt(machine, fieldOf(machine, options, phase, at), optionSpan(route, phase)).map(
        (each) => ({ hook: { ...each, phase }, role: 'route hook', isGlobal: false }),
      ),
    );
    this.stages = PHASES.flatMap((phase) =>
      [...inherited, ...own].filter(({ hook }) => hook.phase === phase),
    ).map(({ hook, role, isGlobal }) => ({
      hook,
      link: linkFor(machine, hook.value, hook.at, role, { conditions: hook.conditions, isGlobal }),
    }));
    this.links = this.stages.map(({ link }) => link);
  }

  enter(walk: Walk): Obj[] {
    const { machine, route, path } = this;
    const server = route.instance.object;
    const url = routePath(path);
    const config = this.config();
    const schema = fieldOf(machine, route.options, 'schema', route.at) ?? UNDEFINED;
    const request = newRequest(machine, route.method, path, {
      ...REQUEST_METHODS,
      server,
      routeOptions: modelObject({ url, method: ownMethod(machine, route.method), config, schema }),
      routeConfig: config,
      context: modelObject({ config }),
      is404: constant(false),
      ...this.decorators('request'),
    });
    const fields = { ...REPLY_METHODS, server, request, ...this.decorators('reply') };
    const exchange = [request, newResponse(machine, fields)] as const;
    for (const { hook, link } of this.stages) walk.step(link, () => this.run(hook, ...exchange));
    return [...exchange];
  }

  travel(walk: Walk): void {
    const { machine, route } = this;
    const { value, at } = route.handler;
    const exchange = this.enter(walk);
    walk.handler(() => {
      const { doubt } = originOf(value);
      if (doubt) noteDoubt(machine, { ...doubt, weak: false });
      const receiver = route.instance.object;
      const result = awaitValue(machine, callValue(machine, value, exchange, at, { receiver }), at);
      const { status = 0, leftEarly } = machine.run.path;
      if (exchange[1] && sendsToSignIn(machine, exchange[1], this.path, at)) return false;
      return (
        !((leftEarly || isNullish(result)) && status >= 400) && !isRefusal(machine, result, at)
      );
    });
  }

  private run({ value, at, phase, mount }: Hook, request: Obj, reply: Obj): boolean {
    const { machine } = this;
    if (mount !== undefined) return runMiddleware(machine, value, request, reply, at);
    const args = phase === 'preParsing' ? [request, reply, inputs('body')] : [request, reply];
    const goesOn = runHook(value, { machine, args, at, receiver: this.route.instance.object });
    const { denied, status } = machine.run.path;
    // A status alone sends nothing.
    if (goesOn && denied && (status === 401 || status === 403))
      machine.notePath({ lapse: { kind: 'continues', at }, status: undefined });
    return goesOn;
  }

  /** A route's `config` is its metadata: what a hook reads there may be an opt-out. */
  private config(): Obj {
    const { machine, route } = this;
    const at = optionSpan(route, 'config');
    const given = fieldOf(machine, route.options, 'config', at);
    const config = modelObject({ url: routePath(this.path) });
    if (given?.kind !== 'object') return config;
    for (const key of ownKeys(given)) {
      const fact = { kind: 'decorator' as const, name: `config.${key}`, at };
      const marked = (): Value => withOrigin(getMember(machine, given, key, at), { route: fact });
      config.cells.set(key, thunk(marked));
    }
    return config;
  }

  /** A decorator that starts empty is there for a hook to fill. */
  private decorators(kind: 'request' | 'reply'): Record<string, Value> {
    const { instance, at } = this.route;
    const all = instance.lineage.flatMap(({ decorators }) => [...decorators[kind]]);
    return Object.fromEntries(
      all.map(([name, value]) => {
        const isEmpty = isNullish(value) || stringOf(value) === '';
        return [name, isEmpty ? missingIdentity(`${kind}.${name}`, at) : value];
      }),
    );
  }
}

/** Where an option's value is written, or else the route. */
function optionSpan({ options, at }: Route, key: string): Route['at'] {
  const literal = options.at;
  const text = literal?.source.text.slice(literal.start, literal.end) ?? '';
  const match = new RegExp(`(?<=\\b${key}\\s*:\\s*\\[?\\s*)[^\\s[][^,\\]\\n]*`).exec(text);
  if (!literal || !match) return at;
  const start = literal.start + match.index;
  return { source: literal.source, start, end: start + match[0].length };
}
