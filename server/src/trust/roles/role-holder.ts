import type { Machine } from '../../flow/machine';
import { Notebook } from '../../flow/notebook';
import type { Origin } from '../../flow/origin';
import {
  constant,
  isList,
  keyOf,
  nextId,
  opaque,
  originOf,
  withOrigin,
  type Value,
} from '../../flow/values';
import { Watcher } from '../../flow/watcher';
import type { Expr } from '../../ir/nodes';
import { lastNameIn } from '../../ir/traverse';
import type { Span } from '../../workspace/source-file';
import { Questions } from './questions';
import { Records } from './records';
import { rpcBehind } from './role-rpc';
import { Shortcuts } from './shortcuts';
import { asSignedIn } from './signed-in';
import { OWNER, type RoleSources, type RoleTest } from './sources';
import { flagRole, isGrant, isGrantName } from './vocabulary';

const STEPS_FOR_ROLES = 3_000;

/** A signed-in caller who holds exactly the given roles and permissions, and owns nothing. */
export class RoleHolder extends Watcher {
  override readonly sharesSteps = true;
  readonly tests: RoleTest[] = [];
  /** The link that is running. */
  linkAt: () => Span | undefined = () => undefined;
  private readonly held: Notebook<string>;
  private readonly progress: Notebook<'tested'>;
  private readonly flags: Notebook<Origin, string>;
  private step = { index: -1, firstId: 0 };
  /** The tables of functions that are called by a key, by that key. */
  private readonly dispatches = new Map<Expr, Expr>();
  private readonly extended = new Set<number>();
  private readonly records: Records;
  readonly questions: Questions;
  private readonly shortcuts: Shortcuts;
  /** Inside a text that is being put together, such as an error's message, nothing is a test. */
  private isWording = false;

  constructor(
    machine: Machine,
    private readonly sources: RoleSources,
    held: readonly string[],
  ) {
    super(machine);
    this.held = new Notebook(machine, 'held');
    for (const name of held) this.held.set(name, true);
    this.progress = new Notebook(machine, 'progress');
    this.flags = new Notebook(machine, 'flags');
    this.records = new Records(machine, this, sources.identifying);
    this.questions = new Questions(machine, this, sources);
    this.shortcuts = new Shortcuts(machine, this, sources.fetches);
  }

  protected see(expr: Expr, compute: () => Value): Value {
    const { machine, records, shortcuts } = this;
    if (expr.kind === 'literal') return this.questions.noteConstant(expr, compute());
    const index = machine.run.walk?.step ?? 0;
    if (index !== this.step.index) this.step = { index, firstId: nextId() };
    const before = this.tests.length;
    const since = records.now;
    if (expr.kind === 'call' && expr.callee.kind === 'member' && expr.callee.indexed)
      this.dispatches.set(expr.callee.key, expr.callee.object);
    const wasWording = this.isWording;
    this.isWording ||= expr.kind === 'template';
    let value: Value;
    try {
      value = asSignedIn(machine, expr, () => shortcuts.evaluate(expr, compute));
    } finally {
      this.isWording = wasWording;
    }
    value = records.trace(expr, value, since);
    if (wasWording) return value;
    // A flag that was read and kept is tested wherever it is taken out again.
    const flag = value.kind === 'constant' && this.flags.entries.get(value.origin);
    if (flag) this.holds(flag, expr.at, undefined, 'flag');
    const answer = this.questions.answer(expr, value, this.tests.length > before);
    if (answer) return answer;
    const recognised = this.recognise(expr, value);
    const table = this.dispatches.get(expr);
    return (table && isGrant(recognised) && this.questions.rowToCall(table, expr.at)) || recognised;
  }

  /** Marks a stored value that is read as a role, and answers for one that is read as a flag. */
  private recognise(expr: Expr, value: Value): Value {
    if (isList(value) && this.isKeptGrant(expr))
      return opaque(`${keyOf(value)} kept`, { stored: true, caller: 'grant' }, { present: true });
    if (value.kind !== 'opaque' || value.library?.calls.length === 0) return value;
    // Go's `Scan(&user.IsAdmin)` fills a field in, and asks nothing.
    if (expr.at.source.text[expr.at.start] === '&') return value;
    const { inputs, stored, caller, settings, doubt } = value.origin;
    const isFetched = stored || caller || doubt;
    const isSentOrSet = settings || inputs?.some(({ decodedAt }) => !decodedAt);
    if (caller === 'grant' || (isSentOrSet && !isFetched)) return value;
    if (this.records.whose(value) === 'another') return value;
    const name = expr.kind === 'member' && expr.indexed ? value.name : lastNameIn(expr);
    const flag = flagRole(name) ?? flagRole(value.name);
    const isBare = /^admin/i.test(name ?? '') && !caller;
    if (flag && !isBare && !value.library) {
      const origin: Origin = {};
      this.flags.set(origin, flag);
      return constant(this.holds(flag, expr.at, undefined, 'flag'), origin);
    }
    if (!isGrantName(name) && !isGrantName(value.name)) return value;
    const reader = this.machine.run.frame?.node;
    // A role that turns up after the first test, as an invitation's does, is not the one tested.
    if (reader && !this.progress.get('tested')) this.sources.readers.set(reader, true);
    const rpc = reader && this.sources.readers.get(reader) && rpcBehind(value);
    if (rpc) this.sources.remote.offer('rpc', rpc);
    return withOrigin(value, { caller: 'grant' });
  }

  /** `request.access.scopes`, which an earlier step has worked out in one of many possible ways. */
  private isKeptGrant(expr: Expr): boolean {
    const owner = expr.kind === 'member' ? this.valueOf(expr.object) : undefined;
    const isKept = owner?.kind === 'object' && !owner.lasting && owner.id < this.step.firstId;
    return isKept && !owner.origin.route && isGrantName(lastNameIn(expr));
  }

  holds(name: string, at: Span, value?: Value, kind: RoleTest['kind'] = 'name'): boolean {
    const { route } = originOf(value);
    const { walk, frame } = this.machine.run;
    const test = { name, at, step: walk?.step ?? 0, kind, depth: frame?.depth ?? 0 };
    const addTo = (holder: Watcher | undefined): void => {
      if (!(holder instanceof RoleHolder)) return;
      const namedAt = route?.kind === 'decorator' ? route.at : holder.linkAt();
      holder.tests.push({ ...test, namedAt });
    };
    addTo(this);
    this.machine.inquiry.dealings?.effects.push(({ watcher }) => addTo(watcher));
    if (name !== OWNER) {
      this.progress.set('tested', true);
      this.allowMoreSteps();
    }
    return this.held.get(name) === true;
  }

  /** A step that has turned to roles gets the steps to finish, once. */
  private allowMoreSteps(): void {
    const { walk, steps } = this.machine.run;
    if (!walk || this.extended.has(walk.step)) return;
    this.extended.add(walk.step);
    walk.stepLimit = Math.max(walk.stepLimit, steps + STEPS_FOR_ROLES);
  }
}
