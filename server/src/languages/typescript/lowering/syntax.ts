import * as ts from 'typescript';
import type { SourceFile } from '../../../workspace/source-file';

/** Parses a file with TypeScript's parser alone: no program, no types. */
export function parse({ path, text }: Pick<SourceFile, 'path' | 'text'>): ts.SourceFile {
  const options = {
    languageVersion: ts.ScriptTarget.Latest,
    jsDocParsingMode: ts.JSDocParsingMode.ParseNone,
  };
  return ts.createSourceFile(path, text, options);
}

export function syntaxErrors(tree: ts.SourceFile): number[] {
  // The public way to these is a whole `Program`.
  const { parseDiagnostics } = tree as ts.SourceFile & {
    parseDiagnostics: ts.DiagnosticWithLocation[];
  };
  return parseDiagnostics.map((diagnostic) => diagnostic.start);
}
