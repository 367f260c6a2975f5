import { isTrue, single } from '../../flow/branches';
import { isPreference } from '../../flow/credentials';
import { newList, newObject, write } from '../../flow/heap';
import { libraryRoot } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import { getMember } from '../../flow/members';
import type { CallerInput, InputPlace } from '../../flow/origin';
import { textOf } from '../../flow/text';
import { asWholeUrl } from '../../flow/path-searches';
import {
  cellOf,
  constant,
  FALSE,
  keyOf,
  native,
  NULL,
  opaque,
  originOf,
  TRUE,
  type Call,
  type Model,
  type Obj,
  type Value,
} from '../../flow/values';
import { newContext } from '../../languages/go/context';
import { results } from '../../languages/go/errors';
import { fill } from '../../languages/go/pointers';
import type { Span } from '../../workspace/source-file';
import { ownMethod, ownPath, ownPattern } from '../node-http/request';

/** The anonymous request as `*http.Request`. Every router's context is a view of one. */

const CONTEXT = '#request context';
export const PATTERN = '#pattern';
const EMPTY = constant('');

export function inputNamed(place: InputPlace, name?: string): Value {
  if (isPreference({ place, name })) return EMPTY;
  const key = `${place}.${place === 'header' ? name?.toLowerCase() : name}`;
  return opaque(key, { inputs: [{ place, name }] }, { name });
}

/** A model that reads the input which its first argument names. */
export function readsInput(place: InputPlace): Model {
  return ({ machine, args: [name] }) => {
    const text = textOf(machine, name);
    if (text) return inputNamed(place, text);
    // `SESSION_NAME` is no credential, but what it names is.
    const settingName = originOf(name).settings?.[0]?.name.replace(/[._-]?name$/i, '');
    return opaque(`${place}.${keyOf(name ?? NULL)}`, { inputs: [{ place, name: settingName }] });
  };
}

/** A model that decodes part of the request into the struct that it is given. */
export function bindsInput(place: InputPlace): Model {
  return ({ machine, args: [target], at }) => {
    fill(machine, target, place, { inputs: [{ place }] }, at);
    return opaque(`binding ${at.start}`);
  };
}

export function natives(models: Record<string, Model>): Record<string, Value> {
  return Object.fromEntries(
    Object.entries(models).flatMap(([names, model]) =>
      names.split(' ').map((name) => [name, native(model)]),
    ),
  );
}

/** Headers, or query or form values. What middleware sets hides what the caller sent. */
export function newValues(machine: Machine, place: InputPlace): Obj {
  const cell = ({ args }: Call): string => `#set ${textOf(machine, args[0])?.toLowerCase()}`;
  const get: Model = (call) => cellOf(values, cell(call)) ?? readsInput(place)(call);
  const set: Model = (call) => {
    write(machine, values, cell(call), call.args[1] ?? EMPTY);
    return NULL;
  };
  const methods: Record<string, Model> = {
    Get: get,
    Peek: get,
    Values: get,
    Has: get,
    Set: set,
    Del: set,
    Add: () => NULL,
    Clone: () => values,
  };
  const values: Obj = newObject(
    machine,
    {},
    {
      origin: { inputs: [{ place }] },
      fallback(key) {
        const method = Object.hasOwn(methods, key) ? methods[key] : undefined;
        return method ? native(method) : inputNamed(place, key);
      },
    },
  );
  return values;
}

/** Forks on whether the cookie is sent. `present` makes the first result from its value. */
export function readCookie(
  call: Call,
  present: (value: Value) => Value,
  absent: Value = NULL,
): Value {
  const { machine, at } = call;
  const value = readsInput('cookie')(call);
  return isTrue(machine, value, at)
    ? results(machine, present(value), NULL)
    : results(machine, absent, getMember(machine, libraryRoot('net/http'), 'ErrNoCookie', at));
}

export const asCookie =
  (machine: Machine) =>
  (value: Value): Value =>
    newObject(machine, { Value: value }, { more: {} });

