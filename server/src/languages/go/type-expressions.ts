import { rawItems } from '../../flow/heap';
import { keyOf, modelObject, stringOf, UNDEFINED, type Model, type Value } from '../../flow/values';
import { spanKey } from '../../workspace/source-file';
import {
  ANY,
  newType,
  shapeOf,
  withoutPointer,
  withType,
  type GoType,
  type StructField,
} from './types';

/** What the types that are written in the code evaluate to. */

function structField(entry: Value): StructField {
  const [name, type = UNDEFINED, tag, embedded] = rawItems(
    entry.kind === 'object' ? entry : modelObject(),
  );
  const isEmbedded = embedded?.kind === 'constant' && embedded.value === true;
  return { name: stringOf(name) ?? '', type, tag: stringOf(tag) ?? '', isEmbedded };
}

const OTHER = newType({ kind: 'other' });

/** Each such type is made once, so that paths which name it stay alike. */
function typeOver(kind: 'pointer' | 'slice' | 'map'): Model {
  const knownByKey = new WeakMap<Value, WeakMap<Value, Value>>();
  return ({ args: [element = ANY, key = ANY] }) => {
    const known = knownByKey.get(key) ?? new WeakMap<Value, Value>();
    const type = known.get(element) ?? newType({ kind, element, key });
    knownByKey.set(key, known.set(element, type));
    return type;
  };
}

/** A type that is written out is one type, however often it is evaluated. */
class WrittenTypes {
  private readonly byKey = new Map<string, Value>();

  of(key: string, info: GoType): Value {
    const type = this.byKey.get(key) ?? newType(info);
    this.byKey.set(key, type);
    return type;
  }
}

export const typeIntrinsics: Record<string, Model> = {
  pointerType: typeOver('pointer'),
  sliceType: typeOver('slice'),
  mapType: typeOver('map'),
  structType({ machine, args }) {
    const fields = args.map(structField);
    const key = fields.map((it) => `${it.name} ${keyOf(it.type)} ${it.tag}`).join('\n');
    return machine.state(WrittenTypes).of(key, { kind: 'struct', fields });
  },
  localType: ({ machine, args: [name, type = ANY], at }) =>
    machine.state(WrittenTypes).of(`${spanKey(at)} ${keyOf(type)}`, {
      kind: 'named',
      name: stringOf(name) ?? '',
      methods: new Map(),
      at,
      underlying: () => type,
    }),
  interfaceType: ({ args }) => newType({ kind: 'interface', members: args }),
  otherType: () => OTHER,
  typed: ({ args: [value = UNDEFINED, type = ANY] }) => withType(value, type),
  keyType: ({ args: [type] }) => {
    const shape = shapeOf(type && withoutPointer(type));
    return shape?.kind === 'map' ? shape.key : ANY;
  },
  elementType: ({ args: [type] }) => {
    const shape = shapeOf(type && withoutPointer(type));
    return shape && 'element' in shape ? shape.element : ANY;
  },
};
