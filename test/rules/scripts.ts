import ts from 'typescript';

const OPTIONS = {
  strict: true,
  noEmit: true,
  noUnusedLocals: true,
  noUncheckedIndexedAccess: true,
  skipLibCheck: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.es2022.d.ts'],
  types: ['node'],
};

/** The type checker's complaints under `strict`, for modules that are given by name. */
export function typeErrors(modules: Record<string, string>): string[] {
  const texts = new Map(
    Object.entries(modules).map(([name, text]) => [`${process.cwd()}/${name}.mts`, text]),
  );
  const host = ts.createCompilerHost(OPTIONS);
  const readFile = host.readFile;
  host.readFile = (path) => texts.get(path) ?? readFile(path);
  const program = ts.createProgram([...texts.keys()], OPTIONS, host);
  return [...texts.keys()]
    .map((path) => program.getSourceFile(path))
    .flatMap((file) => [
      ...program.getSyntacticDiagnostics(file),
      ...program.getSemanticDiagnostics(file),
    ])
    .map((it) => `${it.file.fileName}: ${ts.flattenDiagnosticMessageText(it.messageText, '\n')}`);
}

/** A module's exports, when it is run with the given globals. */
export function load(text: string, globals: Record<string, unknown>) {
  const compilerOptions = { module: ts.ModuleKind.CommonJS, target: OPTIONS.target };
  const { outputText } = ts.transpileModule(text, { compilerOptions });
  const exports = {};
  new Function('exports', ...Object.keys(globals), outputText)(exports, ...Object.values(globals));
  return exports;
}
