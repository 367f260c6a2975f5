import type { Stmt } from '../ir/nodes';
import { spanText, type Span } from '../workspace/source-file';
import { settingKind, wordsOf } from './credentials';
import type { Origin, Setting } from './origin';
import {
  constant,
  isNullish,
  modelObject,
  opaque,
  UNDEFINED,
  withOrigin,
  type Opaque,
  type Value,
} from './values';

/**
 * An environment variable under production defaults: a secret is set, a stage is `production`, and
 * anything else has the fallback that the code gives it.
 */
export function settingValue(name: string, at: Span, fallback: Value = UNDEFINED): Value {
  // The platform sets it for every deployment, so it is missing only on a developer's machine.
  if (name === 'VERCEL') return constant('1', { settings: [{ name, kind: 'stage', at }] });
  const setting: Setting = { name, kind: settingKind(name), at };
  const origin = { settings: [setting] };
  if (setting.kind === 'secret') return opaque(`$${name}`, origin, { name });
  if (setting.kind === 'stage') return constant('production', origin);
  return isNullish(fallback) ? constant(undefined, origin) : asDefault(fallback, origin);
}

/** The default of a setting. A deployment may put more into a list or a set. */
export function asDefault(value: Value, origin: Origin): Value {
  if (value.kind !== 'object' || !['list', 'set'].includes(value.shape))
    return withOrigin(value, origin);
  return modelObject(new Map(value.cells), { ...value, more: value.more ?? origin });
}

/** What the runtime itself gives for a variable. */
export function variableText(name: string, at: Span): Value {
  const value = settingValue(name, at);
  if (value.kind !== 'opaque') return value;
  return opaque(value.key, { settings: [{ name, kind: 'secret', at, isText: true }] }, value);
}

export function isVariableText({ key, origin }: Opaque): boolean {
  return origin.settings?.some(({ name, isText }) => isText && key === `$${name}`) === true;
}

const RESOURCE = /\b(ur[il]|host|domain|endpoint|dsn|bucket|region|id|config)\b/;

/** `if (!process.env.DATABASE_URL) throw`: a deployment that works has set it. */
export function demandsSetting(test: Value, then: readonly Stmt[]): boolean {
  const last = then.at(-1);
  if (test.kind !== 'constant' || test.value !== true || test.origin.check || !last) return false;
  const isResource = ({ name, kind }: Setting): boolean =>
    kind === 'option' && RESOURCE.test(wordsOf(name));
  if (!test.origin.settings?.some(isResource)) return false;
  return last.kind === 'throw' || (last.kind === 'return' && /\b50\d\b/.test(spanText(last.at)));
}
