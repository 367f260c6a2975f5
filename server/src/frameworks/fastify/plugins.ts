import { conditionOf, isTrue } from '../../flow/branches';
import { callMethod, callValue } from '../../flow/calls';
import { fieldOf } from '../../flow/fields';
import { describeLibrary, libraryRoot, soundsLikeAuth } from '../../flow/library-calls';
import { getMember } from '../../flow/members';
import type { Check } from '../../flow/origin';
import { awaitValue, promiseOf } from '../../flow/promises';
import { Thrown } from '../../flow/signals';
import {
  constant,
  isCallable,
  modelObject,
  native,
  originOf,
  stringOf,
  UNDEFINED,
  type Call,
  type Value,
} from '../../flow/values';
import { noteDenial, noteDoubt } from '../../flow/walk-state';
import { errorOf, failWith } from '../../libraries/checks';
import { environmentWith } from '../../libraries/typescript/config';
import { basicCredentials, callerValue } from '../../libraries/typescript/credential-parsers';
import { schemaDefault } from '../../libraries/typescript/schema-defaults';
import { HostedAdapters, type Way } from '../node-http/chain';
import { joinPath } from '../paths';
import { autoload } from './autoload';
import { combineChecks, runHook } from './hooks';
import type { Instance, PackageLoader, Plugin } from './instance';
import { Pipeline } from './pipeline';

/** What the plugins of Fastify's ecosystem add to an instance. */

function option({ machine }: Instance, { options, at }: Plugin, key: string): Value | undefined {
  return fieldOf(machine, options, key, at);
}

function headerCheck(library: string, credential: string, { at }: Call): Check {
  const text = `${library} verifies the authorization header, and fails without a valid one.`;
  return { credential, text, at, library, inputs: [{ place: 'header', name: 'authorization' }] };
}

/** A verifier that gives its error to a callback, or else rejects. */
function verifying(library: string, credential: string): Value {
  return native((call) => {
    const { machine, args, at } = call;
    const check = headerCheck(library, credential, call);
    const callback = args.findLast(isCallable);
    if (!callback) return promiseOf(machine, () => failWith(machine, check));
    noteDenial(machine, check);
    return callValue(machine, callback, [errorOf(check)], at);
  });
}

const jwt: PackageLoader = (instance, plugin) => {
  const namespace = stringOf(option(instance, plugin, 'namespace'));
  const named = (name: string): string =>
    stringOf(option(instance, plugin, `jwt${name}`)) ??
    `${namespace ? `${namespace}Jwt` : 'jwt'}${name}`;
  const tokens = libraryRoot('jsonwebtoken');
  // It holds the key, which jsonwebtoken takes after the token.
  const verify = native(({ machine, args: [token = UNDEFINED, ...rest], at }) =>
    callMethod(machine, tokens, 'verify', [token, UNDEFINED, ...rest], at),
  );
  const service = modelObject(
    { verify },
    { fallback: (key, at) => getMember(instance.machine, tokens, key, at) },
  );
  instance.decorate('jwt', namespace ? modelObject({}, { fallback: () => service }) : service);
  instance.decorators.request.set(named('Verify'), verifying('@fastify/jwt', 'jwt'));
  const decode = native(({ machine, at }) => {
    const token = callerValue({ place: 'header', name: 'authorization' });
    return callValue(machine, getMember(machine, tokens, 'decode', at), [token], at);
  });
  instance.decorators.request.set(named('Decode'), decode);
};

/** Hands the application's function a made-up credential, and refuses a caller who sends none. */
const bearerAuth: PackageLoader = (instance, plugin) => {
  const custom = option(instance, plugin, 'auth');
  const verify = native((call) => {
    const { machine, args, at } = call;
    const key = callerValue({ place: 'header', name: 'authorization' }, { present: true });
    const isAccepted =
      custom &&
      isTrue(
        machine,
        awaitValue(machine, callValue(machine, custom, [key, ...args.slice(0, 1)], at), at),
        at,
      );
    if (!isAccepted) failWith(machine, headerCheck('@fastify/bearer-auth', 'api-key', call));
    return UNDEFINED;
  });
  const addsHook = conditionOf(option(instance, plugin, 'addHook') ?? constant(true), plugin.at);
  instance.decorate('verifyBearerAuth', verify);
  if (addsHook === true) instance.addHook('onRequest', verify, plugin.at);
};

/** An asynchronous `validate` may also refuse by returning an error. */
function rejectingErrors(validate: Value): Value {
  if (validate.kind !== 'function' || !validate.node.isAsync) return validate;
  return native(({ machine, args, at }) => {
    const result = awaitValue(machine, callValue(machine, validate, args, at), at);
    if (result.kind === 'opaque' && result.library?.path.endsWith('Error()'))
      throw new Thrown(result);
    return result;
  });
}

