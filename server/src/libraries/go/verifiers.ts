import { single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { equals } from '../../flow/compare';
import { presentedCredential, secretSetting } from '../../flow/credentials';
import { newObject } from '../../flow/heap';
import type { Library, LibraryCall, LibraryModel } from '../../flow/library';
import type { Check, Origin } from '../../flow/origin';
import { comparisonCheck, secretCheck } from '../../flow/secrets';
import { isAsSent } from '../../flow/unsent';
import {
  cellOf,
  constant,
  deepOrigin,
  NULL,
  opaque,
  originOf,
  stringOf,
  TRUE,
  type Value,
} from '../../flow/values';
import { noteGlance } from '../../flow/walk-state';
import { holdsNow } from '../../languages/go/builtins';
import { failure, newError, results, resultsIn } from '../../languages/go/errors';
import { fill } from '../../languages/go/pointers';
import { isFunction, libraryObject, TYPE } from '../../languages/go/types';
import { checkOf, givingFalse, literalKeyIn, verifier } from '../checks';
import { bringsOwnHash, isCallersKey, withOwnKey } from '../own-keys';
import { forEach } from './standard';

/** Go's verifiers return their failure, so code that ignores it goes on. */

/** Gives `(nil, error)`. */
export function failing(credential: string): LibraryModel {
  return verifier(credential, (check, { machine }) => failure(machine, check));
}

/** Gives only an error. */
export function erring(credential: string): LibraryModel {
  return verifier(credential, (check, { machine }) => newError(machine, NULL, { check }));
}

/** What the caller put inside a token. */
function claimsOrigin({ args: [token = NULL], at }: LibraryCall): Origin {
  return { inputs: deepOrigin([token]).inputs?.map((input) => ({ ...input, decodedAt: at })) };
}

/** A token is parsed, and its claims are filled in, whether or not its signature holds. */
function parsedToken(call: LibraryCall, valid: Value): Value {
  const { machine, args, result, at } = call;
  const origin = claimsOrigin(call);
  const target = args
    .slice(1)
    .map((arg) => single(machine, arg))
    .find((arg) => cellOf(arg, TYPE));
  fill(machine, target, `${result.key} claims`, origin, at);
  const claims = target ?? opaque(`${result.key} claims`, origin, { present: true });
  return newObject(machine, { Valid: valid, Claims: claims }, { more: origin });
}

/** What a key function returns, whatever the token's header says. */
function keysGiven(call: LibraryCall): Value[] {
  const { machine, args, at } = call;
  const keyFunction = args.find(isFunction);
  const token = opaque('token', claimsOrigin(call));
  const key = keyFunction && machine.setUp(() => callValue(machine, keyFunction, [token], at));
  return key?.kind === 'choice' ? key.options.map(({ value }) => value) : [key ?? NULL];
}

/** The key is the caller's own, or the token may come without a signature. */
function provesNothing(option: Value): boolean {
  const [key] = resultsIn(option) ?? [];
  const isNone = key?.kind === 'opaque' && key.library?.path === 'UnsafeAllowNoneSignatureType';
  return isNone || isAsSent(key);
}

function signingKey(options: Value[]): Pick<Check, 'secret' | 'literalKey'> {
  const keys = options.map((option) => literalKeyIn(resultsIn(option)?.[0]));
  return { secret: secretSetting(deepOrigin(options)), literalKey: keys.find(Boolean) };
}

const parseJwt = verifier('jwt', (found, call) => {
  const keys = keysGiven(call);
  const check = { ...found, ...signingKey(keys) };
  const input = presentedCredential(deepOrigin(call.args.slice(0, 1)));
  if (input) noteGlance(call.machine, input, call.at);
  if (keys.some(provesNothing)) return results(call.machine, parsedToken(call, TRUE), NULL);
  if (keys.some((key) => isCallersKey(resultsIn(key)?.[0] ?? key))) return withOwnKey(call);
  const token = call.name.includes('Request')
    ? undefined
    : parsedToken(call, constant(false, { check }));
  return failure(call.machine, check, token);
});

function decodes(give: (call: LibraryCall, error: Value) => Value): LibraryModel {
  return (call) => {
    const input = presentedCredential(deepOrigin(call.args));
    if (input) noteGlance(call.machine, input, call.at);
    // An empty text is no token.
    const isBlank = stringOf(call.args[0]) === '';
    return give(call, isBlank ? newError(call.machine) : opaque(`${call.result.key} error`));
  };
}

const parseUnverified = decodes((call, error) =>
  results(call.machine, parsedToken(call, constant(false)), opaque('segments'), error),
);

const decodeClaims = decodes((call, error) => {
  const inputs = deepOrigin(call.args).inputs?.map((input) => ({ ...input, decodedAt: call.at }));
  return results(call.machine, opaque(call.result.key, { inputs }, { present: true }), error);
});

/** jwx verifies only when an option gives it a key. */
const parseJwx: LibraryModel = (call) => {
  const options = call.args.flatMap((arg) =>
    arg.kind === 'opaque' && arg.library ? [arg.library] : [],
  );
  const isOff = options.some(
    ({ path, calls }) =>
      path === 'WithVerify()' && calls[0]?.args[0]?.kind === 'constant' && !calls[0].args[0].value,
  );
  const hasKey = options.some(({ path }) => /^With(Key|Verify)/.test(path));
  const isStrict = /\/v[2-9]\//.test(call.library.module);
  return (!isOff && (hasKey || isStrict) ? failing('jwt') : decodeClaims)(call);
};

const verifyIdToken: LibraryModel = (call) => {
  const options = call.library.calls.flatMap(({ args }) => args);
  const skips = options.map((it) => cellOf(it, 'InsecureSkipSignatureCheck')).find(Boolean);
  const isSkipped = skips && call.machine.run.walk && holdsNow(call.machine, skips, call.at);
  return (isSkipped ? decodeClaims : failing('oidc'))(call);
};

/** Whether a value is an HMAC, perhaps encoded, whose key is not written in the code. */
function isKeyedHash(value: Value, depth = 3): boolean {
  const library = value.kind === 'opaque' ? value.library : undefined;
  const args = library?.calls[0]?.args ?? [];
  if (library?.module === 'crypto/hmac')
    return args[1] !== undefined && args[1].kind !== 'constant' && !isAsSent(args[1]);
  const isEncoded = library?.module.startsWith('encoding/') === true && depth > 0;
  return isEncoded && args.some((arg) => isKeyedHash(arg, depth - 1));
}

/** Nobody compares in constant time with a stored value or an HMAC unless it is a secret. */
const sameBytes: LibraryModel = ({ machine, args, at }) => {
  const [left = NULL, right = NULL] = args.map((arg) => single(machine, arg));
  const options = { constantTime: true };
  const isKept = (value: Value): boolean => originOf(value).stored || isKeyedHash(value);
  const [given, held] = isKept(left) ? [right, left] : [left, right];
  const { inputs, stored } = originOf(given);
  const isSent = !stored && inputs?.some(({ name = '' }) => !/[cx]srf|state|nonce/i.test(name));
  if (!isSent || !isKept(held) || secretCheck(left, right, at, options))
    return equals(machine, left, right, at, options);
  const secret = originOf(held).stored ? 'a stored value' : 'an HMAC';
  return constant(false, { check: comparisonCheck(given, secret, at, options) });
};

const comparePassword =
  (give: (check: Check, call: LibraryCall) => Value): LibraryModel =>
  (call) => {
    if (!call.machine.run.walk || bringsOwnHash(call)) return undefined;
    // The hash is looked up with the request's context, which is no part of what is checked.
    const all = checkOf(call, 'password');
    const given = all.inputs?.filter(({ place }) => place !== 'request');
    const found = given?.length ? { ...all, inputs: given } : all;
    const header = found.inputs?.find((input) => input.place === 'header');
    return give(
      header ? { ...found, credential: header.decodedAt ? 'basic' : 'api-key' } : found,
      call,
    );
  };

/** A hash is made of its key and of what is written to it. */
const newHash: LibraryModel = ({ machine, result }) => libraryObject(machine, result);

/** Authenticated decryption of what the caller sent fails; of anything else it is no check. */
const decrypt: LibraryModel = (call) =>
  presentedCredential(deepOrigin(call.args)) ? failing('token')(call) : undefined;

/** A token source that starts from a caller's refresh token has the provider check it. */
const refreshes: LibraryModel = (call) => {
  const made = call.library.calls.find(({ name }) => name === 'TokenSource');
  const refreshToken = cellOf(made?.args[1], 'RefreshToken');
  const isPresented = refreshToken && presentedCredential(originOf(refreshToken));
  // An access token that has not expired is given back unchecked.
  if (!isPresented || cellOf(made?.args[1], 'AccessToken')) return undefined;
  return failing('oauth')({ ...call, args: [refreshToken] });
};

export const verifierLibraries: Library[] = [
  {
    modules: [
      'github.com/golang-jwt/jwt',
      'github.com/dgrijalva/jwt-go',
      'github.com/form3tech-oss/jwt-go',
    ],
    role: 'inert',
    calls: {
      ...forEach('*.Parse *.ParseWithClaims', parseJwt),
      ...forEach('ParseFromRequest ParseFromRequestWithClaims', parseJwt),
      '*.ParseUnverified': parseUnverified,
    },
  },
  {
    modules: ['github.com/lestrrat-go/jwx'],
    role: 'inert',
    calls: {
      ...forEach('Parse ParseString ParseRequest ParseHeader', (call: LibraryCall) =>
        call.library.module.endsWith('/jwt') ? parseJwx(call) : undefined,
      ),
      ParseInsecure: decodeClaims,
      Verify: failing('jwt'),
    },
  },
  {
    modules: ['github.com/go-jose/go-jose', 'gopkg.in/square/go-jose*', 'gopkg.in/go-jose/*'],
    role: 'inert',
    calls: { '*.Claims': erring('jwt'), '*.Verify': failing('jwt') },
  },
  {
    modules: ['github.com/clerk/clerk-sdk-go', 'github.com/clerkinc/clerk-sdk-go'],
    role: 'inert',
    calls: {
      ...forEach('Verify *.VerifyToken', failing('clerk-session')),
      ...forEach('Decode *.DecodeToken', decodeClaims),
    },
  },
  {
    modules: ['github.com/coreos/go-oidc'],
    role: 'inert',
    calls: { '*.Verify': verifyIdToken, '*.UserInfo': failing('oidc') },
  },
  {
    modules: ['github.com/tink-crypto/tink-go', 'github.com/google/tink/go'],
    role: 'inert',
    calls: forEach('*.VerifyAndDecode *.VerifyMACAndDecode', failing('jwt')),
  },
  { modules: ['golang.org/x/oauth2'], calls: { '*.Token': refreshes } },
  { modules: ['github.com/auth0/go-jwt-middleware'], calls: { '*.ValidateToken': failing('jwt') } },
  {
    modules: ['github.com/okta/okta-jwt-verifier-golang'],
    calls: forEach('*.VerifyAccessToken *.VerifyIdToken', failing('jwt')),
  },
  { modules: ['google.golang.org/api/idtoken'], calls: { '*.Validate': failing('oidc') } },
  {
    modules: ['firebase.google.com/go'],
    calls: forEach(
      '*.VerifyIDToken *.VerifyIDTokenAndCheckRevoked *.VerifySessionCookie *.VerifySessionCookieAndCheckRevoked',
      failing('firebase-token'),
    ),
  },
  {
    modules: ['github.com/o1egl/paseto'],
    role: 'inert',
    calls: forEach('*.Decrypt *.Verify', erring('paseto')),
  },
  {
    modules: ['aidanwoods.dev/go-paseto'],
    role: 'inert',
    calls: forEach(
      '*.ParseV4Local *.ParseV4Public *.ParseV2Local *.ParseV2Public',
      failing('paseto'),
    ),
  },
  {
    modules: ['github.com/gorilla/securecookie'],
    role: 'inert',
    calls: forEach('*.Decode DecodeMulti', erring('session')),
  },
  {
    modules: ['github.com/stripe/stripe-go'],
    role: 'inert',
    calls: forEach('*.ConstructEvent *.ConstructEventWithOptions', failing('hmac')),
  },
  { modules: ['github.com/svix/svix-webhooks'], calls: { '*.Verify': erring('hmac') } },
  {
    modules: ['github.com/google/go-github'],
    role: 'inert',
    calls: { ValidatePayload: failing('hmac'), ValidateSignature: erring('hmac') },
  },
  {
    modules: ['crypto/subtle'],
    calls: {
      ConstantTimeCompare(call) {
        const same = sameBytes(call);
        return same?.kind === 'constant' ? constant(Number(same.value), same.origin) : undefined;
      },
    },
  },
  { modules: ['crypto/hmac'], calls: { Equal: sameBytes, New: newHash } },
  {
    modules: ['crypto/sha256', 'crypto/sha512', 'crypto/sha1', 'crypto/md5'],
    calls: { New: newHash },
  },
  {
    modules: ['crypto/ed25519', 'crypto/ecdsa'],
    calls: forEach('Verify VerifyASN1', givingFalse('signature')),
  },
  { modules: ['crypto/rsa'], calls: forEach('VerifyPKCS1v15 VerifyPSS', erring('signature')) },
  { modules: ['crypto/cipher'], calls: { '*.Open': decrypt } },
  {
    modules: ['golang.org/x/crypto/bcrypt'],
    calls: {
      CompareHashAndPassword: comparePassword((check, { machine }) =>
        newError(machine, NULL, { check }),
      ),
    },
  },
  {
    modules: ['github.com/tg123/go-htpasswd'],
    role: 'inert',
    calls: { '*.Match': comparePassword((check) => constant(false, { check })) },
  },
  {
    modules: ['github.com/alexedwards/argon2id'],
    role: 'inert',
    calls: {
      ComparePasswordAndHash: comparePassword((check, { machine }) =>
        results(machine, constant(false, { check }), NULL),
      ),
    },
  },
];
