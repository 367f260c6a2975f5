import type { Machine } from '../../flow/machine';
import type { Link } from '../../flow/walk';
import { ancestors, dirname, isInside } from '../../workspace/paths';
import type { SourceFile } from '../../workspace/source-file';
import { spanOf } from './exports';

/**
 * A layout does not keep the page below it from being rendered and sent. One that looks like a
 * guard is shown in the page's chain, to explain the verdict. It is never evaluated.
 */

const TURNS_AWAY = /\bredirect\(\s*['"`][^'"`]*(log-?in|sign-?in|auth)|\.protect\(/i;
const LOADS_DATA = /\bawait\s+(?!(props\.)?(params|searchParams)\b|getTranslations\b)/;

export function guardingLayouts({ workspace, project }: Machine, page: SourceFile): Link[] {
  return [...ancestors(dirname(page.path))]
    .filter((folder) => isInside(folder, project.root))
    .reverse()
    .flatMap((folder) => workspace.filesIn(folder).filter((it) => /\/layout\.[jt]sx?$/.test(it)))
    .flatMap((path) => workspace.read(path) ?? [])
    .filter((layout) => layout.matches(TURNS_AWAY))
    .map((source) => ({
      name: 'layout',
      role: 'does not stop its pages',
      at: spanOf(source, TURNS_AWAY),
    }));
}

/** Whether a page has something to give away when only a layout stands before it. */
export function loadsData(source: SourceFile): boolean {
  return source.matches(LOADS_DATA);
}
