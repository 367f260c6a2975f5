import { joinValues } from '../../flow/conditions';
import { settingKind } from '../../flow/credentials';
import { lookUp } from '../../flow/heap';
import { libraryInstance } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import { NO_ORIGIN } from '../../flow/origin';
import { settingValue } from '../../flow/settings';
import {
  cellOf,
  modelObject,
  opaque,
  stringOf,
  TRUE,
  type Obj,
  type Value,
} from '../../flow/values';
import { dirname } from '../../workspace/paths';
import { spanKey, type SourceFile, type Span } from '../../workspace/source-file';
import { outlineOf } from './outline';
import { declares } from './structs';
import { asTypeOf, defaultInTag, taggedVariable } from './tags';
import { shapeOf, TYPE, typeInfo, underlyingType, withoutPointer, type StructField } from './types';

/** What stands for a value that nobody is seen to supply, as under dependency injection. */

/** Marks a struct whose fields are stand-ins too. */
export const STAND_IN = '#stand-in';

/** The path under which a library's `values` may model an instance of a type. */
export function instancePath(type: string): string {
  return `${type}{}`;
}

interface MethodOwner {
  source: SourceFile;
  receiver: string;
  at: Span;
}

class MethodIndex {
  readonly byName = new Map<string, MethodOwner[]>();
  readonly instances = new Map<Value, Value>();

  constructor(machine: Machine) {
    for (const source of machine.sources) {
      for (const { node, receiver } of outlineOf(source).functions) {
        if (!receiver) continue;
        const owners = this.byName.get(node.name) ?? [];
        owners.push({ source, receiver, at: node.nameAt });
        this.byName.set(node.name, owners);
      }
    }
  }
}

const MOST_CANDIDATES = 12;

function ownersOf(machine: Machine, method: string): MethodOwner[] {
  return machine.state(MethodIndex).byName.get(method) ?? [];
}

/** The project's types that declare a method. None if so many do that it tells nothing. */
export function typesWithMethod(machine: Machine, method: string): Value[] {
  const owners = ownersOf(machine, method);
  if (owners.length > MOST_CANDIDATES) return [];
  return owners.flatMap(
    ({ source, receiver, at }) =>
      lookUp(machine, machine.language.open(source).scope, receiver, at) ?? [],
  );
}

export function interfaceMethods(type: Value, depth = 4): string[] {
  const shape = shapeOf(type);
  if (shape?.kind !== 'interface' || depth === 0) return [];
  return shape.members.flatMap((it) => stringOf(it) ?? interfaceMethods(it, depth - 1));
}

function isInSqlPackage({ workspace }: Machine, { path }: SourceFile): boolean {
  return workspace
    .filesIn(dirname(path))
    .some((file) => workspace.read(file)?.matches(/\bsql\.Open(DB)?\(/));
}

const MOST_IMPLEMENTATIONS = 3;

/** Drivers for several SQL databases count as one: they differ in dialect, not in what a query finds. */
function implementationsOf(machine: Machine, type: Value): Value[] {
  const names = interfaceMethods(type);
  const [rarest] = names.toSorted(
    (a, b) => ownersOf(machine, a).length - ownersOf(machine, b).length,
  );
  const found = typesWithMethod(machine, rarest ?? '').filter((candidate) =>
    names.every((name) => declares(candidate, name)),
  );
  const owners = ownersOf(machine, rarest ?? '');
  const areDialects = owners.every(({ source }) => isInSqlPackage(machine, source));
  return areDialects ? found.slice(0, 1) : found;
}

/** Any implementation could be the one in use, so a request tries each. */
function anyImplementation(machine: Machine, type: Value, at: Span): Value | undefined {
  const { instances } = machine.state(MethodIndex);
  const known = instances.get(type);
  if (known) return known;
  const types = implementationsOf(machine, type);
  const all = types.flatMap((it) => instanceOfStruct(machine, it) ?? []);
  if (all.length === 0 || all.length < types.length || all.length > MOST_IMPLEMENTATIONS)
    return undefined;
  const condition = { byDefault: undefined, origin: NO_ORIGIN, at };
  const any = joinValues(all.map((value) => ({ value, condition })));
  instances.set(type, any);
  return any;
}

export function instanceOf(machine: Machine, declared: Value, at: Span): Value | undefined {
  const type = withoutPointer(declared);
  const base = underlyingType(type);
  if (base.kind === 'opaque') {
    if (!base.library) return undefined;
    const { module, path } = base.library;
    const [model] = machine.libraries.valueModels(module, instancePath(path));
    return model?.(machine, at, base.library) ?? libraryInstance(machine, base, at);
  }
  return shapeOf(type)?.kind === 'interface'
    ? anyImplementation(machine, type, at)
    : instanceOfStruct(machine, type);
}

function instanceOfStruct(machine: Machine, struct: Value): Value | undefined {
  if (shapeOf(struct)?.kind !== 'struct') return undefined;
  const { instances } = machine.state(MethodIndex);
  const instance = instances.get(struct) ?? modelObject({ [TYPE]: struct, [STAND_IN]: TRUE });
  instances.set(struct, instance);
  return instance;
}

export function standInFor(
  machine: Machine,
  struct: Obj,
  { type, name, tag }: StructField,
  at: Span,
): Value {
  const instance = instanceOf(machine, type, at);
  if (instance) return instance;
  const shape = shapeOf(type);
  const variable = taggedVariable(tag);
  const owner = typeInfo(cellOf(struct, TYPE));
  const declaredAt = owner?.kind === 'named' ? owner.at : at;
  if (variable && shape?.kind === 'basic')
    return settingValue(variable, declaredAt, asTypeOf(shape.zero, defaultInTag(tag)));
  const isData = ['basic', 'slice'].includes(shape?.kind ?? '');
  if (isData && settingKind(name) !== 'option') return settingValue(name, at);
  return opaque(
    `${name} ${spanKey(at)}`,
    { doubt: { what: `what sets ${name}`, at, weak: true } },
    { name },
  );
}
