import { rawItems } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import { Thrown } from '../../flow/signals';
import {
  constant,
  keyOf,
  numberOf,
  opaque,
  originOf,
  stringOf,
  UNDEFINED,
  withOrigin,
  type Obj,
  type Value,
} from '../../flow/values';
import { HandlerReached } from '../../flow/walk-state';
import { Watcher } from '../../flow/watcher';
import type { Expr, ExprOf, FunctionNode } from '../../ir/nodes';
import { lastNameIn } from '../../ir/traverse';
import { spanKey, spanText, type Span } from '../../workspace/source-file';
import { NumberNames } from './declarations';
import { asSignedIn } from './signed-in';
import { rowsOf, tableOf, type Table } from './tables';
import {
  flagRole,
  isGrant,
  isGrantName,
  isIdName,
  isNumeric,
  labelOf,
  ROLE_WORD,
} from './vocabulary';

/** Stands among role names for owning the resource. */
export const OWNER = '#owner';

/** A place where the code asks whether the caller has a role or permission. */
export interface RoleTest {
  name: string;
  at: Span;
  step: number;
  isOrdered: boolean;
  /** The decorator or the middleware's arguments that name it. */
  namedAt: Span | undefined;
}

/** What the walks of one route have learnt about where its roles come from. */
export class RoleSources {
  readonly tables = new Map<string, Table>();
  /** Expressions that have been seen to hold the caller's role. */
  readonly sites = new Set<Expr>();
  /** Roles that the code itself has supplied to such an expression. */
  readonly defaults = new Map<string, Span>();
  /** The functions that fetch a role. */
  readonly readers = new Set<FunctionNode>();
  readonly files = new Set<string>();
  /** The links that ran out of steps, by their place in the chain. */
  readonly longLinks = new Set<number>();
}

const SEARCHES = /^(includes|has|contains\w*|index(of)?|equals?|equalfold|intersection)$/i;
/** Any other method of a role that is given a name asks about it. */
const RESHAPES =
  /^(split|join|replace\w*|trim\w*|concat|push|add|set|delete|get|pad\w+|\w+With|slice|at|map|filter)$/i;
