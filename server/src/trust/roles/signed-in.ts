import type { Choices, Parts } from '../../flow/approach';
import type { Outcome } from '../../flow/explore';
import type { Machine } from '../../flow/machine';
import type { Check } from '../../flow/origin';
import { isRejected } from '../../flow/promises';
import { attempt, GaveUp, Passed, PathEnded, Thrown } from '../../flow/signals';
import { FALSE, NULL, opaque, type Value } from '../../flow/values';
import { HANDLER, Walk, type Link, type Route } from '../../flow/walk';
import { hasMark } from '../../flow/walk-state';
import type { Expr, FunctionNode } from '../../ir/nodes';
import { spanKey, type Span } from '../../workspace/source-file';
import { ROLE_WORD } from './vocabulary';

/** A caller with a valid credential is the anonymous caller with every failed check turned round. */

function someone(at: Span): Value {
  return opaque(`caller ${spanKey(at)}`, { stored: true, caller: 'identity' }, { present: true });
}

function passed(value: Value, { at }: Check): Value {
  // What is there because a check failed is its error.
  if (value.kind === 'opaque') return value.present ? NULL : someone(at);
  if (value.kind !== 'constant') return value;
  return value.value === true ? FALSE : someone(at);
}

/** Evaluates an expression as if each verifier in it had accepted the caller. */
export function asSignedIn(machine: Machine, expr: Expr, compute: () => Value): Value {
  const { status, sentAt } = machine.run.path;
  const result = attempt(compute);
  const hasFailed = machine.run.path.denied;
  if (hasFailed) machine.notePath({ denied: false });
  if (hasFailed && expr.kind === 'call' && (result instanceof Thrown || isRejected(result))) {
    machine.notePath({ status, sentAt });
    return someone(expr.at);
  }
  if (result instanceof Thrown) throw result;
  const check = 'origin' in result ? result.origin.check : undefined;
  return check ? passed(result, check) : result;
}

const LINK_STEPS = 500;
/** For a link whose file says nothing of roles, and which at most loads the user. */
const PLAIN_LINK_STEPS = 200;

/** The long links that do the same on every route, each with the functions that it ran. */
class LongLinks {
  readonly byKey = new Map<string, FunctionNode[]>();
}

function isUsual({ end, path }: Outcome): boolean {
  return (
    !(end instanceof Thrown) && !path.sentAt && path.marks.every(({ kind }) => kind !== 'bypass')
  );
}

/** Follows one way through each link, and steps over those that refuse for another reason than a role. */
export class SignedInWalk extends Walk {
  /** The link that turned the caller away after testing a role. */
  private refusingLink: number | undefined;

  constructor(
    machine: Machine,
    route: Route,
    private readonly longLinks: Set<string>,
    private readonly holdsRoles: boolean,
    private readonly hasTestedRoleAt: (step: number) => boolean,
  ) {
    super(machine, route);
  }

  /** The step that no path gets past, if there is one. */
  get refusedAt(): number | undefined {
    if (this.gaveUp) return undefined;
    const inHandler = this.state.endings.filter(
      (ending) => ending.step === HANDLER && !hasMark(ending, 'bypass'),
    );
    if (inHandler.length === 0) return this.refusingLink;
    return inHandler.every(({ kind }) => kind === 'refused') ? HANDLER : undefined;
  }

  /** `undefined` for a link that outruns its steps. */
  private explored(link: Link, code: () => boolean, parts?: Parts): Choices | undefined {
    const { machine, state } = this;
    const isPlain = link.definition?.source.matches(ROLE_WORD) === false;
    state.stepLimit = machine.run.steps + (isPlain ? PLAIN_LINK_STEPS : LINK_STEPS);
    try {
      return this.choicesAt(link, code, parts);
    } catch (signal) {
      if (!(signal instanceof GaveUp)) throw signal;
      return undefined;
    } finally {
      state.stepLimit = machine.run.steps + LINK_STEPS;
    }
  }

  /** `undefined` for a link that runs long and refuses nobody, as one does that loads the whole user. */
  private choicesOf(link: Link, code: () => boolean, parts?: Parts): Choices | undefined {
    const { machine, state } = this;
    const { run, footprint } = machine;
    const key = [link.name, spanKey(link.at), link.definition && spanKey(link.definition)].join();
    const { byKey } = machine.state(LongLinks);
    for (const node of byKey.get(key) ?? []) footprint.touch(node.at);
    if (byKey.has(key) || this.longLinks.has(key)) return undefined;

    const { steps } = run;
    state.routeFactsIn = undefined;
    const choices = this.explored(link, code, parts);
    // With a role in hand it passes by design, and what it keeps may be needed further on.
    const isLong =
      run.steps - steps > LINK_STEPS && !this.holdsRoles && choices?.outcomes.some(isUsual);
    if (choices && !isLong) return choices;
    if (state.routeFactsIn || this.holdsRoles) this.longLinks.add(key);
    else
      byKey.set(
        key,
        [...state.entered].flatMap(([node, it]) => (it.step === state.step ? node : [])),
      );
    return undefined;
  }

  override step(link: Link, code: () => boolean, parts?: Parts): readonly Value[] {
    const { run } = this.machine;
    // A link that is passed over keeps its place, so that steps are numbered alike in every attempt.
    if (!this.links.includes(link)) this.links.push(link);
    const choices = this.choicesOf(link, code, parts);
    if (!choices) return [];
    // The way that does most is the one that looks the user up and keeps them.
    const [way] = choices.outcomes
      .filter(isUsual)
      .sort((a, b) => b.writes.length - a.writes.length);
    if (way) {
      choices.take(way);
      run.path = { ...way.path, marks: [] };
      return way.end instanceof Passed ? way.end.values : [];
    }
    if (!this.hasTestedRoleAt(this.state.step)) return [];
    this.refusingLink = this.state.step;
    throw new PathEnded();
  }
}
