import type { Machine } from '../../flow/machine';
import { codePattern } from '../../workspace/search';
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
const PARAMETER_VALUES = ['word', '0b9f6c1e-7a34-4d52-9c08-5e1f2a3b4c6d'];
/** Only a pattern with a class of characters tells those values apart. */
const TELLS_APART = /\\[dD]|\[\^?(0-9|a-[fz]|A-[FZ])|uuid|isNaN/i;

/** The middleware and the files that it imports. */
function textsAround({ workspace }: Machine, middleware: SourceFile): string[] {
  const imported = Array.from(middleware.text.matchAll(/\bfrom\s*['"]([^'"]+)/g), ([, it = '']) => {
    const path = workspace.resolveImport(it, middleware.path);
    return (path && workspace.read(path)?.text) ?? '';
  });
  return [middleware.text, ...imported];
}

export class Sampler {
  private readonly locale: string;
  private readonly hidesLocale: boolean;
  private readonly pathsNamed: string[];
  private readonly values: string[];

  constructor(machine: Machine, middleware: SourceFile | undefined) {
    const matching = (pattern: RegExp): SourceFile[] =>
      middleware ? filesMatching(machine, pattern) : [];
    this.locale = FIRST_LOCALE.exec(matching(FIRST_LOCALE)[0]?.text ?? '')?.[1] ?? 'en';
    this.hidesLocale = matching(HIDES_LOCALE).length > 0;
    const text = middleware ? textsAround(machine, middleware).join('\n') : '';
    this.pathsNamed = text.match(/(?<=['"])(\/[\w-]+){2,}(?=\/?(\(\.\*\))?['"])/g) ?? [];
    this.values = codePattern(TELLS_APART).test(text) ? PARAMETER_VALUES : [];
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
      ...this.values.map((value) => fill(segments, value)),
      ...this.pathsNamed.filter((it) => startsFixed && patternCovers(path, it) && !isTaken(it)),
      ...(this.hidesLocale && LOCALE.test(segments[0] ?? '') ? [fill(segments.slice(1))] : []),
    ];
    return { plain, special: [...new Set(special)].filter((it) => !plain.includes(it)) };
  }
}
