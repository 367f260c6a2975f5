import ts from 'typescript';

/** Methods that a framework calls by name, so that renaming them would change the program. */
const CONTRACT = new Set([
  'canActivate',
  'handleRequest',
  'validate',
  'use',
  'configure',
  'getRequest',
  'authenticate',
  'intercept',
]);

function identifiersIn(tree: ts.Node, found: ts.Identifier[] = []) {
  if (ts.isIdentifier(tree)) found.push(tree);
  ts.forEachChild(tree, (child) => void identifiersIn(child, found));
  return found;
}

function isDeclared(node: ts.Identifier) {
  const { parent } = node;
  const isTopLevel =
    ts.isVariableDeclaration(parent) && ts.isSourceFile(parent.parent.parent.parent);
  const isNamed =
    ts.isClassDeclaration(parent) ||
    ts.isFunctionDeclaration(parent) ||
    ts.isMethodDeclaration(parent);
  return (isTopLevel || isNamed) && parent.name === node;
}

/** A library's export, or a property of something other than the app's own objects. */
function isForeign(node: ts.Identifier) {
  const { parent } = node;
  if (ts.isImportSpecifier(parent))
    return !parent.parent.parent.parent.moduleSpecifier.text.startsWith('.');
  if (ts.isPropertyAccessExpression(parent))
    return parent.name === node && !parent.expression.getText().startsWith('this');
  return (
    ts.isShorthandPropertyAssignment(parent) ||
    (ts.isPropertyAssignment(parent) && parent.name === node)
  );
}

/** Gives every class, function, method and top-level constant of a TypeScript app a new name. */
export function renameDeclarations(
  files: Record<string, string>,
  nameFor: (index: number) => string,
) {
  const sources = Object.entries(files).filter(([path]) => path.endsWith('.ts'));
  const identifiers = new Map(
    sources.map(([path, text]) => [
      path,
      identifiersIn(ts.createSourceFile(path, text, ts.ScriptTarget.Latest, true)),
    ]),
  );
  const all = [...identifiers.values()].flat();
  const kept = new Set([...CONTRACT, ...all.filter(isForeign).map((node) => node.text)]);
  const declared = new Set(
    all.filter((node) => isDeclared(node) && !kept.has(node.text)).map((node) => node.text),
  );
  const names = new Map([...declared].map((name, index) => [name, nameFor(index)]));

  const renamed = { ...files };
  for (const [path, nodes] of identifiers) {
    renamed[path] = nodes.reduceRight(
      (text, node) =>
        text.slice(0, node.getStart()) + (names.get(node.text) ?? node.text) + text.slice(node.end),
      files[path],
    );
  }
  return { files: renamed, names: [...declared] };
}
