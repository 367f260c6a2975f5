import { settingKind } from '../../flow/credentials';
import { lookUp } from '../../flow/heap';
import { libraryInstance } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import { settingValue } from '../../flow/settings';
import { modelObject, opaque, stringOf, TRUE, type Value } from '../../flow/values';
import { dirname } from '../../workspace/paths';
import { spanKey, type SourceFile, type Span } from '../../workspace/source-file';
import { outlineOf } from './outline';
import { declares } from './structs';
import { shapeOf, TYPE, underlyingType, withoutPointer } from './types';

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

/**
 * With two implementations, either could be the one in use. Drivers for several SQL databases are
 * the exception: they differ in dialect, not in what a query finds.
 */
function onlyImplementation(machine: Machine, type: Value): Value | undefined {
  const names = interfaceMethods(type);
  const [rarest] = names.toSorted(
    (a, b) => ownersOf(machine, a).length - ownersOf(machine, b).length,
  );
  const found = typesWithMethod(machine, rarest ?? '').filter((candidate) =>
    names.every((name) => declares(candidate, name)),
  );
  const owners = ownersOf(machine, rarest ?? '');
  const areDialects = owners.every(({ source }) => isInSqlPackage(machine, source));
  return found.length === 1 || areDialects ? found[0] : undefined;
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
  const struct = shapeOf(type)?.kind === 'interface' ? onlyImplementation(machine, type) : type;
  if (!struct || shapeOf(struct)?.kind !== 'struct') return undefined;
  const { instances } = machine.state(MethodIndex);
  const instance = instances.get(struct) ?? modelObject({ [TYPE]: struct, [STAND_IN]: TRUE });
  instances.set(struct, instance);
  return instance;
}

export function standInFor(machine: Machine, type: Value, name: string, at: Span): Value {
  const instance = instanceOf(machine, type, at);
  if (instance) return instance;
  const isData = ['basic', 'slice'].includes(shapeOf(type)?.kind ?? '');
  if (isData && settingKind(name) !== 'option') return settingValue(name, at);
  return opaque(
    `${name} ${spanKey(at)}`,
    { doubt: { what: `what sets ${name}`, at, weak: true } },
    { name },
  );
}
