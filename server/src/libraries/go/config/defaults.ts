import { single } from '../../../flow/branches';
import { read, rawItems } from '../../../flow/heap';
import { mapCell } from '../../../flow/lists';
import type { Machine } from '../../../flow/machine';
import { settingValue } from '../../../flow/settings';
import { cellOf, constant, stringOf, type Value } from '../../../flow/values';
import { isOwnStruct } from '../../../languages/go/addresses';
import { taggedKey } from '../../../languages/go/tags';
import { fieldsOf, TYPE, type StructField } from '../../../languages/go/types';
import type { Span } from '../../../workspace/source-file';

/** The defaults that code gives its settings, by keys such as `auth.enabled` in lower case. */
export type Defaults = (key: string) => Value | undefined;

export const EMPTY = constant('');
export const DEEPEST_SECTION = 5;

export function variable(
  name: Value | undefined,
  at: Span,
  fallback: Value = EMPTY,
): Value | undefined {
  const text = stringOf(name);
  return text === undefined ? undefined : settingValue(text, at, fallback);
}

/** What only some branch sets is a way of changing a setting, and not its default. */
export function isUsualSetUp({ run, isSurveying }: Machine): boolean {
  return !run.walk && !isSurveying && run.conditions.every(({ byDefault }) => byDefault);
}

export function joinKeys(...steps: (string | undefined)[]): string {
  return steps.filter(Boolean).join('.').toLowerCase();
}

export function keyOfField(
  section: string,
  { name, tag, isEmbedded }: StructField,
  tags?: string,
): string {
  // JSON and TOML take an embedded struct's fields for its owner's.
  return joinKeys(section, taggedKey(tag, tags) ?? (tags && isEmbedded ? '' : name));
}

/** The plain values in nested maps and structs, each with its whole key. */
export function flattened(
  machine: Machine,
  key: string,
  given: Value,
  at: Span,
  depth = DEEPEST_SECTION,
): [string, Value][] {
  const value = single(machine, given);
  const within = (inner: string, held: Value | undefined): [string, Value][] =>
    held && depth > 0 ? flattened(machine, inner, held, at, depth - 1) : [];
  if (value.kind === 'object' && value.shape === 'map') {
    return rawItems(value).flatMap((name) =>
      within(joinKeys(key, stringOf(name)), read(machine, value, mapCell(name), at)),
    );
  }
  if (!isOwnStruct(value)) return [[key, value]];
  return fieldsOf(cellOf(value, TYPE)).flatMap((field) =>
    within(keyOfField(key, field), read(machine, value, field.name, at)),
  );
}
