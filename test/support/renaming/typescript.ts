import ts from 'typescript';
import { applyEdits, type Edit, type Naming } from './edits';

/** Exports that a framework looks for in these files. */
const CONVENTIONS: [RegExp, string[]][] = [
  [/\/middleware\.ts$/, ['config']],
  [/\/route\.ts$/, ['GET', 'POST']],
  [/\/routes\//, ['Route']],
  [/\/router\.tsx$/, ['getRouter']],
];

function nodesIn(node: ts.Node, found: ts.Node[] = []) {
  found.push(node);
  ts.forEachChild(node, (child) => void nodesIn(child, found));
  return found;
}

function isOwnModule({ text }: ts.StringLiteral) {
  return /^(\.|[@~]\/)/.test(text) && !/\bgen\b/.test(text);
}

function declaresVariable(node: ts.Identifier) {
  const { parent } = node;
  if (parent.name !== node) return false;
  if (ts.isImportSpecifier(parent)) return isOwnModule(parent.parent.parent.parent.moduleSpecifier);
  return [
    ts.isVariableDeclaration,
    ts.isParameter,
    ts.isBindingElement,
    ts.isFunctionDeclaration,
    ts.isClassDeclaration,
    ts.isInterfaceDeclaration,
  ].some((is) => is(parent));
}

function declaresMember(node: ts.Identifier) {
  const { parent } = node;
  if (parent.name !== node) return false;
  if (ts.isParameter(parent)) return ts.isParameterPropertyDeclaration(parent, parent.parent);
  if (ts.isClassLike(parent.parent) || ts.isInterfaceDeclaration(parent.parent)) return true;
  // The fields of a table of settings.
  return (
    ts.isPropertyAssignment(parent) &&
    /\benv\./.test(parent.initializer.getText()) &&
    ts.isVariableDeclaration(parent.parent.parent)
  );
}

function isMember(node: ts.Identifier) {
  const { parent } = node;
  if (parent.propertyName === node) return true;
  const isKey =
    ts.isPropertyAccessExpression(parent) ||
    ts.isObjectLiteralElement(parent) ||
    ts.isClassElement(parent) ||
    ts.isTypeElement(parent);
  return isKey && parent.name === node;
}

export function renameTypeScript(files: Record<string, string>, naming: Naming) {
  const trees = Object.entries(files).map(([path, text]) => ({
    path,
    nodes: nodesIn(ts.createSourceFile(path, text, ts.ScriptTarget.Latest, true)),
  }));
  const namesIn = (nodes: ts.Node[], declares: (node: ts.Identifier) => boolean) =>
    nodes.filter((node) => ts.isIdentifier(node) && declares(node)).map(({ text }) => text);
  const members = trees
    .flatMap(({ nodes }) => namesIn(nodes, declaresMember))
    .filter((name) => !naming.keptMembers.has(name));

  return trees.map(({ path, nodes }) => {
    const kept = CONVENTIONS.find(([files]) => files.test(path))?.[1] ?? [];
    const variables = namesIn(nodes, declaresVariable).filter((name) => !kept.includes(name));
    const among = (names: string[], name: string) =>
      names.includes(name) ? naming.nameOf(name) : name;

    const newText = (node: ts.Node) => {
      const { parent, text } = node;
      if (ts.isStringLiteral(node) && ts.isImportDeclaration(parent) && isOwnModule(node))
        return `'${text.replace(/\w[\w.-]*/g, naming.segmentOf)}'`;
      if (!ts.isIdentifier(node) || (parent.tagName && /^[a-z]/.test(text))) return undefined;
      const [member, variable] = [among(members, text), among(variables, text)];
      const isShorthand =
        ts.isShorthandPropertyAssignment(parent) ||
        (ts.isObjectBindingPattern(parent.parent) && !parent.propertyName && parent.name === node);
      if (isShorthand) return member === variable ? member : `${member}: ${variable}`;
      return isMember(node) || declaresMember(node) ? member : variable;
    };
    const edits = nodes.flatMap((node): Edit[] => {
      const text = newText(node);
      return text ? [{ start: node.getStart(), end: node.end, text }] : [];
    });
    return [path, applyEdits(files[path], edits)];
  });
}