/** The user name and password of a Basic header. */
export function basicCredentials(at: Span): [Value, Value] {
  const header: CallerInput = { place: 'header', name: 'Authorization' };
  const decoded = { ...header, decodedAt: at };
  return [
    opaque('basic user', { inputs: [decoded] }, { name: 'user' }),
    opaque('basic password', { inputs: [decoded, header] }, { name: 'password' }),
  ];
}

export function contextOf(request: Value): Value {
  return cellOf(request, CONTEXT) ?? NULL;
}

export function setContext(machine: Machine, request: Obj, context: Value): void {
  write(machine, request, CONTEXT, context);
}

export function headersOf(request: Value): Value {
  return cellOf(request, 'Header') ?? NULL;
}

export function isRequest(value: Value | undefined): value is Obj {
  return cellOf(value, CONTEXT) !== undefined;
}

export function pathOf(request: Value): Value {
  return cellOf(cellOf(request, 'URL'), 'Path') ?? EMPTY;
}

/** The path as the route has it, whatever the caller has put into its parameters. */
export function patternOf(request: Value): Value {
  return cellOf(request, PATTERN) ?? EMPTY;
}

const withContext: Model = ({ machine, receiver, args: [context = NULL] }) =>
  isRequest(receiver)
    ? newObject(
        machine,
        { ...Object.fromEntries(receiver.cells), [CONTEXT]: single(machine, context) },
        receiver,
      )
    : NULL;

const METHODS = natives({
  Context: ({ receiver = NULL }) => contextOf(receiver),
  'WithContext Clone': withContext,
  Cookie: (call) => readCookie(call, asCookie(call.machine)),
  Cookies: ({ machine }) => newList(machine, [], { more: { inputs: [{ place: 'cookie' }] } }),
  BasicAuth: ({ machine, at }) =>
    isTrue(machine, inputNamed('header', 'Authorization'), at)
      ? results(machine, ...basicCredentials(at), TRUE)
      : results(machine, EMPTY, EMPTY, FALSE),
  FormValue: readsInput('query'),
  PostFormValue: readsInput('body'),
  PathValue: readsInput('param'),
  'ParseForm ParseMultipartForm': () => NULL,
});

/** `PeerCertificates` stays the caller's, since a server may ask for them and verify none. */
function connectionState(machine: Machine, at: Span): Value {
  const state = inputNamed('other', 'TLS');
  if (!machine.run.tape) return state;
  if (!isTrue(machine, state, at)) return NULL;
  const text = 'An anonymous caller has no verified client certificate.';
  const origin = { check: { credential: 'client-certificate', text, at } };
  const fields = { VerifiedChains: newList(machine, [], { origin }) };
  return newObject(machine, fields, { fallback: (key) => inputNamed('other', key) });
}

export function newRequest(machine: Machine, method: string, path: string): Obj {
  const known = ownPath(machine, path);
  const whole = asWholeUrl(known);
  const query = newValues(machine, 'query');
  const url = newObject(
    machine,
    {
      Path: known,
      RawPath: known,
      ...natives({
        Query: () => query,
        'String RequestURI': () => whole,
        EscapedPath: () => known,
      }),
    },
    { fallback: (key) => inputNamed('other', key) },
  );
  const fields = {
    [CONTEXT]: newContext(machine),
    [PATTERN]: ownPattern(machine, path),
    Method: ownMethod(machine, method),
    URL: url,
    RequestURI: whole,
    Header: newValues(machine, 'header'),
    Form: query,
    PostForm: newValues(machine, 'body'),
    Body: opaque('body', { inputs: [{ place: 'body' }] }, { present: true }),
  };
  return newObject(machine, fields, {
    origin: { inputs: [{ place: 'request' }] },
    fallback: (key, at) =>
      key === 'TLS' ? connectionState(machine, at) : (METHODS[key] ?? inputNamed('other', key)),
  });
}
