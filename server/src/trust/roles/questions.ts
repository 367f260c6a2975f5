import { rawItems } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import { Notebook } from '../../flow/notebook';
import { negate } from '../../flow/operators';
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
import type { Expr, ExprOf } from '../../ir/nodes';
import { lastNameIn } from '../../ir/traverse';
import { spanKey, type Span } from '../../workspace/source-file';
import { Abilities } from './abilities';
import { NumberNames } from './declarations';
import { OWNER, type RoleSources, type RoleTest } from './sources';
import { rowsOf, tableOf, type Order, type Table } from './tables';
import { isGrant, isGrantName, isIdName, isNumeric, labelOf, mayHoldGrant } from './vocabulary';

const SEARCHES = /^(includes|has|contains\w*|index(of)?|equals?|equalfold|intersection)$/i;
/** Any other method of a role that is given a name asks about it. */
const RESHAPES =
  /^(split|join|replace\w*|trim\w*|concat|push|add|set|delete|get|pad\w+|\w+With|slice|at|map|filter)$/i;
const ORDERINGS = ['<', '<=', '>', '>='];

/** The text of a constant, unless it is the route's own path or method. */
function mayBeRole(value: Value | undefined): string | undefined {
  return originOf(value).route?.kind === 'allowlist' ? undefined : stringOf(value);
}

interface Holder {
  valueOf(part: Expr): Value | undefined;
  linkAt(): Span | undefined;
  /** Records the test, and says whether the caller passes it. */
  holds(name: string, at: Span, value?: Value, kind?: RoleTest['kind']): boolean;
}

/** The ways in which code asks about a role: comparisons, look-ups in a table, and searches. */
export class Questions {
  /** Expressions whose text was believed, for want of knowing that they hold a role. */
  readonly believed: Notebook<Expr>;
  private readonly firstSeen: Notebook<Value, Span>;
  private readonly abilities: Abilities;

  constructor(
    private readonly machine: Machine,
    private readonly holder: Holder,
    private readonly sources: RoleSources,
  ) {
    this.believed = new Notebook(machine, 'believed');
    this.firstSeen = new Notebook(machine, 'first seen');
    this.abilities = new Abilities(machine);
  }

  /** A text may turn out to be the default role, which is then shown where it first came up. */
  noteConstant({ at }: Expr, value: Value): Value {
    if (mayBeRole(value) && !this.firstSeen.entries.has(value)) this.firstSeen.set(value, at);
    return value;
  }

  /** What an expression gives this caller, if it is a question. A call may have asked one inside. */
  answer(expr: Expr, value: Value, hasAskedInside: boolean): Value | undefined {
    this.abilities.noteBuilder(value);
    this.noteConstant(expr, value);
    if (expr.kind === 'binary') return this.compare(expr);
    if (expr.kind === 'member' && expr.indexed) return this.lookUp(expr.object, expr.key);
    if (expr.kind === 'intrinsic' && expr.name === 'index' && expr.args[0] && expr.args[1])
      return this.lookUp(expr.args[0], expr.args[1]);
    if (expr.kind !== 'call' || this.abilities.addRule(value) || hasAskedInside) return undefined;
    return this.ask(expr);
  }

  /** The role that a value names. A number goes by the name of its constant. */
  private roleIn(value: Value | undefined, at: Span, order?: Order): string | undefined {
    const label = labelOf(value);
    if (label === undefined || !isNumeric(label)) return label;
    const { machine } = this;
    machine.inquiry.keepToRoute();
    const places = [originOf(value).route?.at, this.holder.linkAt(), at];
    const named = machine.state(NumberNames).find(Number(label), places);
    if (order && named?.owner?.at) this.noteTable(named.owner, named.owner.at, order);
    return named?.name;
  }

  private noteTable(table: Obj, at: Span, order?: Order): Table | undefined {
    const { machine, sources } = this;
    const known =
      sources.tables.entries.get(spanKey(at)) ??
      tableOf(machine, rowsOf(machine, table, at), at, order);
    if (known) sources.tables.offer(spanKey(at), known);
    return known;
  }

