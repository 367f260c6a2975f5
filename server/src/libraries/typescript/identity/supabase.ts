import { newList, newObject } from '../../../flow/heap';
import type { Library, LibraryCall, LibraryModel } from '../../../flow/library';
import type { Machine } from '../../../flow/machine';
import type { Check } from '../../../flow/origin';
import { promiseOf } from '../../../flow/promises';
import { NULL, opaque, stringOf, type LibraryRef, type Value } from '../../../flow/values';
import { noteWork } from '../../../flow/work';
import { errorField, signedOut, verifier } from '../../checks';
import { lookupCheck } from '../../lookups';
import { asyncSessionReader, managementCall, nobody, signingIn, turnAway } from './provider';

function failure(machine: Machine, check: Check): Value {
  return newObject(machine, { data: signedOut(machine, check), error: errorField(check) });
}

const getUser = asyncSessionReader('session', (check, { machine }) => failure(machine, check));

const getClaims = asyncSessionReader('session', (check, { machine }) =>
  newObject(machine, { data: nobody(check), error: NULL }),
);

/** On a server it unpacks the cookie and checks no signature. */
const getSession: LibraryModel = ({ machine, at }) => {
  const inputs = [{ place: 'cookie' as const, name: 'sb-auth-token', decodedAt: at }];
  const data = newObject(machine, { session: opaque('supabase.session', { inputs }) });
  return promiseOf(machine, () => newObject(machine, { data, error: NULL }));
};

const signInWithPassword = verifier('password', (check, { machine }) =>
  promiseOf(machine, () => failure(machine, check)),
);

/** What a query gives. One that is filtered by a credential which the caller made up finds nothing. */
function rowsOf(
  machine: Machine,
  { result, at }: LibraryCall,
  { calls, module }: LibraryRef,
): Value {
  const filters = calls
    .filter(({ name }) => name === 'eq')
    .map(({ args: [column, value = NULL] }) =>
      newObject(machine, { [stringOf(column) ?? '']: value }),
    );
  const check = machine.run.walk && lookupCheck(filters, at, module);
  if (!check) return opaque(result.key, { stored: true }, { present: true });
  const last = calls.at(-1)?.name ?? '';
  return signedOut(machine, check, {
    data: /single$/i.test(last) ? nobody(check) : newList(machine, [], { origin: { check } }),
    error: last === 'single' ? errorField(check) : NULL,
  });
}

const WRITES = /^(insert|update|upsert|delete|upload|remove)$/;

const query: LibraryModel = (call) => {
  const { name, result } = call;
  const { library } = result;
  if (!library?.calls.some((it) => it.name === 'from' || it.name === 'rpc')) {
    return managementCall(call);
  }
  if (WRITES.test(name)) noteWork(call, 'write');
  else if (name === 'select' || name === 'rpc') noteWork(call, 'read');
  return { ...result, origin: { stored: true }, settle: (it) => rowsOf(it, call, library) };
};

const SIGN_IN_CALLS = [
  'signInWithOtp',
  'signInWithOAuth',
  'signInWithSSO',
  'signUp',
  'resetPasswordForEmail',
  'verifyOtp',
  'exchangeCodeForSession',
];

export const supabaseLibrary: Library = {
  modules: ['@supabase/*'],
  role: 'inert',
  calls: {
    '*.getUser': getUser,
    // The change is the work, and it is not made without a session.
    '*.updateUser': asyncSessionReader('session', (check, call) => turnAway(call, check)),
    '*.getClaims': getClaims,
    '*.getSession': getSession,
    '*.signInWithPassword': signInWithPassword,
    ...Object.fromEntries(SIGN_IN_CALLS.map((name) => [`*.${name}`, signingIn()])),
    '*': query,
  },
};
