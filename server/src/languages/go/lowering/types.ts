import type { Node } from 'web-tree-sitter';
import type { Expr } from '../../../ir/nodes';
import { childrenIn, intrinsic, literal, namesOf, spanOf, type Context } from './context';

/** Types are expressions too: their values give zero values, methods and struct tags. */

function lowerFields(context: Context, struct: Node): Expr[] {
  return childrenIn(childrenIn(struct)[0]).flatMap((field) => {
    const at = spanOf(context, field);
    const typeNode = field.childForFieldName('type');
    if (!typeNode) return [];
    const names = namesOf(field);
    const isEmbedded = names.length === 0;
    const named = lowerType(context, typeNode);
    const type =
      isEmbedded && field.text.startsWith('*') ? intrinsic('pointerType', [named], at) : named;
    const tag = literal(field.childForFieldName('tag')?.text ?? '', at);
    return (
      isEmbedded ? [typeNode.text.replace(/\s*\[.*/s, '').replace(/.*\.\s*/s, '')] : names
    ).map((name): Expr => ({
      kind: 'list',
      items: [literal(name, at), type, tag, literal(isEmbedded, at)],
      at,
    }));
  });
}

export function lowerType(context: Context, node: Node): Expr {
  const at = spanOf(context, node);
  const inner = (child: Node | null | undefined): Expr =>
    child ? lowerType(context, child) : { kind: 'unreadable', at };
  switch (node.type) {
    case 'identifier':
    case 'type_identifier':
    case 'package_identifier':
      return { kind: 'name', name: node.text, at };
    case 'selector_expression':
    case 'qualified_type': {
      const [owner, name] = childrenIn(node);
      return { kind: 'member', object: inner(owner), key: literal(name?.text, at), at };
    }
    case 'generic_type':
    case 'parenthesized_type':
    case 'type_elem':
      return inner(childrenIn(node)[0]);
    case 'pointer_type':
      return intrinsic('pointerType', [inner(childrenIn(node)[0])], at);
    case 'slice_type':
    case 'array_type':
    case 'implicit_length_array_type':
      return intrinsic('sliceType', [inner(node.childForFieldName('element'))], at);
    case 'map_type':
      return intrinsic(
        'mapType',
        ['value', 'key'].map((part) => inner(node.childForFieldName(part))),
        at,
      );
    case 'struct_type':
      return intrinsic('structType', lowerFields(context, node), at);
    case 'interface_type': {
      const members = childrenIn(node).map((member) =>
        member.type === 'method_elem' ? literal(namesOf(member)[0], at) : inner(member),
      );
      return intrinsic('interfaceType', members, at);
    }
    default:
      return intrinsic('otherType', [], at);
  }
}
