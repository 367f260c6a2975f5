import { single } from '../../flow/branches';
import { evaluate } from '../../flow/expressions';
import type { Machine } from '../../flow/machine';
import { siteAt, type Site, type StandIn } from '../../flow/probe';
import { thunk, UNDEFINED, type Scope, type Value } from '../../flow/values';
import { filesMatching } from '../../frameworks/framework';
import { callAt, type CallSite } from '../../frameworks/rpc/sites';
import type { Expr, FunctionNode, Parameter } from '../../ir/nodes';
import { escaped } from '../../workspace/project-search';
import type { Place } from '../../workspace/source-file';
import { instancesAt } from './instances';

/** Evaluates a call site backwards: a parameter has the value that some caller gives it. */

const DEEPEST_CALLER = 3;
const MOST_CALLERS = 16;

/** A call, with a way to evaluate what is written around it. */
export interface Reading extends CallSite {
  /** Evaluates an expression of the call, or of a function around it. */
  value(expr: Expr | undefined): Value | undefined;
}

export function placesOf(machine: Machine, pattern: RegExp, files?: readonly string[]): Place[] {
  return filesMatching(machine, pattern, files).flatMap((source) =>
    source.findAll(pattern).map(({ index }) => ({ source, offset: index })),
  );
}

/** The scope of the outermost function around a site, where Go looks for its receiver. */
function outermostScope({ scope, functions: [outermost] }: Site): Scope | undefined {
  let current: Scope | undefined = scope;
  while (current && current.parent !== outermost?.scope) current = current.parent;
  return outermost && current;
}

class Context {
  /** The first function whose parameter was read with no caller to fill it. */
  wanted: FunctionNode | undefined;
  /** How many instances the program makes of the type whose method holds the call. */
  instanceCount = 1;
  private readonly filling = new Set<Parameter>();

  constructor(
    private readonly machine: Machine,
    readonly callers: ReadonlyMap<FunctionNode, Place>,
    private readonly instanceIndex = 0,
  ) {}

  readAt({ source, offset }: Place): Reading | undefined {
    const { machine } = this;
    const found = callAt(machine, source, offset, this.standIn);
    if (!found) return undefined;
    this.fillThis(found.site);
    const scopeOf = ({ at }: Expr): Scope => {
      const { start, end } = found.call.at;
      if (at.source !== source || (start <= at.start && at.end <= end)) return found.site.scope;
      return this.fillThis(siteAt(machine, source, at.start, this.standIn)).scope;
    };
    const value = (expr: Expr | undefined): Value | undefined =>
      expr && machine.setUp(() => evaluate(machine, expr, scopeOf(expr)));
    return { ...found, value };
  }

  /** In a method, `this` is an instance that the program makes, if one is seen. */
  private fillThis(site: Site): Site {
    let scope: Scope | undefined = site.scope;
    while (scope && !scope.cells.has('this')) scope = scope.parent;
    const standIn = scope?.cells.get('this');
    const instance = (): Value => {
      const instances = instancesAt(this.machine, site);
      this.instanceCount = Math.max(this.instanceCount, instances.length);
      const real = instances[this.instanceIndex] ?? instances[0];
      return real ?? (standIn && 'compute' in standIn ? standIn.compute() : UNDEFINED);
    };
    (scope ?? outermostScope(site))?.cells.set('this', thunk(instance));
    return site;
  }

  private readonly standIn: StandIn = (parameter, _name, owner) => {
    // A function that calls itself would be read without end.
    if (this.filling.has(parameter)) return undefined;
    this.filling.add(parameter);
    try {
      return this.argumentFor(parameter, owner);
    } finally {
      this.filling.delete(parameter);
    }
  };

  private argumentFor(parameter: Parameter, owner: FunctionNode): Value | undefined {
    const place = this.callers.get(owner);
    const caller = place && this.readAt(place);
    if (!caller) {
      this.wanted ??= owner;
      return undefined;
    }
    const index = owner.parameters.indexOf(parameter);
    const { args, at } = caller.call;
    if (parameter.rest) return caller.value({ kind: 'list', items: args.slice(index), at });
    const fallback = parameter.target.kind === 'default' ? parameter.target.fallback : undefined;
    return index === -1 ? undefined : (caller.value(args[index] ?? fallback) ?? UNDEFINED);
  }
}

/** The calls that may be of a function. Those that are seen to be of another are left out. */
function callersOf(machine: Machine, owner: FunctionNode): Place[] {
  if (!/^[\w$]+$/.test(owner.name)) return [];
  const name = escaped(owner.name);
  const pattern = new RegExp(`${name}(?<![\\w$]${name})\\s*(<[^()]*>)?\\(`, 'g');
  return placesOf(machine, pattern)
    .slice(0, MOST_CALLERS)
    .filter((place) => {
      const reading = new Context(machine, new Map()).readAt(place);
      const callee = reading?.value(reading.call.callee);
      const target = callee && single(machine, callee);
      return target?.kind === 'function' && target.node === owner;
    });
}

/**
 * What `read` makes of the call at a place. While that is incomplete and rests on a parameter, it
 * is read again for each caller, so that one helper gives as many results as it has uses.
 */
export function readCall<T>(
  machine: Machine,
  place: Place,
  read: (reading: Reading) => T | undefined,
  isComplete: (result: T) => boolean = () => true,
  callers: ReadonlyMap<FunctionNode, Place> = new Map(),
): T[] {
  const context = new Context(machine, callers);
  const reading = context.readAt(place);
  const result = reading && machine.setUp(() => read(reading));
  if (result === undefined) return [];
  const { wanted } = context;
  const ofOthers = Array.from({ length: context.instanceCount - 1 }, (_, index) => {
    const other = new Context(machine, callers, index + 1).readAt(place);
    return other && machine.setUp(() => read(other));
  });
  const complete = [result, ...ofOthers].filter(
    (each): each is T => each !== undefined && isComplete(each),
  );
  if (complete.length > 0) return complete;
  if (!wanted || callers.size >= DEEPEST_CALLER) return [result];
  const results = callersOf(machine, wanted).flatMap((caller) =>
    readCall(machine, place, read, isComplete, new Map([...callers, [wanted, caller]])),
  );
  return results.length > 0 ? results : [result];
}
