import type { Language } from '../flow/language';
import type { Library } from '../flow/library';
import type { Machine } from '../flow/machine';
import { createGo } from '../languages/go/language';
import { loadGoParser } from '../languages/go/parser';
import { createTypeScript } from '../languages/typescript/language';
import { goLibraries } from '../libraries/go';
import { typeScriptLibraries } from '../libraries/typescript';
import type { Project } from '../workspace/types';

export interface LanguageSupport {
  create(machine: Machine): Language;
  libraries: readonly Library[];
}

/** What evaluating a project's language takes, loaded when the first such project is met. */
export async function loadLanguage(
  language: Project['language'],
): Promise<LanguageSupport | undefined> {
  if (language === 'typescript')
    return { create: createTypeScript, libraries: typeScriptLibraries };
  if (language !== 'go') return undefined;
  await loadGoParser();
  return { create: createGo, libraries: goLibraries };
}
