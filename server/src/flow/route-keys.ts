import { rawItems } from './heap';
import { mapCell } from './lists';
import { NO_ORIGIN } from './origin';
import { RouteText } from './route-text';
import {
  constant,
  isTyped,
  isValue,
  keyOf,
  type Constant,
  type Obj,
  type Slot,
  type Value,
} from './values';

/** The same for two entries that no code can tell apart, as the members of a set are. */
function likenessOf(entry: Slot | undefined): unknown {
  if (!isValue(entry)) return entry;
  if (entry.kind === 'constant' && entry.origin === NO_ORIGIN) return keyOf(entry);
  const isBlank = entry.kind === 'object' && isTyped(entry) && entry.cells.size === 1;
  return isBlank ? 'blank' : entry;
}

/** The cells of a map, or of a plain object that has no others. */
function cellsOf(table: Obj): string[] | undefined {
  if (table.shape === 'map') return rawItems(table).map(mapCell);
  const hasOthers = table.more ?? table.fallback ?? table.class ?? isTyped(table);
  return table.shape === 'record' && !hasOthers ? [...table.cells.keys()] : undefined;
}

/** Looking a route's path up in a table tells no more of it than what is there. */
export function asKeyOf<T extends Value>(table: Value, key: T): T | Constant {
  if (!(key instanceof RouteText) || table.kind !== 'object') return key;
  const cells = cellsOf(table);
  if (!cells) return key;
  const entries = cells.map((cell) => likenessOf(table.cells.get(cell)));
  const answers = new Map(cells.map((cell, index) => [cell, entries.indexOf(entries[index])]));
  const { shape } = table;
  return key.askedBy(`in ${shape} ${[...answers].join()}`, (text) =>
    shape === 'map'
      ? answers.get(mapCell(constant(text)))
      : (answers.get(text) ?? (text in Object.prototype && text)),
  );
}
