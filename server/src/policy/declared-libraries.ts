import { callValue } from '../flow/calls';
import type { Library, LibraryCall } from '../flow/library';
import { describeLibrary } from '../flow/library-calls';
import { constant, isCallable, NULL, type Value } from '../flow/values';
import { endPath, noteDenial } from '../flow/walk-state';
import { newError } from '../languages/go/errors';
import { checkOf, failWith } from '../libraries/checks';
import type { Declaration } from './config/config';
import { CONFIG_FILE } from './config/schema';
import { DECLARED_CREDENTIAL } from './declarations';

/** The methods through which frameworks call a guard that is an object. */
const GUARD_METHOD = /\.(canActivate|intercept|use|ServeHTTP)$/;

/** Models for the evaluator that behave as the user says that a package's exports do. */
export function declaredLibraries(declarations: Record<string, Declaration>): Library[] {
  const bySymbol = new Map(Object.entries(declarations));
  const model = (call: LibraryCall): Value | undefined => {
    const { symbol = '' } = describeLibrary(call.library);
    const declaration = bySymbol.get(symbol) ?? bySymbol.get(symbol.replace(GUARD_METHOD, ''));
    if (!declaration) return undefined;
    // During set-up there is no caller: this is a factory at work, and its product is called later.
    return call.machine.run.walk ? behave(declaration, call) : call.result;
  };
  const modules = [...bySymbol.keys()].map((symbol) => symbol.slice(0, symbol.indexOf('#')));
  return modules.length > 0 ? [{ modules, calls: { '*': model } }] : [];
}

function behave({ kind, credential = DECLARED_CREDENTIAL }: Declaration, call: LibraryCall): Value {
  if (kind === 'inert') return handOn(call);
  const { machine, library } = call;
  const text = `${describeLibrary(library).what} checks the caller, as ${CONFIG_FILE} declares.`;
  const check = { ...checkOf(call, credential), text };
  if (kind === 'lookup') return constant(undefined, { check: { ...check, failsVaguely: true } });
  noteDenial(machine, check);
  if (kind === 'verifier') {
    return machine.project.language === 'go'
      ? newError(machine, NULL, { check })
      : failWith(machine, check);
  }
  return endPath(machine, 'refused');
}

/** Middleware calls `next`, and a wrapper calls what it wraps. */
function handOn({ machine, args, library, at, result }: LibraryCall): Value {
  const wrapped = library.path.endsWith('()') && library.calls.at(-1)?.args.find(isCallable);
  const next = args.find((arg) => arg.kind === 'object' && arg.continues);
  if (next) return callValue(machine, next, [], at);
  return wrapped ? callValue(machine, wrapped, args, at) : result;
}
