import { inAnyLayout } from './any-layout';
import { memoize } from './memoize';
import { needsOf, type Needs } from './trigrams';

/** A pattern for code, made ready for searching. There is one for each spelling of a pattern. */
export class Search {
  private tolerant: RegExp | undefined;
  private needed: Needs | undefined;

  constructor(
    readonly key: string,
    private readonly written: RegExp,
  ) {}

  get pattern(): RegExp {
    return (this.tolerant ??= inAnyLayout(this.written));
  }

  get needs(): Needs {
    return (this.needed ??= needsOf(this.written));
  }
}

export const searchWithKey = memoize((key) => {
  const end = key.lastIndexOf('/');
  return new Search(key, new RegExp(key.slice(1, end), key.slice(end + 1)));
});

const searches = new WeakMap<RegExp, Search>();

export function searchFor(pattern: RegExp): Search {
  let search = searches.get(pattern);
  if (!search) searches.set(pattern, (search = searchWithKey(String(pattern))));
  return search;
}

/** A pattern that matches the same code in any layout. */
export function codePattern(pattern: RegExp): RegExp {
  return searchFor(pattern).pattern;
}
