const MOST_ENTRIES = 5_000;

/** Remembers a pure function of a text. It starts afresh when full, so memory stays flat. */
export function memoize<T>(compute: (text: string) => T): (text: string) => T {
  const known = new Map<string, T>();
  return (text) => {
    let result = known.get(text);
    if (result === undefined) {
      if (known.size >= MOST_ENTRIES) known.clear();
      result = compute(text);
      known.set(text, result);
    }
    return result;
  };
}