const basicAuth: PackageLoader = (instance, plugin) => {
  const validate = option(instance, plugin, 'validate') ?? UNDEFINED;
  const hook = native((call) => {
    const args = [...basicCredentials(plugin.at), ...call.args.slice(0, 2)];
    if (!runHook(rejectingErrors(validate), { ...call, args })) throw new Thrown(UNDEFINED);
    return UNDEFINED;
  });
  instance.decorate('basicAuth', hook);
};

const auth: PackageLoader = (instance, plugin) => {
  const relation = stringOf(option(instance, plugin, 'defaultRelation'));
  instance.decorate('auth', combineChecks(instance.machine, relation));
};

const sensible: PackageLoader = (instance) => {
  instance.decorate('httpErrors', libraryRoot('http-errors'));
  instance.decorate('assert', libraryRoot('assert'));
};

const environment: PackageLoader = (instance, plugin) => {
  const key = stringOf(option(instance, plugin, 'confKey')) ?? 'config';
  const { machine } = instance;
  const schema = option(instance, plugin, 'schema') ?? UNDEFINED;
  const usual = (name: string): Value | undefined =>
    schemaDefault(machine, [schema], name, plugin.at);
  instance.decorate(key, environmentWith(machine, usual));
};

const cookie: PackageLoader = (instance) => {
  const unsign = native(({ args, at }) => {
    const text = "@fastify/cookie verifies the cookie's signature, and fails without a valid one.";
    const check = { credential: 'session', text, at, inputs: originOf(args[0]).inputs };
    return modelObject({ valid: constant(false, { check }), value: constant(null, { check }) });
  });
  instance.decorate('unsignCookie', unsign);
  for (const table of Object.values(instance.decorators)) table.set('unsignCookie', unsign);
};

function decorating(name: string, module: string): PackageLoader {
  return (instance) => instance.decorate(name, libraryRoot(module));
}

const doesNothing: PackageLoader = () => undefined;

const LOADERS: Record<string, PackageLoader> = {
  autoload,
  jwt,
  auth,
  'bearer-auth': bearerAuth,
  'basic-auth': basicAuth,
  sensible,
  env: environment,
  cookie,
  postgres: decorating('pg', 'pg'),
  mysql: decorating('mysql', 'mysql2'),
  mongodb: decorating('mongo', 'mongodb'),
  redis: decorating('redis', 'ioredis'),
  'rate-limit': (instance) => instance.decorate('rateLimit', libraryRoot('express-rate-limit')),
  'csrf-protection': (instance) => instance.decorate('csrfProtection', libraryRoot('csurf')),
  'auth0-verify': (instance) =>
    instance.decorate('authenticate', verifying('fastify-auth0-verify', 'jwt')),
  'jwt-jwks': (instance) => instance.decorate('authenticate', verifying('fastify-jwt-jwks', 'jwt')),
  session: doesNothing,
  'secure-session': doesNothing,
  passport: doesNothing,
  oauth2: doesNothing,
};

/** A plugin may serve routes of its own, as tRPC's does, behind the instance's hooks. */
function noteAdapter(instance: Instance, { value, options, at }: Plugin): void {
  const { machine } = instance;
  const prefix = joinPath(instance.prefix, instance.prefixIn(options, at));
  const handler = { value, at, conditions: [] };
  const wayTo = (below: string): Way => {
    const path = joinPath(prefix, below);
    const route = { instance, method: 'ANY', path, options: modelObject(), handler, at };
    return new Pipeline(machine, { ...route, conditions: [] }, path);
  };
  machine.state(HostedAdapters).all.push({ adapter: value, plugin: { options, at }, wayTo });
}

export const loadPackage: PackageLoader = (instance, plugin) => {
  const { value, at } = plugin;
  if (value.kind !== 'opaque') return;
  const { library } = value;
  const name = /^(?:@fastify\/|fastify-)([\w-]+)/.exec(library?.module ?? '')?.[1] ?? '';
  if (Object.hasOwn(LOADERS, name)) return LOADERS[name]?.(instance, plugin);
  if (library) noteAdapter(instance, plugin);
  if (library && (!soundsLikeAuth(library) || instance.machine.libraries.roleOf(library.module)))
    return;
  // It may add a guard to the instance.
  const what = value.origin.doubt?.what ?? 'a plugin';
  const doubt = { ...(library ? describeLibrary(library) : { what }), at };
  const unseen = native(({ machine }) => {
    noteDoubt(machine, doubt);
    return UNDEFINED;
  });
  instance.addHook('onRequest', unseen, at);
};
