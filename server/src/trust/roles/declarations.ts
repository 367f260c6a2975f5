import { lookUp } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import { probe, siteAt } from '../../flow/probe';
import { numberOf, type Obj, type Value } from '../../flow/values';
import { childrenOf, lastNameIn } from '../../ir/traverse';
import {
  encloses,
  spanKey,
  spanMatches,
  type SourceFile,
  type Span,
} from '../../workspace/source-file';
import { descendants } from '../reading';

/** The values of a file's top-level declarations whose text matches. */
export function topLevelValues(
  machine: Machine,
  source: SourceFile,
  pattern: RegExp,
): { name: string; value: Value; at: Span }[] {
  const { statements, scope } = machine.language.open(source);
  // Go keeps each group of declarations in a block, which is lowered only if it is entered.
  const matching = statements.filter(({ at }) => spanMatches(at, pattern));
  return matching
    .flatMap((it) => (it.kind === 'block' ? it.body : [it]))
    .flatMap((statement) => {
      if (statement.kind !== 'declare' || statement.target.kind !== 'name') return [];
      const { at, target } = statement;
      if (statement.value.kind === 'class') return [];
      const value = machine.setUp(() => lookUp(machine, scope, target.name, at));
      return value ? [{ name: target.name, value, at }] : [];
    });
}

export interface NamedNumber {
  name: string;
  /** The enum that it is a member of. */
  owner?: Obj;
}

/** The names that the code gives numbers in some places, such as `Role.Admin` in a decorator. */
export class NumberNames {
  private readonly byPlace = new Map<string, Map<number, NamedNumber>>();

  constructor(private readonly machine: Machine) {}

  find(number: number, places: readonly (Span | undefined)[]): NamedNumber | undefined {
    return places.map((at) => at && this.namesAt(at).get(number)).find(Boolean);
  }

  private namesAt(at: Span): Map<number, NamedNumber> {
    const names = this.byPlace.get(spanKey(at)) ?? this.read(at);
    this.byPlace.set(spanKey(at), names);
    return names;
  }

  private read(at: Span): Map<number, NamedNumber> {
    const { machine } = this;
    const site = siteAt(machine, at.source, at.end - 1);
    const names = new Map<number, NamedNumber>();
    // A method's decorators lie within its text, but belong to its class.
    const decorators = site.nodes.flatMap((node) =>
      node.kind === 'class' ? childrenOf(node) : [],
    );
    const outermost = [...site.nodes, ...decorators].find((node) => encloses(at, node.at));
    for (const node of outermost ? descendants(outermost) : []) {
      if (node.kind !== 'member' && node.kind !== 'name') continue;
      const number = numberOf(probe(machine, node, site));
      const name = lastNameIn(node);
      if (number === undefined || !name) continue;
      const owner = node.kind === 'member' ? probe(machine, node.object, site) : undefined;
      names.set(number, { name, owner: owner?.kind === 'object' ? owner : undefined });
    }
    return names;
  }
}
