import { dirname } from '../workspace/paths';
import type { Span } from '../workspace/source-file';
import { isIdentityName } from './credentials';
import { rawItems } from './heap';
import type { Machine } from './machine';
import { NO_ORIGIN } from './origin';
import { RouteText } from './route-text';
import {
  isNullish,
  opaque,
  withOrigin,
  type Constant,
  type Holder,
  type Obj,
  type Value,
} from './values';
import { WriteSearch, type Variable } from './write-search';

/**
 * A request starts from what set-up has left, but another request or a background loop may have
 * changed that. So a flag, mode or count that other code assigns is a switch, a list may hold more,
 * and a user may be left over from another request.
 */

/** Looking at a route's text would keep the step to that route. */
function isPlainConstant(value: Value): value is Constant {
  return value.kind === 'constant' && value.origin === NO_ORIGIN && !(value instanceof RouteText);
}

function isFlag(value: Value): boolean {
  return isPlainConstant(value) && typeof value.value === 'boolean';
}

/** Texts and numbers are read far more often than flags, so only variables count, and no constant's name. */
function isModeOrCount({ holder, name, value }: Variable): boolean {
  if (!isPlainConstant(value) || !('parent' in holder)) return false;
  return ['string', 'number'].includes(typeof value.value) && /[a-z]/.test(name);
}

/** Other things that start unset are clients and caches, which the first request makes for itself. */
function mayKeepUser({ name, value }: Variable): boolean {
  return isPlainConstant(value) && isNullish(value) && isIdentityName(name);
}

/** A `{}` that is there to be filled. Their names are common, so only the reader's folder counts. */
function isBlankTable(value: Value): boolean {
  if (value.kind !== 'object' || value.shape !== 'record') return false;
  return value.lasting && value.cells.size === 0 && value.at !== undefined;
}

function mayBeAllowlist(value: Value): value is Obj {
  if (value.kind !== 'object' || value.shape === 'record' || value.shape === 'promise')
    return false;
  const [first] = rawItems(value);
  return value.lasting && (first ? first.kind === 'constant' : value.shape === 'list');
}

/** What a request finds in a variable or field of set-up's. */
export function atRunTime(
  machine: Machine,
  holder: Holder,
  name: string,
  value: Value,
  readAt: Span,
): Value {
  const isTable = isBlankTable(value);
  // Caches abound, and a search for their fillers' callers would tie each verdict to many files.
  const variable: Variable = { holder, name, value, needsNoCaller: isTable };
  if (isModeOrCount(variable) || isTable) variable.folder = dirname(readAt.source.path);
  else if (!isFlag(value) && !mayBeAllowlist(value) && !mayKeepUser(variable)) return value;
  const at = name.startsWith('#') ? undefined : machine.state(WriteSearch).of(variable);
  if (!at) return value;
  if (value.kind === 'object') {
    value.more ??= {
      stored: true,
      doubt: { what: `${name}, which changes while the service runs`, at },
    };
    return value;
  }
  const isOwnWrite = machine.run.journal
    .writesSince(0)
    .some((it) => it.holder.cells === holder.cells && it.key === name);
  if (isOwnWrite) return value;
  if (!isNullish(value)) return withOrigin(value, { settings: [{ name, kind: 'option', at }] });
  const doubt = { what: `${name}, which may be left over from another request`, at };
  return opaque(`${holder.id} ${name}`, { doubt });
}
