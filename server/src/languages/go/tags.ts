import { constant, type Value } from '../../flow/values';

/** What a field's tag says of the setting that fills it. */

function tagValue(tag: string, keys: string): string | undefined {
  return new RegExp(`\\b(?:${keys}):"([^"]*)"`).exec(tag)?.[1];
}

export function taggedDefault(tag: string, zero: Value): Value {
  const text =
    tagValue(tag, 'default|envDefault|env-default') ?? /[",]\s*default[:=]([^,"]*)/.exec(tag)?.[1];
  if (text === undefined || zero.kind !== 'constant') return zero;
  if (typeof zero.value === 'boolean') return constant(/^(1|t|true)$/i.test(text.trim()));
  return constant(typeof zero.value === 'number' ? Number.parseFloat(text) : text);
}

export function taggedVariable(tag: string): string | undefined {
  return (
    tagValue(tag, 'env|envconfig')?.split(',')[0] ??
    /\benv:(\w+)/.exec(tagValue(tag, 'arg|conf') ?? '')?.[1]
  );
}
