import type { Machine } from '../../flow/machine';
import type { SourceFile } from '../../workspace/source-file';
import { filesMatching } from '../framework';
import { joinPath, patternCovers } from '../paths';

/** The paths that a client might ask for to reach a route with parameters. */

export interface Samples {
  /** Each reaches the route, whether or not the middleware runs for it. */
  plain: [string, ...string[]];
  /** These are tried only to see whether the middleware treats them differently. */
  special: string[];
}

const LOCALE = /^:(locale|lang\w*|lng)$/i;
const FIRST_LOCALE = /\blocales\s*[:=]\s*\[\s*['"]([\w-]+)['"]/;
const HIDES_LOCALE = /\blocalePrefix\b.{0,40}['"](as-needed|never)['"]/;
const PARAMETER_VALUES = ['1', 'word', '0b9f6c1e-7a34-4d52-9c08-5e1f2a3b4c6d'];

export class Sampler {
  private readonly locale: string;
  private readonly hidesLocale: boolean;
  private readonly pathsNamed: string[];

  constructor(machine: Machine, middleware: SourceFile | undefined) {
    const matching = (pattern: RegExp): SourceFile[] =>
      middleware ? filesMatching(machine, pattern) : [];
    this.locale = FIRST_LOCALE.exec(matching(FIRST_LOCALE)[0]?.text ?? '')?.[1] ?? 'en';
    this.hidesLocale = matching(HIDES_LOCALE).length > 0;
    this.pathsNamed = middleware?.text.match(/(?<=['"])(\/[\w-]+){2,}(?=['"])/g) ?? [];
  }

  /** With `isOptional`, the route's catch-all may also match nothing. */
  of(path: string, isOptional: boolean, isTaken: (path: string) => boolean): Samples {
    const segments = path.split('/').filter(Boolean);
    const fill = (some: string[], value = '1'): string =>
      joinPath(
        ...some.map((name) => {
          if (LOCALE.test(name)) return this.locale;
          return /^[:*]/.test(name) ? value : name;
        }),
      );
    const plain: Samples['plain'] = [fill(segments)];
    if (isOptional) plain.push(fill(segments.slice(0, -1)));
    const startsFixed = !/^\/(api\/)?[:*]/.test(path);
    const special = [
      ...PARAMETER_VALUES.map((value) => fill(segments, value)),
      ...this.pathsNamed.filter((it) => startsFixed && patternCovers(path, it) && !isTaken(it)),
      ...(this.hidesLocale && LOCALE.test(segments[0] ?? '') ? [fill(segments.slice(1))] : []),
    ];
    return { plain, special: [...new Set(special)].filter((it) => !plain.includes(it)) };
  }
}
