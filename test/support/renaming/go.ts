import { Language, Parser, type Node } from 'web-tree-sitter';
import { createRequire } from 'node:module';
import { applyEdits, type Edit, type Naming } from './edits';

await Parser.init();
const wasm = createRequire(import.meta.url).resolve('tree-sitter-go/tree-sitter-go.wasm');
const parser = new Parser().setLanguage(await Language.load(wasm));

const PREDECLARED = new Set(
  '_ main any bool byte error string int int32 uint32 float32 float64 append len make'.split(' '),
);
const NAMES = ['identifier', 'type_identifier', 'package_identifier', 'field_identifier'];
const OWN_PACKAGE = /\/internal\//;

/** The local names of a file's imports, and whether each is of the workspace's own code. */
function importsIn(root: Node) {
  return new Map(
    root.descendantsOfType('import_spec').map((spec) => {
      const path = spec.childForFieldName('path').text.slice(1, -1);
      const last = path.replace(/\/v\d+$/, '').replace(/.*\/|-sdk-go$/g, '');
      return [spec.childForFieldName('name')?.text ?? last, OWN_PACKAGE.test(path)];
    }),
  );
}

function isFieldKey({ parent }: Node) {
  const element = parent.parent;
  if (element?.type !== 'keyed_element' || !element.firstChild.equals(parent)) return false;
  return element.parent.parent.childForFieldName('type')?.type !== 'map_type';
}

export function renameGo(files: Record<string, string>, naming: Naming) {
  const roots = Object.entries(files).map(([path, text]) => ({
    path,
    root: parser.parse(text).rootNode,
  }));
  const members = new Set(
    roots
      .flatMap(({ root }) => root.descendantsOfType('field_identifier'))
      .filter(({ parent }) => parent.type !== 'selector_expression')
      .map(({ text }) => text)
      .filter((name) => !naming.keptMembers.has(name)),
  );

  return roots.map(({ path, root }) => {
    const imports = importsIn(root);
    const isOwn = (node: Node) => {
      const { parent, text, type } = node;
      const isSelected = ['selector_expression', 'qualified_type'].includes(parent.type);
      const qualifier = isSelected && parent.lastChild.equals(node) && parent.firstChild.text;
      if (imports.has(qualifier)) return imports.get(qualifier);
      if (type === 'field_identifier' || isFieldKey(node)) return members.has(text);
      return !PREDECLARED.has(text) && imports.get(text) !== false;
    };
    const edit = ({ startIndex: start, endIndex: end }: Node, text: string): Edit => ({
      start,
      end,
      text,
    });
    const names = root.descendantsOfType(NAMES).filter(isOwn);
    const paths = root
      .descendantsOfType('import_spec')
      .filter(({ text }) => OWN_PACKAGE.test(text));
    const edits = [
      ...names.map((node) => edit(node, naming.nameOf(node.text))),
      ...paths.map((node) =>
        edit(
          node,
          node.text.replace(/internal\/.*\w/, (it) => it.replace(/\w+/g, naming.segmentOf)),
        ),
      ),
    ];
    return [path, applyEdits(files[path], edits)];
  });
}
