import { single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { listed, type Listed } from '../../flow/fields';
import { newObject } from '../../flow/heap';
import type { LibraryCall } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { getMember } from '../../flow/members';
import { Passed } from '../../flow/signals';
import {
  keyOf,
  native,
  NULL,
  opaque,
  stringOf,
  type Call,
  type Condition,
  type Obj,
  type Value,
} from '../../flow/values';
import type { Link } from '../../flow/walk';
import { noteResponse } from '../../flow/walk-state';
import { isFailure, results } from '../../languages/go/errors';
import { instanceOf, typesWithMethod } from '../../languages/go/stand-ins';
import { declares, methodNamesOf } from '../../languages/go/structs';
import { isSameName, type ProtoMethod } from '../../languages/proto/service';
import { callerValue } from '../../libraries/typescript/credential-parsers';
import { spanText, type Span } from '../../workspace/source-file';
import { nameOf } from '../node-http/middleware';
import { undeclaredMethod, unseenHandlers, type Implemented, type ServiceRef } from './methods';

/** What grpc-go, connect-go and the gateway share. */

export type Attached = Listed & { at: Span };

/** The conditions that two lists share, if they differ only in the side of one branch. */
function eitherWay(a: Condition[], b: Condition[]): Condition[] | undefined {
  const differing = a.filter((it, index) => it !== b[index]);
  const isOneBranch =
    a.length === b.length &&
    differing.length === 1 &&
    a.every(({ at }, index) => at === b[index]?.at);
  return isOneBranch ? a.filter((it) => !differing.includes(it)) : undefined;
}

/** `if tls { options = append(options, x) }` gives two lists, whose common items are certain. */
function withCommonItems(items: Attached[]): Attached[] {
  for (const [index, item] of items.entries()) {
    for (const other of items.slice(index + 1)) {
      const conditions =
        keyOf(other.value) === keyOf(item.value) && eitherWay(item.conditions, other.conditions);
      if (conditions)
        return withCommonItems(
          items.with(index, { ...item, conditions }).filter((it) => it !== other),
        );
    }
  }
  return items;
}

/** A call's arguments under every configuration, each with the place where it is written. */
export function attachedArguments({ args, argSpans, at }: Call, from = 0): Attached[] {
  return withCommonItems(
    args
      .slice(from)
      .flatMap((arg, index) =>
        listed(arg).map((each) => ({ ...each, at: argSpans?.[from + index] ?? at })),
      ),
  );
}

class OptionMembers {
  readonly byKey = new Map<string, Attached[]>();
}

/** The model of an option or chain that only lists others. `expanded` gives them back. */
export function noteMembers(call: LibraryCall): Value {
  call.machine.state(OptionMembers).byKey.set(call.result.key, attachedArguments(call));
  return { ...call.result, present: true };
}

/** Options, with each that lists others replaced by its members, in order. */
export function expanded(machine: Machine, options: Attached[]): Attached[] {
  return options.flatMap((option) => {
    const members = machine.state(OptionMembers).byKey.get(keyOf(option.value));
    const inherited = members?.map((each) => ({
      ...each,
      conditions: [...option.conditions, ...each.conditions],
    }));
    return inherited ? expanded(machine, inherited) : [option];
  });
}

export function goLink({ value, conditions, at }: Attached, role: string): Link {
  const definition = value.kind === 'function' ? value.node.nameAt : undefined;
  return { name: nameOf(value, at), role, at, definition, conditions, isGlobal: true };
}

/** The handler that an interceptor is given: calling it hands the call on. */
export const handOn = native(
  ({ args }) => {
    throw new Passed(args);
  },
  { continues: true },
);

/** An interceptor has returned without handing on: with an error, or with an answer of its own. */
export function stopWith(machine: Machine, returned: Value, at: Span): false {
  if (isFailure(machine, returned, at)) machine.notePath({ status: 403 });
  else noteResponse(machine, at, 200);
  return false;
}

export function requestMessage(): Value {
  return callerValue({ place: 'body' }, { present: true });
}

/** The caller's headers or metadata. A key's values stand as one. */
export function callerHeaders(machine: Machine): Obj {
  const valuesOf = (name = ''): Value => callerValue({ place: 'header', name: name.toLowerCase() });
  const get = native(({ args: [key] }) => valuesOf(stringOf(key && single(machine, key))));
  const ignored = native(() => NULL);
  const methods = { Get: get, Values: get, Set: ignored, Add: ignored, Append: ignored };
  const headers: Obj = newObject(
    machine,
    {
      ...methods,
      Delete: ignored,
      Del: ignored,
      Copy: native(() => headers),
      Clone: native(() => headers),
    },
    { origin: { inputs: [{ place: 'header' }] }, fallback: (key) => valuesOf(key) },
  );
  return headers;
}

/** A request or stream whose listed methods give fixed values. Its others move messages. */
export function callObject(
  machine: Machine,
  getters: Record<string, Value>,
  fields: Record<string, Value> = {},
): Obj {
  const methods = Object.entries(getters).map(([name, value]) => [name, native(() => value)]);
  const other = (name: string): Value =>
    native(({ at }) => {
      const outcome = opaque(`${name} ${at.source.key}:${at.start}`);
      return name === 'Recv' ? results(machine, requestMessage(), outcome) : outcome;
    });
  return newObject(
    machine,
    { ...Object.fromEntries(methods), ...fields },
    { origin: { inputs: [{ place: 'request' }] }, fallback: other },
  );
}

/** The one type of the project that has all of a service's methods, for a value out of sight. */
function onlyImplementation(machine: Machine, methods: ProtoMethod[], at: Span): Value | undefined {
  const types = new Set(methods.flatMap(({ name }) => typesWithMethod(machine, name)));
  const complete = [...types].filter((type) => {
    const instance = instanceOf(machine, type, at);
    const isHandler = ({ name }: ProtoMethod): boolean =>
      instance !== undefined &&
      signatureOf(name, getMember(machine, instance, name, at)) !== undefined;
    return methods.every((method) => declares(type, method.name) && isHandler(method));
  });
  const [only] = complete;
  return only && complete.length === 1 ? instanceOf(machine, only, at) : undefined;
}

/** The kind of RPC that a method's signature fits, if any. */
function signatureOf(name: string, handler: Value): ProtoMethod | undefined {
  if (handler.kind !== 'function' || !/^[A-Z]/.test(name)) return undefined;
  const types = handler.node.parameters.map(({ type }) => (type ? spanText(type.at) : ''));
  const last = types.at(-1) ?? '';
  if (/Stream\w*\[|\w_\w+Server$/.test(last)) {
    const hasMessage = types.some((type) => type !== last && type.startsWith('*'));
    return { ...undeclaredMethod(name), clientStreams: !hasMessage, serverStreams: hasMessage };
  }
  const isUnary = types.length === 2 && types[0]?.endsWith('Context') && /^\*\w+\./.test(last);
  return isUnary ? undeclaredMethod(name) : undefined;
}

/** The methods of a service that a value declares or embeds. Generated defaults are left out. */
export function goImplementation(
  machine: Machine,
  { declared }: ServiceRef,
  given: Value,
  at: Span,
): { receiver: Value; methods: Implemented[] } {
  const value = single(machine, given);
  const isSeen = methodNamesOf(value).length > 0 || (value.kind === 'object' && value.at);
  const receiver = isSeen ? value : onlyImplementation(machine, declared?.methods ?? [], at);
  if (!receiver) return { receiver: value, methods: unseenHandlers(declared, at) };
  const methods = methodNamesOf(receiver).flatMap((name) => {
    const known = declared?.methods.find((it) => /^[A-Z]/.test(name) && isSameName(it.name, name));
    if (declared && !known) return [];
    const handler = getMember(machine, receiver, name, at);
    const method = known ?? signatureOf(name, handler);
    const own = handler.kind === 'function' ? handler.node.nameAt : at;
    return method ? [{ method, handler, at: own }] : [];
  });
  return { receiver, methods };
}

/** Runs the top of a handler, and gives `false` if it returns an error. */
export function runGoHandler(
  machine: Machine,
  { handler, at }: Implemented,
  args: Value[],
): boolean {
  return !isFailure(machine, callValue(machine, handler, args, at), at);
}
