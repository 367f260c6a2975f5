import { wordsOf } from '../../flow/credentials';
import { newObject } from '../../flow/heap';
import type { Library, LibraryCall, LibraryModel } from '../../flow/library';
import type { Check } from '../../flow/origin';
import { constant, native, NULL, opaque, originOf, stringOf, type Value } from '../../flow/values';
import type { Primitive } from '../../ir/nodes';
import { failure, results } from '../../languages/go/errors';
import { forEach } from './standard';

/** Server-side and signed sessions. An anonymous caller's is new, and so empty. */

function unsetEntry({ library, at }: LibraryCall, zero: Primitive = null): Value {
  const check: Check = {
    credential: 'session',
    givesNil: true,
    text: "An anonymous caller's session is empty.",
    at,
    library: library.module,
  };
  return constant(zero, { check });
}

/** What a service puts in anyone's session before they have signed in. */
const GIVEN_TO_ANYONE =
  /\b(state|[cx]srf|nonce|verifier|challenge|captcha|cart|flash|redirect|locale|lang\w*)\b/;

function heldByAnyone(key: string | undefined): Value | undefined {
  if (key === undefined || !GIVEN_TO_ANYONE.test(wordsOf(key))) return undefined;
  return opaque(`session entry ${key}`, { inputs: [{ place: 'other' }] });
}

function inRequest(model: LibraryModel): LibraryModel {
  return (call) => (call.machine.run.walk ? model(call) : undefined);
}

function emptySession(call: LibraryCall): Value {
  const { machine } = call;
  const origin = originOf(unsetEntry(call));
  const fields = {
    Values: newObject(machine, {}, { origin, fallback: heldByAnyone }),
    IsNew: constant(true, origin),
    Get: native(({ args, at }) => heldByAnyone(stringOf(args[0])) ?? unsetEntry({ ...call, at })),
    Fresh: native(() => constant(true, origin)),
  };
  return newObject(machine, fields, {
    fallback: (key) => opaque(`session.${key}`, { inputs: [{ place: 'other' }] }),
  });
}

const sessionAndError = inRequest((call) => results(call.machine, emptySession(call), NULL));
const reads = (zero: Primitive): LibraryModel =>
  inRequest((call) => heldByAnyone(stringOf(call.args[1])) ?? unsetEntry(call, zero));

const noEntry = inRequest((call) =>
  results(call.machine, heldByAnyone(stringOf(call.args[0])) ?? unsetEntry(call), NULL),
);
const noEntries = inRequest((call) => {
  const more = { origin: originOf(unsetEntry(call)), fallback: heldByAnyone };
  return results(call.machine, newObject(call.machine, {}, more), NULL);
});

/** `Int(value, err)` and its kin fail on an entry that is not there. */
const convertsEntry: LibraryModel = ({ machine, args: [entry] }) => {
  const { check } = originOf(entry);
  return check && failure(machine, check);
};

export const sessionLibraries: Library[] = [
  {
    modules: ['github.com/zerodha/simplesessions'],
    role: 'inert',
    calls: {
      '*.Get': noEntry,
      ...forEach('*.GetMulti *.GetAll', noEntries),
      ...forEach('*.Int *.Int64 *.UInt64 *.String *.Bytes *.Bool', convertsEntry),
    },
  },
  {
    modules: ['github.com/gorilla/sessions', 'github.com/labstack/echo-contrib/session'],
    role: 'inert',
    calls: { '*.Get': sessionAndError },
  },
  {
    modules: ['github.com/gin-contrib/sessions', 'github.com/gin-gonic/contrib/sessions'],
    role: 'inert',
    calls: {
      ...forEach('Default DefaultMany', inRequest(emptySession)),
      // The middleware only loads the session.
      ...forEach<LibraryModel>('Sessions SessionsMany', () => native(() => NULL)),
    },
  },
  {
    modules: [
      'github.com/gofiber/fiber/v2/middleware/session',
      'github.com/gofiber/fiber/v3/middleware/session',
    ],
    calls: { '*.Get': sessionAndError, FromContext: inRequest(emptySession) },
  },
  {
    modules: ['github.com/alexedwards/scs'],
    role: 'inert',
    calls: {
      '*.Get': reads(null),
      '*.GetString': reads(''),
      ...forEach('*.GetInt *.GetInt64 *.GetInt32', reads(0)),
      ...forEach('*.GetBool *.Exists', reads(false)),
    },
    // The middleware only loads the session.
    values: { '*.LoadAndSave': () => native(({ args: [next = NULL] }) => next) },
  },
];
