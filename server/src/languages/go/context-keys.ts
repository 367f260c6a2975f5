import { ownKeys } from '../../flow/lists';
import { keyOf, NULL, type Value } from '../../flow/values';
import { spanKey } from '../../workspace/source-file';
import { cellOf, TYPE, typeInfo } from './types';

/** Keys are equal by type and content, however many times their literal is evaluated. */
export function contextCell(key: Value): string {
  const type = typeInfo(cellOf(key, TYPE));
  if (key.kind !== 'object' || type?.kind !== 'named') return `#value ${keyOf(key)}`;
  const content = ownKeys(key).map((name) => keyOf(cellOf(key, name) ?? NULL));
  return `#value ${spanKey(type.at)} ${type.name} ${content.join()}`;
}
