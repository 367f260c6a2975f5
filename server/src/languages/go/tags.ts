import { constant, type Value } from '../../flow/values';

/** What a field's tag says of the setting that fills it. */

function tagValue(tag: string, keys: string): string | undefined {
  return new RegExp(`\\b(?:${keys}):"([^"]*)"`).exec(tag)?.[1];
}

/** A default as the type of some zero value, which libraries convert it to. */
export function asTypeOf(zero: Value, given: Value = zero): Value {
  if (zero.kind !== 'constant' || given.kind !== 'constant') return given;
  if (typeof zero.value === typeof given.value) return given;
  if (given.value === null || given.value === undefined) return zero;
  const text = String(given.value).trim();
  if (typeof zero.value === 'boolean') return constant(/^(1|t|true)$/i.test(text), given.origin);
  if (typeof zero.value === 'number') return constant(Number.parseFloat(text), given.origin);
  return typeof zero.value === 'string' ? constant(text, given.origin) : given;
}

export function defaultInTag(tag: string): Value | undefined {
  const text =
    tagValue(tag, 'default|envDefault|env-default') ?? /[",]\s*default[:=]([^,"]*)/.exec(tag)?.[1];
  return text === undefined ? undefined : constant(text);
}

/** A field's key in a configuration file. One that is squashed into its owner has an empty key. */
export function taggedKey(tag: string, names = 'mapstructure|koanf'): string | undefined {
  const [key, ...options] = tagValue(tag, names)?.split(',') ?? [];
  return options.includes('squash') || options.includes('inline') ? '' : key || undefined;
}

export function taggedVariable(tag: string): string | undefined {
  return (
    tagValue(tag, 'env|envconfig')?.split(',')[0] ??
    /\benv:(\w+)/.exec(tagValue(tag, 'arg|conf') ?? '')?.[1]
  );
}
