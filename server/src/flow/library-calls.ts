import { memoize } from '../workspace/memoize';
import type { Span } from '../workspace/source-file';
import { callValue } from './calls';
import { isCredentialInput, wordsOf } from './credentials';
import { isDropped } from './errands';
import { choose } from './explore';
import { noteLateWrites } from './late-writes';
import { lastStep } from './library';
import type { Machine } from './machine';
import { opaqueMember } from './members';
import { joinOrigins, NO_ORIGIN, type Doubt, type Origin } from './origin';
import { isPromise } from './promises';
import {
  deepOrigin,
  isCallable,
  isNext,
  keyOf,
  opaque,
  withOptions,
  type Call,
  type LibraryRef,
  type Opaque,
  type Value,
} from './values';
import { noteDoubt } from './walk-state';

/** What importing a package gives. */
export function libraryRoot(module: string): Opaque {
  return opaque(`${module}#`, NO_ORIGIN, {
    present: true,
    library: { module, path: '', calls: [] },
  });
}

/** The path from a package's import to a value, if the value comes from that package. */
export function libraryPath(value: Value | undefined, ...modules: string[]): string | undefined {
  const library = value?.kind === 'opaque' ? value.library : undefined;
  const isFrom = (module: string): boolean => `${library?.module}/`.startsWith(`${module}/`);
  return modules.some(isFrom) ? library?.path : undefined;
}

/** A loop can make a chain of any length. Its start and its last steps are all that models ask about. */
function shortened(path: string): string {
  return path.length > 300 ? `${path.slice(0, 100)}…${path.slice(-100)}` : path;
}

export function libraryMember(
  machine: Machine,
  owner: Opaque,
  library: LibraryRef,
  key: string,
  at: Span,
): Value {
  if (key === 'default' && library.path === '') return owner;
  const path = library.path === '' ? key : `${shortened(library.path)}.${key}`;
  const reached = { module: library.module, path, calls: library.calls };
  for (const model of machine.libraries.valueModels(library.module, path)) {
    const value = model(machine, at, reached);
    if (value) return value;
  }
  const isExport = library.calls.length === 0;
  const builtIn = isExport ? undefined : machine.language.member(owner, key, at);
  if (builtIn) return builtIn;
  const member = opaqueMember(machine, owner, key);
  member.present = isExport;
  member.library = reached;
  return member;
}

function callResult(callee: Opaque, { machine, args, at }: Call, origin: Origin): Opaque {
  // Without arguments a call may still differ each time, as a clock does.
  const key = machine.shorten(`${callee.key}(${args.map(keyOf).join()})@${at.start}`);
  const { library } = callee;
  if (!library) return opaque(key, origin);
  const calls = [...library.calls, { name: lastStep(library.path), args, at }].slice(-12);
  return opaque(key, origin, {
    library: { module: library.module, path: `${library.path}()`, calls },
  });
}

/** An instance of a library class whose construction is not seen. */
export function libraryInstance(machine: Machine, type: Opaque, at: Span): Opaque {
  const instance = callResult(type, { machine, args: [], at }, type.origin);
  return { ...instance, key: `${type.key}()`, present: true };
}

const AUTH_WORD =
  /auth|session|token|verif|permission|guard|login|sign ?in|jwt|oidc|saml|sso|keycloak|identity|credential|protect|\b(acl|rbac|casl|user(?! agent))\b/;

const hasAuthWord = memoize((name) => AUTH_WORD.test(wordsOf(name)));

/** Names of libraries may raise a doubt. They never settle one. */
export function soundsLikeAuth({ module, path }: Pick<LibraryRef, 'module' | 'path'>): boolean {
  return hasAuthWord(module) || hasAuthWord(path);
}

const plainName = memoize((path) => path.replaceAll('()', '').replace(/^\./, ''));

export function describeLibrary({ module, path }: LibraryRef): Pick<Doubt, 'what' | 'symbol'> {
  const name = plainName(path);
  return {
    what: name === '' ? module : `${name} from ${module}`,
    symbol: `${module}#${name || 'default'}`,
  };
}

/** Whether a value was made from the whole request, or all of its headers. */
export function holdsRequest({ inputs = [] }: Origin): boolean {
  return inputs.some(({ place, name }) => place === 'request' || (place === 'header' && !name));
}

/** The doubt that a call raises, and whether the call might itself turn the caller away. */
function doubtAbout(
  callee: Opaque,
  given: Origin,
  call: Call,
): { doubt: Doubt; mayRefuse: boolean } {
  const { library, origin } = callee;
  const inputs = given.inputs ?? [];
  const isSuggestive = library !== undefined && soundsLikeAuth(library);
  // The workspace's own code, where it could not be found, may do anything with a request.
  const isLost = !library && origin.doubt !== undefined;
  const mayRefuse =
    inputs.some(isCredentialInput) || ((isSuggestive || isLost) && holdsRequest(given));
  const subject = library
    ? describeLibrary(library)
    : {
        what: origin.doubt?.what ?? `${callee.name ?? 'a function'}()`,
        symbol: origin.doubt?.symbol,
      };
  const isAhead = call.machine.run.walk?.inHandler === false;
  const weak = !mayRefuse && !isSuggestive && !given.check && !(isAhead && holdsRequest(given));
  return { doubt: { ...subject, at: call.at, weak }, mayRefuse };
}

