import { carriesModel } from '../../flow/errands';
import { mergedValue } from '../../flow/explore';
import { rawItems } from '../../flow/heap';
import type { Frame, Machine } from '../../flow/machine';
import type { Notebook } from '../../flow/notebook';
import { PathEnded } from '../../flow/signals';
import { FALSE, isCallable, opaque, UNDEFINED, type Value } from '../../flow/values';
import { HandlerReached, noteResponse } from '../../flow/walk-state';
import type { Watcher } from '../../flow/watcher';
import type { Expr, ExprOf, FunctionNode } from '../../ir/nodes';
import { blocksOf, lastNameIn } from '../../ir/traverse';
import { isLogCall } from '../../rules/logging';
import { codePattern } from '../../workspace/search';
import { spanKey, spanMatches, spanText } from '../../workspace/source-file';
import type { RoleTest } from './sources';
import { namesRoles } from './vocabulary';

/** Steps after which a call that has asked about no role is taken to be fetching something. */
const FETCH_STEPS = 60;
const HANDLER_STEPS = 100;
const STEPS_WHERE_ROLES_ARE_NAMED = 400;

const NAMES_STATUS = /\bhttp\.Status(?!Text)(\w+)/;
const INTO_A_SERVICE = /^this\.\w+\.\w+\(/;
const DEEPEST_CHECK = 2;

const GO_STATUSES: Record<string, number> = {
  BadRequest: 400,
  Unauthorized: 401,
  Forbidden: 403,
  NotFound: 404,
  InternalServerError: 500,
};

class LeaveCall {
  constructor(
    readonly frame: Frame,
    /** The error status that it answers with, if that is all it does. */
    readonly status?: number,
  ) {}
}

interface OpenCall {
  expr: ExprOf<'call'>;
  from: Frame | undefined;
  steps: number;
  tests: number;
  /** Its result is dropped, so it is there for what it does. */
  isStatement: boolean;
  /** Set once the workspace's own function has been entered, if it may be left early. */
  callee?: { frame: Frame; lastStep: number };
}

/**
 * What a signed-in walk leaves out, so that its steps go to the code that tests roles: paths that
 * throw a switch or meet an error, logging, and the insides of long fetches.
 */
export class Shortcuts {
  private readonly open: OpenCall[] = [];
  private handler: { firstStep: number; hasNamedRoles: boolean } | undefined;
  private frame: Frame | undefined;

  constructor(
    private readonly machine: Machine,
    private readonly watcher: Watcher & { tests: readonly RoleTest[] },
    private readonly fetches: Notebook<FunctionNode>,
  ) {}

  evaluate(expr: Expr, compute: () => Value): Value {
    const { run } = this.machine;
    if (run.path.marks.some(({ kind }) => kind === 'bypass')) throw new PathEnded();
    if (run.frame !== this.frame) this.noteFrame(run.frame);
    if (expr.kind === 'member') return this.unlessCrashed(expr, withoutError(compute()));
    if (expr.kind === 'name') return withoutError(compute());
    if (expr.kind === 'intrinsic') return this.unlessFailed(expr, compute());
    if (expr.kind !== 'call') return compute();
    if (isLogCall(expr)) return opaque(`log ${spanKey(expr.at)}`, undefined, { present: true });
    this.leaveLongCall();
    this.boundHandler(expr);

    const call: OpenCall = {
      expr,
      from: run.frame,
      steps: run.steps,
      tests: this.watcher.tests.length,
      isStatement: run.at?.start === expr.at.start,
    };
    this.open.push(call);
    try {
      return compute();
    } catch (signal) {
      if (!(signal instanceof LeaveCall) || signal.frame.parent !== call.from) throw signal;
      if (!signal.status) this.fetches.set(signal.frame.node, true);
      run.steps = call.steps;
      // This takes the call's place on the tape, where a replay looks for it.
      return mergedValue(this.machine, () => {
        if (signal.status) noteResponse(this.machine, expr.at, signal.status);
        return opaque(`fetched ${spanKey(expr.at)}`, { stored: true });
      });
    } finally {
      this.open.pop();
    }
  }

  private noteFrame(frame: Frame | undefined): void {
    this.frame = frame;
    const call = this.open.at(-1);
    if (!frame || !call || frame.parent !== call.from) return;
    const { node } = frame;
    if (lastNameIn(call.expr.callee) !== node.name) return;
    const status = call.isStatement ? this.fixedRefusal(node) : undefined;
    if (status) throw new LeaveCall(frame, status);
    const args = call.expr.args.map((arg) => (arg.kind === 'spread' ? arg.value : arg));
    const mayFetch = !call.isStatement && !args.some((arg) => mayAct(this.watcher.valueOf(arg)));
    if (!mayFetch) return;
    const steps = namesRoles(node) ? STEPS_WHERE_ROLES_ARE_NAMED : FETCH_STEPS;
    call.callee = { frame, lastStep: call.steps + steps };
    if (this.fetches.get(node)) throw new LeaveCall(frame);
  }

  /** The status of a Go handler's helper that refuses whatever happens, however long that takes. */
  private fixedRefusal(node: FunctionNode): number | undefined {
    const { project, run } = this.machine;
    if (project.language !== 'go' || !run.walk?.inHandler) return undefined;
    const status = GO_STATUSES[codePattern(NAMES_STATUS).exec(spanText(node.at))?.[1] ?? ''];
    return status && node.body().every((it) => blocksOf(it).length === 0) ? status : undefined;
  }

  /** Reading a field of `nil` panics, so that path lets nobody in. */
  private unlessCrashed({ object, indexed }: ExprOf<'member'>, value: Value): Value {
    const owner = this.watcher.valueOf(object);
    const isNil = owner?.kind === 'constant' && owner.value === null;
    if (isNil && !indexed && this.machine.project.language === 'go') throw new PathEnded();
    return value;
  }

  /** Go's calls are taken to succeed, except where a failure may give the default role. */
  private unlessFailed({ name, args: [error] }: ExprOf<'intrinsic'>, value: Value): Value {
    if (name !== 'succeeded' || value !== FALSE) return value;
    const tested = error && this.watcher.valueOf(error);
    const fetch = this.open.at(-1)?.callee?.frame;
    const mayDefault = fetch !== undefined && namesRoles(fetch.node);
    if (tested?.kind === 'opaque' && !tested.present && !mayDefault) throw new PathEnded();
    return value;
  }

  private leaveLongCall(): void {
    const { steps } = this.machine.run;
    const long = this.open.findLast(
      ({ callee, tests }) =>
        callee && steps > callee.lastStep && tests === this.watcher.tests.length,
    );
    if (long?.callee) throw new LeaveCall(long.callee.frame);
  }

  /** A handler is followed past its top only while it speaks of roles, and else not into its services. */
  private boundHandler({ at }: Expr): void {
    const { walk, frame, path, steps } = this.machine.run;
    if (!walk?.inHandler || !frame) return;
    const isOfRoles = namesRoles(frame.node);
    const handler = (this.handler ??= { firstStep: steps, hasNamedRoles: false });
    handler.hasNamedRoles ||= isOfRoles;
    if (path.reads > 0 && handler.hasNamedRoles) this.machine.notePath({ reads: 0 });
    const limit = handler.hasNamedRoles ? STEPS_WHERE_ROLES_ARE_NAMED : HANDLER_STEPS;
    const isLong =
      steps > handler.firstStep + limit && this.watcher.tests.at(-1)?.step !== walk.step;
    const isIntoService =
      (!isOfRoles || frame.depth > DEEPEST_CHECK) && spanMatches(at, INTO_A_SERVICE);
    if (!isLong && !isIntoService) return;
    // A helper that checks a role may fetch the user through services.
    const helper = this.open.findIndex(({ callee }) => callee && namesRoles(callee.frame.node));
    const fetch = helper === -1 ? undefined : this.open[helper + 1]?.callee;
    if (fetch && !isLong) throw new LeaveCall(fetch.frame);
    walk.endings.push({ kind: 'admitted', path: { ...path, marks: [] }, step: walk.step });
    throw new HandlerReached();
  }
}

/** `const { user, error } = await load()` gives a signed-in caller no error. */
function withoutError(value: Value): Value {
  const isError = value.kind === 'opaque' && value.name === 'error' && value.origin.caller;
  return isError ? UNDEFINED : value;
}

/** What is handed a function or the response may be running or ending the request. */
function mayAct(value: Value | undefined): boolean {
  if (value?.kind !== 'object') return isCallable(value);
  const isResponse = (value.fallback !== undefined || carriesModel(value)) && !value.origin.inputs;
  return (isResponse && !value.lasting) || [value, ...rawItems(value)].some(isCallable);
}
