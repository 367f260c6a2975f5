import { isCredentialInput, presentedCredential } from '../../flow/credentials';
import type { Machine } from '../../flow/machine';
import { Notebook } from '../../flow/notebook';
import type { Origin } from '../../flow/origin';
import {
  deepOrigin,
  heldValues,
  opaque,
  originOf,
  withOrigin,
  type Obj,
  type Value,
} from '../../flow/values';
import type { Watcher } from '../../flow/watcher';
import type { Expr } from '../../ir/nodes';
import { spanText } from '../../workspace/source-file';

type Whose = 'caller' | 'another';

/**
 * Whose record a fetched value is. One that is found by the caller's identity is the caller's, and
 * one that is found only by what the request names is somebody else's: its role is no requirement.
 */
export class Records {
  /** An unknown value shares its origin with its fields, so it goes by that. */
  private readonly owners: Notebook<Origin | Obj, Whose>;
  /** When the caller's identity was last used, and when code last ran at each depth of calls. */
  private lastUse = 0;
  private readonly lastAtDepth: number[] = [];
  now = 0;

  /** `identifying` keeps the callees that find the caller unaided, for when they are not run again. */
  constructor(
    private readonly machine: Machine,
    private readonly watcher: Watcher,
    private readonly identifying: Notebook<string>,
  ) {
    this.owners = new Notebook(machine, 'owners');
  }

  whose(value: Value | undefined): Whose | undefined {
    if (value?.kind === 'object') return this.owners.entries.get(value);
    if (value?.kind !== 'opaque') return undefined;
    return value.origin.caller === 'identity' ? 'caller' : this.owners.entries.get(value.origin);
  }

  /** An expression's value, marked with its owner. `since` is what `now` was before it ran. */
  trace(expr: Expr, value: Value, since: number): Value {
    this.lastAtDepth[this.machine.run.frame?.depth ?? 0] = ++this.now;
    const known = this.whose(value);
    if (known === 'caller' || presentedCredential(originOf(value))) this.lastUse = this.now;
    const owner = this.ownerOf(expr, since);
    if (owner === 'caller') this.lastUse = this.now;
    return owner && !known ? this.marked(value, owner) : value;
  }

  private ownerOf(expr: Expr, since: number): Whose | undefined {
    const { watcher } = this;
    if (expr.kind === 'member') return this.whose(watcher.valueOf(expr.object));
    if (expr.kind === 'await') return this.whose(watcher.valueOf(expr.value));
    if (expr.kind !== 'call') return undefined;
    const owners = watcher.operandsOf(expr).map((operand) => this.whose(operand));
    const { inputs = [] } = deepOrigin(expr.args.flatMap((arg) => watcher.valueOf(arg) ?? []));
    if (owners.includes('caller') || inputs.some(isCredentialInput)) return 'caller';

    const callee = spanText(expr.callee.at).replace(/\s+/g, '');
    const hasRun = (this.lastAtDepth[(this.machine.run.frame?.depth ?? 0) + 1] ?? 0) > since;
    if (this.lastUse > since && hasRun) this.identifying.set(callee, true);
    if (this.lastUse > since || (!hasRun && this.identifying.get(callee))) return 'caller';
    const isNamed = inputs.some(({ place }) => ['param', 'query', 'body'].includes(place));
    return isNamed || owners.includes('another') ? 'another' : undefined;
  }

  private marked(value: Value, owner: Whose): Value {
    if (value.kind === 'object' && !value.lasting && !value.fallback) {
      this.owners.set(value, owner);
      // Go's several results are taken apart where no watcher sees it.
      const [first] = value.shape === 'list' ? heldValues(value) : [];
      if (first?.kind === 'object' && !first.lasting) this.owners.set(first, owner);
    }
    if (value.kind !== 'opaque' || !(value.origin.stored || value.origin.doubt || value.settle))
      return value;
    if (owner === 'caller') return withOrigin(value, { caller: 'identity' });
    const origin = { ...value.origin };
    this.owners.set(origin, owner);
    return opaque(value.key, origin, value);
  }
}