  /** Whether an expression holds the caller's role, which on this path may be a default. */
  private holdsRole(expr: Expr, against?: Value): boolean {
    const { sources, machine } = this;
    const value = this.holder.valueOf(expr);
    const isOwn = value?.kind === 'opaque' && value.origin.caller === 'identity';
    if (isGrant(value) || (isOwn && mayHoldGrant(value.name, against))) {
      sources.sites.set(expr, true);
      return true;
    }
    const supplied = mayBeRole(value);
    if (!value || !supplied) return false;
    if (!sources.sites.get(expr)) this.believed.set(expr, true);
    const at = sources.sites.get(expr) && this.firstSeen.entries.get(value);
    if (!at) return false;
    if (machine.run.path.marks.every(({ kind }) => kind !== 'bypass'))
      sources.defaults.offer(supplied, at);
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
      const asked = this.holder.valueOf(other);
      // Being equal is enough, so `own >= asked` and `own < asked` both put the stronger roles higher.
      const rises = ['>=', '<'].includes(operator) === (own === left);
      const order = isOrdered ? (rises ? 'rising' : 'falling') : undefined;
      const role = this.holdsRole(own, asked) ? this.roleIn(asked, at, order) : undefined;
      if (role !== undefined)
        return constant(this.holder.holds(role, at, asked, order && 'rank') === whenEqual);
      if (!isOrdered && this.isOwnership(own, other))
        return constant(this.holder.holds(OWNER, at) === whenEqual);
    }
    return undefined;
  }

  private isOwnership(own: Expr, other: Expr): boolean {
    const [mine, theirs] = [this.holder.valueOf(own), this.holder.valueOf(other)];
    if (mine?.kind !== 'opaque' || theirs?.kind !== 'opaque') return false;
    if (mine.origin.caller !== 'identity' || mine.key === theirs.key) return false;
    return [mine.name ?? lastNameIn(own), theirs.name ?? lastNameIn(other)].every(isIdName);
  }

  /** `table[role]`, or `granted[permission]`. */
  private lookUp(object: Expr, key: Expr): Value | undefined {
    const { machine } = this;
    const table = this.holder.valueOf(object);
    const permission = isGrant(table) ? labelOf(this.holder.valueOf(key)) : undefined;
    if (permission && !isNumeric(permission))
      return constant(this.holder.holds(permission, key.at, this.holder.valueOf(key)));
    if (table?.kind !== 'object' || !this.holdsRole(key)) return undefined;

    const known = table.lasting ? this.noteTable(table, table.at ?? object.at) : undefined;
    if (known?.kind === 'permissions')
      return opaque(`${keyOf(table)}[role]`, { stored: true, caller: 'grant' }, { present: true });
    const rows = rowsOf(machine, table, key.at);
    if (rows.length === 0) return undefined;
    const [own] = rows.filter(({ name }) => this.holder.holds(name, key.at, undefined, 'row'));
    return own?.value ?? (known?.kind === 'ranks' ? constant(-1) : UNDEFINED);
  }

  /** The key for `table[role]()`, where the evaluator would try every row. */
  rowToCall(object: Expr, at: Span): Value | undefined {
    const table = this.holder.valueOf(object);
    if (table?.kind !== 'object') return undefined;
    const rows = rowsOf(this.machine, table, at);
    return constant(
      rows.filter(({ name }) => this.holder.holds(name, at, undefined, 'row'))[0]?.name,
    );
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

    if (this.abilities.isBuiltHere && /^can(not)?$/.test(name)) {
      const allowed = this.abilities.allows(args.flatMap((arg) => this.holder.valueOf(arg) ?? []));
      return name === 'can' ? allowed : negate(this.machine, allowed, at);
    }

    const receiver = callee.kind === 'member' ? this.holder.valueOf(callee.object) : undefined;
    const target = receiver ?? this.holder.valueOf(callee);
    const isOwnCode =
      target?.kind === 'function' || (target?.kind === 'object' && target.shape === 'record');
    const isQuestion =
      (isGrant(receiver) && !RESHAPES.test(name)) ||
      (originOf(receiver).caller === 'identity' && (name === 'can' || isGrantName(name)));
    if (isOwnCode || (!isQuestion && !SEARCHES.test(name))) return undefined;

    const parts = callee.kind === 'member' ? [callee.object, ...args] : args;
    const valuesBut = (own: Expr): Value[] =>
      parts.flatMap((part) => (part === own ? [] : (this.holder.valueOf(part) ?? [])));
    const own = isQuestion ? parts[0] : parts.find((it) => this.holdsRole(it, valuesBut(it)[0]));
    const others = own ? valuesBut(own) : [];
    const choices = others.flatMap((value) =>
      value.kind === 'object' ? rawItems(value).map((it) => withOrigin(it, value.origin)) : value,
    );
    const roles = choices.flatMap((value) => this.roleIn(value, at) ?? []);
    if (roles.length === 0) return undefined;
    // `can('read', 'Order')` asks one thing; a list offers several.
    const names = others.some((value) => value.kind === 'object') ? roles : [roles.join(' ')];
    const index = names.map((role) => this.holder.holds(role, at, choices[0])).indexOf(true);
    return /^index/i.test(name) ? constant(index) : constant(index >= 0 !== (name === 'cannot'));
  }

  /** Clerk's `has({ role })` and `protect({ permission })`. */
  private askedOfProvider({ args, at }: ExprOf<'call'>, method: string): Value | undefined {
    const options = args[0] && this.holder.valueOf(args[0]);
    if ((method !== 'has' && method !== 'protect') || options?.kind !== 'object') return undefined;
    const asked = rowsOf(this.machine, options, at).find(({ name }) => isGrantName(name));
    const role = numberOf(asked?.value) === undefined ? labelOf(asked?.value) : undefined;
    if (role === undefined) return undefined;
    const isHeld = this.holder.holds(role, at);
    if (isHeld || method === 'has') return constant(isHeld);
    this.machine.notePath({ exitAt: at });
    throw new Thrown(UNDEFINED);
  }
}
