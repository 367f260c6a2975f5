import type { Span } from '../workspace/source-file';
import { settingKind } from './credentials';
import type { Setting } from './origin';
import { constant, isNullish, opaque, UNDEFINED, withOrigin, type Value } from './values';

/**
 * An environment variable under production defaults: a secret is set, a stage is `production`, and
 * anything else has the fallback that the code gives it.
 */
export function settingValue(name: string, at: Span, fallback: Value = UNDEFINED): Value {
  const setting: Setting = { name, kind: settingKind(name), at };
  const origin = { settings: [setting] };
  if (setting.kind === 'secret') return opaque(`$${name}`, origin, { name });
  if (setting.kind === 'stage') return constant('production', origin);
  return isNullish(fallback) ? constant(undefined, origin) : withOrigin(fallback, origin);
}
