export interface Pairing<T> {
  pairs: [before: T, after: T][];
  removed: T[];
  added: T[];
}

export type Side = 'before' | 'after';

/** Pairs items off by each key in turn, so that the strictest key comes first. */
export function pairUp<T>(
  before: readonly T[],
  after: readonly T[],
  keys: ((item: T, side: Side) => unknown[])[],
): Pairing<T> {
  const pairs: [T, T][] = [];
  let [removed, added] = [[...before], [...after]];
  for (const key of keys) {
    const waiting = new Map<string, T[]>();
    for (const item of removed) {
      const text = JSON.stringify(key(item, 'before'));
      waiting.set(text, [...(waiting.get(text) ?? []), item]);
    }
    added = added.filter((item) => {
      const partner = waiting.get(JSON.stringify(key(item, 'after')))?.shift();
      if (partner !== undefined) pairs.push([partner, item]);
      return partner === undefined;
    });
    removed = [...waiting.values()].flat();
  }
  return { pairs, removed, added };
}