/** Such a call keeps its callback for later. */
const FACTORY = /^(create|define)\w*(Middleware|Endpoint|Plugin|Hook)$/;

function runCallbacks(call: Call, result: Opaque, isCertain: boolean): void {
  const { machine, args, at } = call;
  const next = withOptions(args).find(isNext);
  if (next) {
    if (result.origin.doubt && !isCertain)
      noteDoubt(machine, { ...result.origin.doubt, weak: false });
    callValue(machine, next, [], at);
  }
  const callback = args.findLast(isCallable);
  if (!callback || FACTORY.test(result.library?.calls.at(-1)?.name ?? '')) return;
  if (!isCertain && choose(machine, 2) === 1) return;
  const unknown = (index: number): Value => opaque(`${result.key}/${index}`, result.origin);
  callValue(machine, callback, [0, 1, 2].map(unknown), at);
}

/** A harmless package's `withScope(callback)` gives what the callback gives; `withMessage()(…)` is no such call. */
const RUNS_IN_CONTEXT = /^(with|runWith|runIn)[A-Z]\w*$/;

/** A package that is not known has wrapped an asynchronous function, and is now sent the request. */
function isWrappedHandler(wrapped: Value, { machine }: Call, given: Origin): boolean {
  const isAsync = wrapped.kind !== 'function' || wrapped.node.isAsync === true;
  return machine.run.walk?.inHandler === true && isAsync && holdsRequest(given);
}

/** Whether set-up leaves a callback to be called later, as opposed to having it wrapped. */
function isLeftToRun({ library }: Opaque, { machine, at }: Call): boolean {
  if (machine.run.walk || machine.isSurveying) return false;
  return isDropped(at) || /^set(Interval|Timeout)$/.test(library?.path ?? '');
}

/** The treatment of a call that no model knows. */
function callUnknown(callee: Opaque, call: Call, result: Opaque, given: Origin): Value {
  const { machine } = call;
  const role = callee.library && machine.libraries.roleOf(callee.library.module);
  const wrapped =
    callee.library?.path.endsWith('()') && callee.library.calls.at(-1)?.args.find(isCallable);
  if (role === 'wrapper' && wrapped) return callValue(machine, wrapped, call.args, call.at, call);

  const inner = call.args.findLast(isCallable);
  if (
    role &&
    inner &&
    machine.run.tape &&
    RUNS_IN_CONTEXT.test(lastStep(callee.library?.path ?? ''))
  )
    return callValue(
      machine,
      inner,
      [opaque(`${result.key}/0`, NO_ORIGIN, { present: true, library: result.library })],
      call.at,
    );

  // A harmless package that times a promise, or sets it a limit, gives its result.
  const promise = role && call.args.find(isPromise);
  if (promise) return promise;
  const isCallersOwn = !callee.library && callee.origin.inputs && !callee.origin.doubt;
  const isHarmless = role !== undefined || Boolean(isCallersOwn);
  const { inputs, settings, stored, route, doubt: inherited } = result.origin;
  if (result.origin !== NO_ORIGIN)
    result.origin = {
      inputs: isHarmless ? inputs : inputs?.map((it) => ({ ...it, isAltered: true })),
      settings,
      stored,
      check: undefined,
      route: route?.kind === 'allowlist' ? route : undefined,
      doubt: inherited,
    };
  // What a harmless function makes of a missing user is still not known.
  if (!isHarmless || given.check) {
    const { doubt, mayRefuse } = doubtAbout(callee, given, call);
    // A harmless function is no check, so it is none to declare.
    result.origin = joinOrigins(result.origin, {
      doubt: isHarmless ? { ...doubt, symbol: undefined } : doubt,
    });
    if (mayRefuse && !isHarmless && machine.run.tape) noteDoubt(machine, doubt);
    if (!isHarmless && machine.run.walk)
      machine.language.writeThrough?.(call.args, result, call.at);
  }
  if (wrapped && !isHarmless && isWrappedHandler(wrapped, call, given)) {
    // The wrapper may refuse as well, but a handler that checks for itself needs no help from it.
    if (result.origin.doubt) noteDoubt(machine, { ...result.origin.doubt, weak: false });
    return callValue(machine, wrapped, call.args, call.at, call);
  }
  if (machine.run.tape && role !== 'wrapper') runCallbacks(call, result, isHarmless);
  else if (isLeftToRun(callee, call))
    noteLateWrites(call, isHarmless ? undefined : result.origin.doubt);
  return result;
}

/** Calls something whose code is not in the workspace. */
export function callOpaque(callee: Opaque, call: Call): Value {
  const given = deepOrigin(call.args);
  const result = callResult(callee, call, joinOrigins(callee.origin, given));
  const { library } = callee;
  if (library) {
    const { machine, args, at, receiver, argSpans } = call;
    const known = {
      machine,
      args,
      at,
      receiver,
      argSpans,
      library,
      name: lastStep(library.path),
      result,
    };
    for (const model of machine.libraries.callModels(library)) {
      const value = model(known);
      if (value) return value;
    }
  }
  return callUnknown(callee, call, result, given);
}
