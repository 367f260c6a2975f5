import { ownKeys } from '../../flow/lists';
import { cellOf, keyOf, NULL, type Value } from '../../flow/values';
import { spanKey } from '../../workspace/source-file';
import { TYPE, typeInfo, typeOfConstant } from './types';

const OF_TYPE = '\0';

/** Keys are equal by type and content, however many times their literal is evaluated. */
export function contextCell(key: Value): string {
  const type = typeInfo(cellOf(key, TYPE) ?? typeOfConstant(key));
  if (type?.kind !== 'named') return `#value ${keyOf(key)}`;
  const fields = key.kind === 'object' && ownKeys(key).map((it) => keyOf(cellOf(key, it) ?? NULL));
  return `#value ${fields ? fields.join() : keyOf(key)}${OF_TYPE}${spanKey(type.at)} ${type.name}`;
}

/** A constant may have lost its type on the way, and is then taken for one of any. */
export function isSameCell(a: string, b: string): boolean {
  return a === b || a.startsWith(b + OF_TYPE) || b.startsWith(a + OF_TYPE);
}

/** What a context itself keeps in a cell. */
export function entryIn(context: Value | undefined, cell: string): Value | undefined {
  if (context?.kind !== 'object') return undefined;
  if (context.cells.has(cell)) return cellOf(context, cell);
  for (const own of context.cells.keys()) if (isSameCell(own, cell)) return cellOf(context, own);
  return undefined;
}