const INTO_A_SERVICE = /^this\s*\.\w+\s*\.\w+\(/;
const DEEPEST_CHECK = 2;
const ORDERINGS = ['<', '<=', '>', '>='];

/** A signed-in caller who holds exactly the given roles and permissions, and owns nothing. */
export class RoleHolder extends Watcher {
  readonly tests: RoleTest[] = [];
  /** The link that is running. */
  linkAt: () => Span | undefined = () => undefined;
  /** Expressions whose text was believed, for want of knowing that they hold a role. */
  readonly believed = new Set<Expr>();
  private readonly firstSeen = new Map<Value, Span>();

  constructor(
    machine: Machine,
    private readonly sources: RoleSources,
    private readonly held: readonly string[],
    private readonly routePath: string,
  ) {
    super(machine);
  }

  protected see(expr: Expr, compute: () => Value): Value {
    if (this.isHandlersWork(expr)) throw new HandlerReached();
    const before = this.tests.length;
    const value = asSignedIn(this.machine, expr, compute);
    if (value.kind === 'constant' && !this.firstSeen.has(value)) this.firstSeen.set(value, expr.at);
    let answer: Value | undefined;
    if (expr.kind === 'binary') answer = this.compare(expr);
    else if (expr.kind === 'member' && expr.indexed) answer = this.lookUp(expr.object, expr.key);
    else if (expr.kind === 'intrinsic' && expr.name === 'index' && expr.args[0] && expr.args[1])
      answer = this.lookUp(expr.args[0], expr.args[1]);
    else if (expr.kind === 'call' && this.tests.length === before) answer = this.ask(expr);
    return answer ?? this.recognise(expr, value);
  }

  /** A handler that says nothing of roles is not followed into its services, which would all be parsed. */
  private isHandlersWork({ kind, at }: Expr): boolean {
    const { walk, frame, path } = this.machine.run;
    if (kind !== 'call' || !walk?.inHandler || !frame) return false;
    if (!INTO_A_SERVICE.test(at.source.text.slice(at.start, at.start + 80))) return false;
    const isDone = !ROLE_WORD.test(spanText(frame.node.at)) || frame.depth > DEEPEST_CHECK;
    if (isDone)
      walk.endings.push({ kind: 'admitted', path: { ...path, marks: [] }, step: walk.step });
    return isDone;
  }

  /** Marks a stored value that is read as a role, and answers for one that is read as a flag. */
  private recognise(expr: Expr, value: Value): Value {
    if (value.kind !== 'opaque' || value.library?.calls.length === 0) return value;
    const { inputs, stored, caller, settings, doubt } = value.origin;
    const isFetched = stored || caller || doubt;
    const isSentOrSet = settings || inputs?.some(({ decodedAt }) => !decodedAt);
    if (caller === 'grant' || (isSentOrSet && !isFetched)) return value;
    const name = expr.kind === 'member' && expr.indexed ? value.name : lastNameIn(expr);
    const flag = flagRole(name) ?? flagRole(value.name);
    const isBare = /^admin/i.test(name ?? '') && !caller;
    if (flag && !isBare && !value.library) return constant(this.holds(flag, expr.at));
    if (!isGrantName(name) && !isGrantName(value.name)) return value;
    const reader = this.machine.run.frame?.node;
    if (reader) this.sources.readers.add(reader);
    return withOrigin(value, { caller: 'grant' });
  }

  private holds(name: string, at: Span, value?: Value, isOrdered = false): boolean {
    const { route } = originOf(value);
    const namedAt = route?.kind === 'decorator' ? route.at : this.linkAt();
    this.tests.push({ name, at, step: this.machine.run.walk?.step ?? 0, isOrdered, namedAt });
    return this.held.includes(name);
  }

  /** The role that a value names. A number goes by the name of its constant. */
  private roleIn(value: Value | undefined, at: Span): string | undefined {
    const label = labelOf(value);
    if (label === undefined || !isNumeric(label)) return label;
    const { machine } = this;
    const places = [originOf(value).route?.at, this.linkAt(), at];
    const named = machine.state(NumberNames).find(Number(label), places);
    if (named?.owner?.at) this.noteTable(named.owner, named.owner.at);
    return named?.name;
  }

  private noteTable(table: Obj, at: Span): Table | undefined {
    const { machine, sources } = this;
    const known =
      sources.tables.get(spanKey(at)) ?? tableOf(machine, rowsOf(machine, table, at), at);
    if (known) sources.tables.set(spanKey(at), known);
    return known;
  }

  /** Whether an expression holds the caller's role, which on this path may be a default. */
  private holdsRole(expr: Expr, against?: Value): boolean {
    const { sources, machine } = this;
    const value = this.valueOf(expr);
    const isAskedByDecorator =
      value?.kind === 'opaque' &&
      value.origin.caller === 'identity' &&
      originOf(against).route?.kind === 'decorator';
    if (isGrant(value) || isAskedByDecorator) {
      sources.sites.add(expr);
      return true;
    }
    if (stringOf(value) && !sources.sites.has(expr)) this.believed.add(expr);
    const supplied = sources.sites.has(expr) && stringOf(value);
    const at = value && this.firstSeen.get(value);
    if (!supplied || !at) return false;
    if (machine.run.path.marks.every(({ kind }) => kind !== 'bypass'))
      sources.defaults.set(supplied, sources.defaults.get(supplied) ?? at);
    return true;
  }

  private compare({ operator, left, right, at }: ExprOf<'binary'>): Value | undefined {
    const isOrdered = ORDERINGS.includes(operator);
    if (!isOrdered && operator !== '==' && operator !== '!=') return undefined;
    const whenEqual = ['==', '<=', '>='].includes(operator);
    for (const [own, other] of [
      [left, right],
      [right, left],
    ] as const) {
      const asked = this.valueOf(other);
      const role = this.holdsRole(own, asked) ? this.roleIn(asked, at) : undefined;
      if (role !== undefined) return constant(this.holds(role, at, asked, isOrdered) === whenEqual);
      if (!isOrdered && this.isOwnership(own, other))
        return constant(this.holds(OWNER, at) === whenEqual);
    }
    return undefined;
  }

  private isOwnership(own: Expr, other: Expr): boolean {
    const [mine, theirs] = [this.valueOf(own), this.valueOf(other)];
    if (mine?.kind !== 'opaque' || theirs?.kind !== 'opaque') return false;
    if (mine.origin.caller !== 'identity' || mine.key === theirs.key) return false;
    return [mine.name ?? lastNameIn(own), theirs.name ?? lastNameIn(other)].every(isIdName);
  }

  /** Whether a test of ownership can succeed: a guard may compare a parameter that the route lacks. */
  canOwn(test: RoleTest): boolean {
    const parameter = /params\.(\w+)/.exec(test.at.source.text.slice(test.at.start, test.at.end));
    return !parameter || this.routePath.includes(`:${parameter[1]}`);
  }

  /** `table[role]`, or `granted[permission]`. */
  private lookUp(object: Expr, key: Expr): Value | undefined {
    const { machine } = this;
    const table = this.valueOf(object);
    const permission = isGrant(table) ? labelOf(this.valueOf(key)) : undefined;
    if (permission && !isNumeric(permission))
      return constant(this.holds(permission, key.at, this.valueOf(key)));
    if (table?.kind !== 'object' || !this.holdsRole(key)) return undefined;

    const known = table.lasting ? this.noteTable(table, table.at ?? object.at) : undefined;
    if (known?.kind === 'permissions')
      return opaque(`${keyOf(table)}[role]`, { stored: true, caller: 'grant' }, { present: true });
    const rows = rowsOf(machine, table, key.at);
    if (rows.length === 0) return undefined;
    const [own] = rows.filter(({ name }) => this.holds(name, key.at));
    return own?.value ?? (known?.kind === 'ranks' ? constant(-1) : UNDEFINED);
  }

  /** A search or a question that a built-in or a library answers. */
  private ask(call: ExprOf<'call'>): Value | undefined {
    const { callee, args, at } = call;
    const name = lastNameIn(callee) ?? '';
    const [first] = args;
    if (name === 'get' && callee.kind === 'member' && first)
      return this.lookUp(callee.object, first);
    const asked = this.askedOfProvider(call, name);
    if (asked) return asked;

    const receiver = callee.kind === 'member' ? this.valueOf(callee.object) : undefined;
    const target = receiver ?? this.valueOf(callee);
    const isOwnCode =
      target?.kind === 'function' || (target?.kind === 'object' && target.shape === 'record');
    const isQuestion =
      (isGrant(receiver) && !RESHAPES.test(name)) ||
      (originOf(receiver).caller === 'identity' && (name === 'can' || isGrantName(name)));
    if (isOwnCode || (!isQuestion && !SEARCHES.test(name))) return undefined;

    const parts = callee.kind === 'member' ? [callee.object, ...args] : args;
    const valuesBut = (own: Expr): Value[] =>
      parts.flatMap((part) => (part === own ? [] : (this.valueOf(part) ?? [])));
    const own = isQuestion ? parts[0] : parts.find((it) => this.holdsRole(it, valuesBut(it)[0]));
    const others = own ? valuesBut(own) : [];
    const choices = others.flatMap((value) =>
      value.kind === 'object' ? rawItems(value).map((it) => withOrigin(it, value.origin)) : value,
    );
    const roles = choices.flatMap((value) => this.roleIn(value, at) ?? []);
    if (roles.length === 0) return undefined;
    // `can('read', 'Order')` asks one thing; a list offers several.
    const names = others.some((value) => value.kind === 'object') ? roles : [roles.join(' ')];
    const index = names.map((role) => this.holds(role, at, choices[0])).indexOf(true);
    return /^index/i.test(name) ? constant(index) : constant(index >= 0 !== (name === 'cannot'));
  }

  /** Clerk's `has({ role })` and `protect({ permission })`. */
  private askedOfProvider({ args, at }: ExprOf<'call'>, method: string): Value | undefined {
    const options = args[0] && this.valueOf(args[0]);
    if ((method !== 'has' && method !== 'protect') || options?.kind !== 'object') return undefined;
    const asked = rowsOf(this.machine, options, at).find(({ name }) => isGrantName(name));
    const role = numberOf(asked?.value) === undefined ? labelOf(asked?.value) : undefined;
    if (role === undefined) return undefined;
    const isHeld = this.holds(role, at);
    if (isHeld || method === 'has') return constant(isHeld);
    this.machine.notePath({ exitAt: at });
    throw new Thrown(UNDEFINED);
  }
}
