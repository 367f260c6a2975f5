import { callValue } from '../../flow/calls';
import { equals } from '../../flow/compare';
import { presentedCredential } from '../../flow/credentials';
import { choose } from '../../flow/explore';
import type { Library, LibraryCall, LibraryModel } from '../../flow/library';
import { promiseOf } from '../../flow/promises';
import {
  constant,
  isCallable,
  keyOf,
  NULL,
  originOf,
  UNDEFINED,
  type Value,
} from '../../flow/values';
import { escaped } from '../../workspace/project-search';
import { spanMatches, spanText } from '../../workspace/source-file';
import { checkOf, failWith, givingFalse, resolvingFalse, throwing } from '../checks';
import { bringsOwnHash } from '../own-keys';

function hashedIn(digest: Value): Value | undefined {
  const library = digest.kind === 'opaque' ? digest.library : undefined;
  return library?.path === 'createHash().update().digest()' ? library.calls[1]?.args[0] : undefined;
}

function constantTimeEqual({
  machine,
  args: [left = UNDEFINED, right = UNDEFINED],
  at,
}: LibraryCall): Value {
  // Two digests are equal when what was hashed is.
  const [first, second] = [hashedIn(left), hashedIn(right)];
  const [a, b] = first && second ? [first, second] : [left, right];
  return equals(machine, a, b, at, { constantTime: true });
}

/** Whether this path has found a buffer as long as the other. A text's length says nothing of its bytes. */
function hasRightLength({ machine, args, argSpans }: LibraryCall, index: number): boolean {
  const { frame, path } = machine.run;
  const [buffer, written] = [args[index], argSpans?.[index]];
  if (!frame || !buffer || !written) return false;
  const length = machine.shorten(`${keyOf(buffer)}.length`);
  return (
    path.facts.some(
      ({ key, choice }) => choice === 0 && key.includes('==') && key.split('==').includes(length),
    ) &&
    spanMatches(
      frame.node.at,
      new RegExp(`\\b${escaped(spanText(written))}\\.(length|byteLength) [!=]=`),
    )
  );
}

/** Node's throws at a value of another length, and a `catch` may then skip the refusal. */
const timingSafeEqual: LibraryModel = (call) => {
  const { machine, args } = call;
  const mayDiffer =
    args.some((arg) => originOf(arg).inputs && !hashedIn(arg)) &&
    ![0, 1].some((index) => hasRightLength(call, index));
  const outcome = constantTimeEqual(call);
  const { check } = originOf(outcome);
  if (check && mayDiffer && machine.run.catchers > 0 && choose(machine, 2) === 1)
    failWith(machine, check);
  return outcome;
};

/** Compares a password with its hash. */
function comparePassword(isAsync: boolean): LibraryModel {
  return (call) => {
    const { machine, args, at } = call;
    if (!machine.run.walk || bringsOwnHash(call)) return undefined;
    const found = checkOf(call, 'password');
    const header = found.inputs?.find((input) => input.place === 'header');
    const check = header ? { ...found, credential: header.decodedAt ? 'basic' : 'api-key' } : found;
    const mismatch = constant(false, { check });
    const callback = args.find(isCallable);
    if (callback) return callValue(machine, callback, [NULL, mismatch], at);
    return isAsync ? promiseOf(machine, () => mismatch) : mismatch;
  };
}

/** Authenticated decryption of what the caller sent fails; of anything else it is no check. */
const decrypt: LibraryModel = (call) => {
  const isAuthenticated = call.library.calls.some(({ name }) => name === 'setAuthTag');
  return isAuthenticated && presentedCredential(call.result.origin)
    ? throwing('token')(call)
    : undefined;
};

export const cryptoLibraries: Library[] = [
  {
    modules: ['crypto'],
    role: 'inert',
    calls: {
      timingSafeEqual,
      verify: givingFalse('signature'),
      '*.verify': (call) =>
        (call.library.path.includes('subtle') ? resolvingFalse('hmac') : givingFalse('signature'))(
          call,
        ),
      '*.final': decrypt,
    },
  },
  {
    modules: ['globalThis'],
    calls: {
      'crypto.subtle.verify': resolvingFalse('hmac'),
      'crypto.subtle.timingSafeEqual': constantTimeEqual,
      'Bun.password.verify': comparePassword(true),
    },
  },
  {
    modules: ['safe-compare', 'tsscmp', 'secure-compare', 'buffer-equal-constant-time', 'scmp'],
    role: 'inert',
    calls: { '': constantTimeEqual },
  },
  {
    modules: ['bcrypt', 'bcryptjs', 'bcrypt-ts', '@node-rs/bcrypt', 'argon2', '@node-rs/argon2'],
    role: 'inert',
    calls: {
      compare: comparePassword(true),
      verify: comparePassword(true),
      compareSync: comparePassword(false),
      verifySync: comparePassword(false),
    },
  },
  { modules: ['tweetnacl'], role: 'inert', calls: { '*.verify': givingFalse('signature') } },
];
