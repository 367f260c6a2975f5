import type { Access } from '../model/entry-point';
import { spanKey, type Span } from '../workspace/source-file';
import { wordsOf } from './credentials';
import type { Machine } from './machine';
import type { CallerInput, Check, Doubt, RouteFact } from './origin';
import { marksOf, type Lapse, type Mark } from './path';
import { HANDLER, Walk, type Route } from './walk';
import type { Ending } from './walk-state';

export type BypassMark = Extract<Mark, { kind: 'bypass' }>;

export interface Verdict {
  access: Access;
  walk: Walk;
  /** The checks that an anonymous caller met and failed, in order. */
  checks: Check[];
  /** Each is the switches that together let the caller in. */
  bypasses: BypassMark[][];
  /** A typical refusal, for `protected`. */
  refusal?: Ending;
  /** Why it is `public`. */
  intent?: RouteFact | 'optional auth' | 'sign-in';
  doubt?: Doubt;
  /** A check that failed and stopped nothing. */
  lapse?: Lapse;
  /** A credential that is demanded and never verified. */
  unverified?: { input: CallerInput; at: Span };
}

const SIGN_IN =
  /\b(log ?(in|on|out)|sign ?(in|up|on|out)|regist(er|ration)|forgot(ten)?|password reset|reset password|reset$|recover|magic link|oauth2?|oidc|sso|saml|webauthn|passkeys?|(verify|confirm|resend) (e ?mail|code|otp|account)|e ?mail (confirm|verif)\w*|refresh tokens?|authenticate)\b|\bauth(entication)?\b(?! (me|user|profile|sessions?|devices?)\b)/;

const REDEEMS = /\b(invit|unsubscri|activat|verif|confirm|reset|refresh|callback|token)/;

/** Whether an entry point's public name says that it is part of signing in or up. */
export function isSignInName(path: string): boolean {
  return SIGN_IN.test(wordsOf(path));
}

function has(ending: Ending, kind: Mark['kind']): boolean {
  return ending.path.marks.some((mark) => mark.kind === kind);
}

/** A check of something that the caller submits, not of a credential sent with each request. */
function isSubmitted({ inputs = [] }: Pick<Check, 'inputs'>): boolean {
  return (
    inputs.length > 0 && inputs.every(({ place }) => ['body', 'query', 'param'].includes(place))
  );
}

function smallestSets(endings: Ending[]): BypassMark[][] {
  const sets = endings
    .map(({ path }) => marksOf(path.marks, 'bypass'))
    .sort((a, b) => a.length - b.length);
  const kept: BypassMark[][] = [];
  for (const set of sets) {
    const includes = (smaller: BypassMark[]): boolean =>
      smaller.every(({ id }) => set.some((it) => it.id === id));
    if (!kept.some(includes)) kept.push(set);
  }
  return kept;
}

/** The marker without which the route would be protected, found by trying the route without it. */
function optOut(machine: Machine, route: Route): RouteFact | undefined {
  const { endings } = new Walk(machine, route, true).run().state;
  const supposed = endings.filter((ending) => has(ending, 'without') && !has(ending, 'bypass'));
  const markerOf = (ending: Ending): Mark | undefined => marksOf(ending.path.marks, 'without')[0];
  const facts = supposed
    .filter(({ kind, path }) => kind === 'refused' && path.denied)
    .flatMap(({ path }) => marksOf(path.marks, 'without'))
    .filter(({ id }) => !supposed.some((it) => it.kind === 'admitted' && markerOf(it)?.id === id))
    .map((mark) => mark.fact);
  return facts.find((fact) => fact.kind === 'decorator') ?? facts[0];
}

function judgeAdmitted(
  machine: Machine,
  route: Route,
  name: string,
  base: Verdict,
  admitted: Ending,
): Verdict {
  const { state, links } = base.walk;
  const { lapse } = admitted.path;
  if (lapse) return { ...base, access: 'open', lapse };

  const marker = state.sawRouteFact ? optOut(machine, route) : undefined;
  if (marker) return { ...base, access: 'public', intent: marker };
  if (isSignInName(name)) return { ...base, access: 'public', intent: 'sign-in' };

  const checks = [...state.checks.values()];
  const unverified = state.glances.findLast(
    ({ step, input }) =>
      !isSubmitted({ inputs: [input] }) &&
      !checks.some((check) => check.step === step && check.credential !== 'identity') &&
      state.endings.some((it) => it.kind === 'refused' && it.path.denied && it.step >= step),
  );
  if (unverified) return { ...base, access: 'open', unverified };
  if (checks.some((check) => check.credential === 'password' && isSubmitted(check))) {
    return { ...base, access: 'public', intent: 'sign-in' };
  }
  const isOptional = checks.some((check) => !links[check.step]?.isGlobal);
  return isOptional
    ? { ...base, access: 'public', intent: 'optional auth' }
    : { ...base, access: 'open' };
}

