import { single } from '../../flow/branches';
import { classInfo, lineage } from '../../flow/classes';
import type { Library } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { joinOrigins, type RouteFact } from '../../flow/origin';
import { keyOf, UNDEFINED, withOrigin, type Call, type Value } from '../../flow/values';
import { decorate, ownerOfPrototype } from './decorators';

/** What `Reflect.defineMetadata` keeps, with the decorator that each entry came from. */
export class Metadata {
  private readonly entries = new Map<string, { value: Value; fact?: RouteFact }>();
  /** The decorator being applied, as the user wrote it. */
  applying: RouteFact | undefined;

  constructor(private readonly machine: Machine) {}

  define(key: Value, value: Value, target: Value, property: Value = UNDEFINED): void {
    this.entries.set([target, property, key].map(keyOf).join(' '), { value, fact: this.applying });
  }

  /** The value on a target or, for a class, on its nearest ancestor that has one. */
  get(key: Value, target: Value, property: Value = UNDEFINED): Value | undefined {
    const { machine } = this;
    const owner = target.kind === 'function' ? target.home : (ownerOfPrototype(machine, target) ?? target);
    if (owner?.kind === 'class' && classInfo(machine, owner)) decorate(machine, owner);
    for (const each of target.kind === 'class' ? lineage(machine, target) : [target]) {
      const entry = this.entries.get([each, property, key].map(keyOf).join(' '));
      if (entry) return marked(entry.value, entry.fact);
    }
    return undefined;
  }
}

function marked(value: Value, route: RouteFact | undefined): Value {
  if (!route) return value;
  if (value.kind === 'object') return { ...value, origin: joinOrigins(value.origin, { route }) };
  return withOrigin(value, { route });
}

function getMetadata({ machine, args }: Call): Value {
  const [key = UNDEFINED, target = UNDEFINED, property] = args.map((arg) => single(machine, arg));
  return machine.state(Metadata).get(key, target, property) ?? UNDEFINED;
}

export const metadataCalls: Library['calls'] = {
  'Reflect.defineMetadata': ({ machine, args }) => {
    const [key = UNDEFINED, value = UNDEFINED, target = UNDEFINED, property] = args;
    if (!machine.run.walk) machine.state(Metadata).define(key, value, target, property);
    return UNDEFINED;
  },
  'Reflect.getMetadata': getMetadata,
  'Reflect.getOwnMetadata': getMetadata,
};
