import type { RouteFact } from './origin';
import { hasFact, marksOf, type Fact, type Path } from './path';
import { checksPassword, isSignInName, isSubmitted, SIGNS_IN } from './sign-in';
import { canRefuse } from './unseen-refusal';
import type { Verdict } from './verdict';
import { HANDLER, Walk } from './walk';
import { hasMark, type Ending, type Glance } from './walk-state';

/** Why an anonymous caller gets in: on purpose, by a fault, or for no stated reason. */

/** The marker without which the route would be protected, found by trying the route without it. */
function optOut({ machine, route, state }: Walk): RouteFact | undefined {
  if (!state.routeFactsIn) return undefined;
  const trial = new Walk(machine, route, state.routeFactsIn).run();
  const { endings, checks, supposed: tried } = trial.state;
  // If the experiment is too long, a matched allowlist in code that checks credentials will do.
  if (trial.gaveUp && checks.size > 0 && tried.size > 0) return [...tried.values()].at(-1);
  if (checks.size === 0) for (const id of tried.keys()) machine.observations.idleRouteTests.add(id);
  const supposed = endings.filter(
    (ending) => hasMark(ending, 'without') && !hasMark(ending, 'bypass'),
  );
  const marksOn = (some: Ending[]): ReturnType<typeof marksOf<'without'>> =>
    some.flatMap(({ path }) => marksOf(path.marks, 'without'));
  const idle = marksOn(supposed.filter((it) => it.kind === 'admitted' && !hasMark(it, 'doubt')));
  const facts = marksOn(supposed.filter(({ kind, path }) => kind === 'refused' && path.denied))
    .filter(({ id }) => !idle.some((mark) => mark.id === id))
    .map((mark) => mark.fact);
  return facts.find((fact) => fact.kind === 'decorator') ?? facts[0];
}

/** A walk stops at the first path that gets in, so this one tries the handler's others too. */
function demandsInHandler({ machine, route }: Walk): boolean {
  const { endings, checks } = new Walk(machine, route, 'handler').run().state;
  const usual = endings.filter(({ step, path }) => step === HANDLER && path.marks.length === 0);
  return (
    ![...checks.values()].some(({ step }) => step === HANDLER) &&
    usual.some(({ kind, path }) => kind === 'refused' && path.denied && path.status !== 400)
  );
}

/** Whether a path has decided against the fact that a credential is sent. */
function isWithout({ facts }: Path, sent: Fact | undefined): boolean {
  return facts.some(({ key, choice }) => key === sent?.key && choice !== sent.choice);
}

/** A credential that a caller must send, and that may be anything. */
function unverifiedCredential(walk: Walk, admitted: Ending): Glance | undefined {
  const { state, passes } = walk;
  const checks = [...state.checks.values()];
  let isRefusedInHandler: boolean | undefined;
  const verifiesAt = (step: number): boolean =>
    checks.some((check) => check.step === step && check.credential !== 'identity');
  // A link that hands on a caller who has sent none refuses only for some other failure.
  const passesWithout = ({ step, fact }: Glance): boolean =>
    (passes.get(step) ?? []).some((path) => path.marks.length === 0 && isWithout(path, fact));
  // A later link that verifies something refuses for that, and not for want of this.
  const demands = ({ kind, path, step }: Ending, glance: Glance): boolean =>
    kind === 'refused' &&
    path.denied &&
    (step === glance.step ? !passesWithout(glance) : step > glance.step && !verifiesAt(step));
  const isDemanded = (glance: Glance): boolean =>
    state.endings.some((ending) => demands(ending, glance)) ||
    (glance.step === HANDLER && !admitted.isCut && (isRefusedInHandler ??= demandsInHandler(walk)));
  // Whatever else a guard checks, a made-up credential passes it and a missing one does not.
  const isAllThatPasses = ({ step, fact }: Glance): boolean =>
    passes.get(step)?.every(({ facts }) => fact !== undefined && hasFact(facts, fact)) === true;
  // What was not followed may have verified it, and a caller who sends none has raised no doubt.
  const isOptional = ({ step }: Glance): boolean =>
    admitted.path.marks.length === 0 &&
    (passes.get(step) ?? []).some(({ marks }) =>
      marksOf(marks, 'doubt').some(({ doubt }) => doubt.symbol && !doubt.weak),
    );
  const last = state.glances.findLast(
    (glance) =>
      !glance.input.isAltered &&
      !isSubmitted({ inputs: [glance.input] }) &&
      !isWithout(admitted.path, glance.fact) &&
      !isOptional(glance) &&
      (!verifiesAt(glance.step) || isAllThatPasses(glance)) &&
      isDemanded(glance),
  );
  // Of several tests that it is there, the first is the one that demands it.
  const isSameTest = ({ step, fact }: Glance): boolean =>
    step === last?.step && fact?.key === last.fact?.key;
  return last?.fact ? state.glances.find(isSameTest) : last;
}

const MANY_READS = 3;

/** The handler was left before its work: it ran long, read on and on, or is switched off. */
function isUnfinished({ kind, isCut, path }: Ending): boolean {
  return kind === 'refused' || isCut === true || (path.reads >= MANY_READS && !path.sentAt);
}

export function judgeAdmitted(name: string, base: Verdict, admitted: Ending): Verdict {
  const { walk } = base;
  const { lapse } = admitted.path;
  if (lapse) return { ...base, access: 'open', lapse };
  const marker = optOut(walk);
  if (marker) return { ...base, access: 'public', intent: marker };

  // A handler that is off by default meets its checks only once it is switched on.
  const isSwitchedOn = hasMark(admitted, 'bypass');
  const checks = [...walk.state.checks.values()].filter(
    (it) => it.byDefault || (isSwitchedOn && it.step === HANDLER),
  );
  // Middleware that looks up the user for a whole app says nothing about one route.
  const own = checks.filter((check) => !walk.links[check.step]?.isGlobal);
  const isGuardOptional = own.some((check) => check.step !== HANDLER);
  if (isSignInName(name) && !isGuardOptional)
    return { ...base, access: 'public', intent: 'sign-in' };

  const unverified = unverifiedCredential(walk, admitted);
  if (unverified) return { ...base, access: 'open', unverified };
  if (checksPassword(checks)) return { ...base, access: 'public', intent: 'sign-in' };
  if (own.some(({ credential }) => credential === SIGNS_IN))
    return { ...base, access: 'public', intent: 'sign-in' };
  // Middleware finds many things missing from a context. That says little if nothing verifies a caller.
  const looksForUser =
    own.some(({ step }) => step === HANDLER) ||
    (own.length > 0 && checks.some(({ credential }) => credential !== 'identity'));
  if (looksForUser && !admitted.isRefusedLate)
    return { ...base, access: 'public', intent: 'optional auth' };
  if (isUnfinished(admitted) && canRefuse(walk)) {
    const doubt = { what: 'this handler as far as its own check', at: walk.route.at };
    return { ...base, access: 'unknown', doubt };
  }
  const { sentAt, reads } = admitted.path;
  return { ...base, access: 'open', answersEarly: sentAt && reads === 0 && canRefuse(walk) };
}
