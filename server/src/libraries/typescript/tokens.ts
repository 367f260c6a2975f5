import { isTrue } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { fieldOf, listed } from '../../flow/fields';
import type { Library, LibraryCall, LibraryModel } from '../../flow/library';
import { constant, isCallable, stringOf, UNDEFINED } from '../../flow/values';
import { noteDenial } from '../../flow/walk-state';
import { decoded } from '../../languages/typescript/builtins/globals';
import { errorOf, failWith, givingFalse, rejecting, throwing, verifier } from '../checks';
import { isCallersKey } from '../own-keys';

/** `verify(token, key, [options], [callback])`: it throws unless it is given a callback. */
const verifyJwt: LibraryModel = verifier('jwt', (check, { machine, args, at }) => {
  const callback = args.length > 2 ? args.at(-1) : undefined;
  if (!isCallable(callback)) return failWith(machine, check);
  noteDenial(machine, check);
  callValue(machine, callback, [errorOf(check), constant(undefined, { check })], at);
  return UNDEFINED;
});

/** The key is a part of the request, or the token may come without a signature. */
function provesNothing({ machine, args: [, key, options], at }: LibraryCall): boolean {
  const isSent = key?.kind === 'opaque' && !key.library && isCallersKey(key);
  const algorithms = options?.kind === 'object' && fieldOf(machine, options, 'algorithms', at);
  const takesUnsigned =
    algorithms && listed(algorithms).some(({ value }) => stringOf(value) === 'none');
  return Boolean(isSent || takesUnsigned) && !isCallable(options);
}

/** `decode(token, key, noVerify)`. */
const decodeSimply: LibraryModel = (call) => {
  const { machine, args, at } = call;
  const skips = machine.run.walk && args[2] && isTrue(machine, args[2], at);
  return (skips ? decoded : throwing('jwt'))(call);
};

export const tokenLibraries: Library[] = [
  {
    modules: ['jsonwebtoken'],
    role: 'inert',
    calls: { verify: (call) => (provesNothing(call) ? decoded : verifyJwt)(call), decode: decoded },
  },
  { modules: ['jws'], role: 'inert', calls: { verify: givingFalse('jwt'), decode: decoded } },
  { modules: ['jwt-simple'], role: 'inert', calls: { decode: decodeSimply } },
  { modules: ['jwt-decode'], role: 'inert', calls: { '': decoded, jwtDecode: decoded } },
  {
    modules: ['@nestjs/jwt'],
    role: 'inert',
    calls: { '*.verify': throwing('jwt'), '*.verifyAsync': rejecting('jwt'), '*.decode': decoded },
  },
  {
    modules: ['jose'],
    role: 'inert',
    calls: {
      jwtVerify: rejecting('jwt'),
      jwtDecrypt: rejecting('jwt'),
      compactVerify: rejecting('jwt'),
      compactDecrypt: rejecting('jwt'),
      'JWT.verify': throwing('jwt'),
      decodeJwt: decoded,
      decodeProtectedHeader: decoded,
    },
  },
  {
    modules: ['fast-jwt'],
    calls: { 'createVerifier()': throwing('jwt'), 'createDecoder()': decoded },
  },
  {
    modules: ['aws-jwt-verify'],
    calls: { '*.verify': rejecting('jwt'), '*.verifySync': throwing('jwt') },
  },
  {
    modules: ['@okta/jwt-verifier'],
    calls: { '*.verifyAccessToken': rejecting('jwt'), '*.verifyIdToken': rejecting('oidc') },
  },
  {
    modules: ['paseto'],
    calls: { '*.verify': rejecting('paseto'), '*.decrypt': rejecting('paseto') },
  },
  {
    modules: ['firebase-admin'],
    calls: {
      '*.verifyIdToken': rejecting('firebase-token'),
      '*.verifySessionCookie': rejecting('firebase-token'),
    },
  },
  {
    modules: ['google-auth-library', 'apple-signin-auth'],
    calls: { '*.verifyIdToken': rejecting('oidc'), '*.getTokenInfo': rejecting('oauth') },
  },
  {
    modules: ['openid-client'],
    calls: { '*.userinfo': rejecting('oidc'), fetchUserInfo: rejecting('oidc') },
  },
];
