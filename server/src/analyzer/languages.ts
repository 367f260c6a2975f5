import type { Language } from '../flow/language';
import type { Library } from '../flow/library';
import type { Machine } from '../flow/machine';
import { createGo } from '../languages/go/language';
import { outlineOf } from '../languages/go/outline';
import { loadGoParser } from '../languages/go/parser';
import { createTypeScript } from '../languages/typescript/language';
import { lowerModule } from '../languages/typescript/lowering/module';
import { goLibraries } from '../libraries/go';
import { typeScriptLibraries } from '../libraries/typescript';
import type { SourceFile } from '../workspace/source-file';
import type { Project } from '../workspace/types';

export interface LanguageSupport {
  create(machine: Machine): Language;
  libraries: readonly Library[];
  /** All that a file declares, as plain data with lazy parts. */
  topLevelOf(source: SourceFile): unknown;
  /** Whether a syntax error may have changed how the code around it is read. */
  isShaken(source: SourceFile): boolean;
}

/** What evaluating a project's language takes, loaded when the first such project is met. */
export async function loadLanguage(
  language: Project['language'],
): Promise<LanguageSupport | undefined> {
  if (language === 'typescript')
    return {
      create: createTypeScript,
      libraries: typeScriptLibraries,
      topLevelOf: (source) => ({ ...lowerModule(source), problem: undefined }),
      isShaken: (source) => lowerModule(source).problem !== undefined,
    };
  if (language !== 'go') return undefined;
  await loadGoParser();
  // Each Go declaration is parsed on its own.
  return { create: createGo, libraries: goLibraries, topLevelOf: outlineOf, isShaken: () => false };
}