/** Checking a password, or redeeming a one-time token, is the work of a sign-in route. */
function isSigningIn(walk: Walk, name: string, refusals: Ending[]): boolean {
  const last = Math.max(...refusals.map((ending) => ending.step));
  const checks = [...walk.state.checks.values()].filter((check) => check.step === last);
  if (checks.some((check) => check.credential === 'password' && isSubmitted(check))) return true;
  if (last !== HANDLER || !checks.every(isSubmitted)) return false;
  const isOneTime = ({ credential, inputs = [] }: Check): boolean =>
    credential === 'token' && inputs.every((input) => input.place !== 'query');
  return (
    isSignInName(name) ||
    REDEEMS.test(wordsOf(name)) ||
    (checks.length > 0 && checks.every(isOneTime))
  );
}

function keepComparisons({ machine, state }: Walk): void {
  for (const { comparison, step } of state.checks.values()) {
    const gates = state.endings.some(
      (it) => it.kind === 'refused' && it.path.denied && it.step >= step,
    );
    if (comparison && gates)
      machine.observations.comparisons.set(spanKey(comparison.at), comparison);
  }
}

/** Sends an anonymous request to an entry point, and says what came of it. */
export function judge(machine: Machine, route: Route, name: string): Verdict {
  const walk = new Walk(machine, route, false).run();
  keepComparisons(walk);
  const { endings, checks } = walk.state;
  const base: Verdict = { access: 'unknown', walk, checks: [...checks.values()], bypasses: [] };

  const admitted = endings.filter((ending) => ending.kind === 'admitted');
  const plain = admitted.find(({ path }) => path.marks.length === 0);
  if (plain) return judgeAdmitted(machine, route, name, base, plain);

  const doubtful = admitted.find((ending) => !has(ending, 'bypass'));
  const doubt = walk.gaveUp ?? (doubtful && marksOf(doubtful.path.marks, 'doubt')[0]?.doubt);
  if (doubt) {
    const isChainClear = walk.links.every((_, index) =>
      walk.passes.get(index)?.some((it) => it.length === 0),
    );
    const signsIn = isChainClear && doubtful && isSignInName(name);
    return signsIn ? judgeAdmitted(machine, route, name, base, doubtful) : { ...base, doubt };
  }

  const refusals = endings.filter((ending) => ending.kind === 'refused');
  const denials = refusals.filter(({ path }) => path.denied);
  const usualDenials = denials.filter((ending) => !has(ending, 'bypass'));
  const switched = admitted.filter((ending) => !has(ending, 'doubt'));
  const bypasses = smallestSets(switched);
  const confines = (set: BypassMark[]): boolean =>
    set.some((mark) => mark.switches.some(({ kind }) => kind === 'stage' || kind === 'options'));

  // A feature that is merely switched off, or wants some header, asks for no credential.
  const [unconfined] = switched.filter(({ path }) => !confines(marksOf(path.marks, 'bypass')));
  if (usualDenials.length === 0 && unconfined)
    return judgeAdmitted(machine, route, name, base, unconfined);

  const decisive = [usualDenials, denials, refusals.filter(({ step }) => step !== HANDLER)].find(
    (it) => it.length > 0,
  );
  const refusal = decisive?.at(-1);
  const [inHandler] = endings.filter(({ step }) => step === HANDLER);
  if (decisive && refusal && (refusal.path.denied || !inHandler || has(inHandler, 'bypass'))) {
    if (isSigningIn(walk, name, decisive)) return { ...base, access: 'public', intent: 'sign-in' };
    return { ...base, access: 'protected', refusal, bypasses };
  }
  if (inHandler) return judgeAdmitted(machine, route, name, base, inHandler);
  const link = walk.links[endings[0]?.step ?? 0];
  return {
    ...base,
    doubt: link && {
      what: `${link.name}, which seems to answer every request itself`,
      at: link.at,
    },
  };
}
