import { constant, ITEMS, modelObject, thunk, type Value } from '../../../flow/values';

/** Parsed JSON as a value. Nested objects are converted when they are read. */
export function valueOfJson(json: unknown): Value {
  if (Array.isArray(json))
    return modelObject({ [ITEMS]: json.map(valueOfJson) }, { shape: 'list' });
  if (typeof json === 'object' && json !== null) {
    const fields = Object.entries(json).map(([key, inner]) => [
      key,
      thunk(() => valueOfJson(inner)),
    ]);
    return modelObject(Object.fromEntries(fields));
  }
  const isScalar =
    typeof json === 'string' || typeof json === 'number' || typeof json === 'boolean';
  return constant(isScalar ? json : null);
}
