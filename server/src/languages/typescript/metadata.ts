import { single } from '../../flow/branches';
import { lineage } from '../../flow/classes';
import { newList } from '../../flow/heap';
import type { Library } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { joinOrigins, type RouteFact } from '../../flow/origin';
import {
  constant,
  isNullish,
  keyOf,
  originOf,
  UNDEFINED,
  withOrigin,
  type Call,
  type Value,
} from '../../flow/values';
import { decorate, ownerOfPrototype } from './decorators';

export interface MetadataEntry {
  key: Value;
  value: Value;
  /** The decorator that set it, as the user wrote it. */
  fact?: RouteFact;
}

type Table = Map<string, MetadataEntry>;

function placeOf(target: Value, property: Value): string | number {
  return 'id' in target && isNullish(property) ? target.id : `${keyOf(target)} ${keyOf(property)}`;
}

/** What `Reflect.defineMetadata` keeps, with the decorator that each entry came from. */
export class Metadata {
  private readonly byTarget = new Map<string | number, Table>();
  /** The decorator being applied. */
  applying: RouteFact | undefined;

  constructor(private readonly machine: Machine) {}

  define(key: Value, value: Value, target: Value, property: Value = UNDEFINED): void {
    const place = placeOf(target, property);
    const entries = this.byTarget.get(place) ?? new Map<string, MetadataEntry>();
    // A value that is copied from another function keeps the decorator that first set it.
    const fact = originOf(value).route ?? this.applying;
    this.byTarget.set(place, entries.set(keyOf(key), { key, value, fact }));
  }

  forget(target: Value): void {
    this.byTarget.delete(placeOf(target, UNDEFINED));
  }

  /** The entries of a target, then for a class those of its ancestors. */
  entries(target: Value, property?: Value): MetadataEntry[] {
    return this.tablesOf(target, property).flatMap((table) => [...(table?.values() ?? [])]);
  }

  private tablesOf(target: Value, property: Value = UNDEFINED): (Table | undefined)[] {
    const { machine } = this;
    const owner =
      target.kind === 'function' ? target.home : (ownerOfPrototype(machine, target) ?? target);
    if (owner?.kind === 'class') decorate(machine, owner);
    return (target.kind === 'class' ? lineage(machine, target) : [target]).map((each) =>
      this.byTarget.get(placeOf(each, property)),
    );
  }

  find(key: Value | string, target: Value, property?: Value): MetadataEntry | undefined {
    const sought = keyOf(typeof key === 'string' ? constant(key) : key);
    return this.tablesOf(target, property)
      .find((table) => table?.has(sought))
      ?.get(sought);
  }

  /** An entry's value, marked as coming from its decorator. */
  get(key: Value, target: Value, property?: Value): Value | undefined {
    const { value, fact: route } = this.find(key, target, property) ?? {};
    if (!value || !route) return value;
    if (value.kind === 'object') return { ...value, origin: joinOrigins(value.origin, { route }) };
    return withOrigin(value, { route });
  }
}

function getMetadata({ machine, args }: Call): Value {
  const [key = UNDEFINED, target = UNDEFINED, property] = args.map((arg) => single(machine, arg));
  return machine.state(Metadata).get(key, target, property) ?? UNDEFINED;
}

function getMetadataKeys({ machine, args: [target = UNDEFINED, property] }: Call): Value {
  return newList(
    machine,
    machine
      .state(Metadata)
      .entries(target, property)
      .map(({ key }) => key),
  );
}

export const metadataCalls: Library['calls'] = {
  'Reflect.defineMetadata': ({ machine, args }) => {
    const [key = UNDEFINED, value = UNDEFINED, target = UNDEFINED, property] = args;
    if (!machine.run.walk) machine.state(Metadata).define(key, value, target, property);
    return UNDEFINED;
  },
  'Reflect.getMetadata': getMetadata,
  'Reflect.getOwnMetadata': getMetadata,
  'Reflect.getMetadataKeys': getMetadataKeys,
  'Reflect.getOwnMetadataKeys': getMetadataKeys,
};
