import type { Access } from '../model/entry-point';
import { spanKey, type Span } from '../workspace/source-file';
import { judgeAdmitted } from './admission';
import { restsOnFlaw } from './branches';
import { bypassesOf, sendPlainHeaders, type BypassMark } from './bypasses';
import { withBackDoors } from './fixed-user';
import type { Check, Doubt, RouteFact } from './origin';
import { marksOf, type Lapse } from './path';
import {
  checksPassword,
  isMainSignIn,
  isSignInName,
  lacksSignInState,
  redeemsSubmission,
  signsOut,
  visitsProvider,
} from './sign-in';
import { isSwitchedOff, saysNotThere } from './switched-off';
import { HANDLER, type Walk } from './walk';
import { hasMark, type Ending, type Glance } from './walk-state';

export type { BypassMark };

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
  unverified?: Glance;
  /** The handler answers the caller ahead of its own check, and has read nothing by then. */
  answersEarly?: boolean;
  /** The first function that the handler step ran. */
  handlerAt?: Span;
}

function isSigningIn(walk: Walk, name: string, refusals: Ending[]): boolean {
  const last = Math.max(...refusals.map((ending) => ending.step));
  const met = [...walk.state.checks.values()].filter((check) => check.step === last);
  const verifying = met.filter((check) => check.credential !== 'identity');
  const checks = verifying.length > 0 ? verifying : met;
  return (
    checksPassword(checks) ||
    (last === HANDLER && (signsOut(name, refusals) || isMainSignIn(name, checks))) ||
    (last === HANDLER &&
      lacksSignInState(
        name,
        refusals.filter(({ step }) => step === last),
      )) ||
    visitsProvider(name, checks) ||
    (last === HANDLER && redeemsSubmission(name, checks))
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

/** Whether a refusal may be for want of a credential: a 404 or a 400 is about something else. */
function mayBeAboutAuth({ kind, path, step }: Ending): boolean {
  if (kind !== 'refused' || step === HANDLER) return false;
  const isOtherError =
    path.status !== undefined && path.status >= 400 && ![401, 403].includes(path.status);
  return path.denied || !isOtherError;
}

/** The caller gets in on a path that rests on something which could not be followed. */
function judgeDoubtful(name: string, base: Verdict, doubtful: Ending[]): Verdict {
  const { links, passes, state } = base.walk;
  const doubtsOf = ({ path }: Ending): Doubt[] =>
    marksOf(path.marks, 'doubt').map((mark) => mark.doubt);
  const slight = doubtful.find((ending) => doubtsOf(ending).every((doubt) => doubt.weak));
  const isAtStake = state.endings.some(
    (ending) =>
      hasMark(ending, 'doubt') && mayBeAboutAuth(ending) && dependsOnDoubt(ending, slight),
  );
  if (slight && !isAtStake) return judgeAdmitted(name, base, slight);

  const isOfSetUp = (ending: Ending): boolean => doubtsOf(ending).every((it) => it.isOfSetUp);
  const [first] = doubtful;
  // However the service was set up, nothing on the way asks who is calling.
  if (
    first &&
    state.credentialUses === 0 &&
    state.endings.every((it) => isOfSetUp(it) && !isForbidding(it))
  )
    return judgeAdmitted(name, base, first);

  const isChainClear = links.every((_, index) =>
    passes.get(index)?.some(({ marks }) => marks.length === 0),
  );
  // A route such as `/auth/invite` may be for those who are signed in.
  const wantsUser =
    state.endings.some(({ path }) => path.status === 401 && path.marks.length === 0) &&
    base.checks.some(({ inputs = [] }) => inputs.some(({ place }) => place === 'header'));
  if (first && isChainClear && isSignInName(name) && !wantsUser)
    return judgeAdmitted(name, base, first);
  const doubts = first ? doubtsOf(first) : [];
  return { ...base, doubt: doubts.find((doubt) => !doubt.weak) ?? doubts[0] };
}

/** Whether a refusal took another side of some doubt than the path that got in. */
function dependsOnDoubt(refusal: Ending, admitted: Ending | undefined): boolean {
  const taken = marksOf(admitted?.path.marks ?? [], 'doubt');
  return marksOf(refusal.path.marks, 'doubt').some(
    ({ id, side }) => !taken.some((it) => it.id === id && it.side === side),
  );
}

/** A 401 asks for a credential, even where none is configured. */
function isDenial({ path }: Ending): boolean {
  return path.denied || path.status === 401;
}

function isForbidding(ending: Ending): boolean {
  return ending.kind === 'refused' && (isDenial(ending) || mayBeAboutAuth(ending));
}

/** Whether a caller is denied with only some of the switches that an ending throws. */
function isDeniedShortOf({ path }: Ending, denials: Ending[]): boolean {
  const thrown = marksOf(path.marks, 'bypass').map(({ id }) => id);
  // A caller who gets in after a failed check is not refused for it, unless the answer says so.
  return denials
    .filter((it) => !path.denied || (it.path.status ?? 0) < 500)
    .map((denial) => marksOf(denial.path.marks, 'bypass'))
    .some((some) => some.length < thrown.length && some.every(({ id }) => thrown.includes(id)));
}

/** No path lets the caller in under production defaults. */
function judgeRefused(name: string, base: Verdict): Verdict {
  const { walk } = base;
  // What a flaw leads to is no part of how the route is meant to work.
  const endings = walk.state.endings.filter(({ path }) => !restsOnFlaw(path));
  // A gate that is off by default, as for maintenance, says nothing of a request that got past it.
  const getsPast = endings.some((it) => it.step === HANDLER && !hasMark(it, 'bypass'));
  const refusals = endings.filter(
    (it) => it.kind === 'refused' && !(getsPast && it.step !== HANDLER && hasMark(it, 'bypass')),
  );
  const denials = refusals.filter((it) => isDenial(it) && !isSwitchedOff(it, endings));
  const usualDenials = denials.filter((ending) => !hasMark(ending, 'bypass'));
  const switched = walk.state.endings.filter(
    (ending) => ending.kind === 'admitted' && !hasMark(ending, 'doubt'),
  );
  const isConfined = ({ path }: Ending): boolean =>
    marksOf(path.marks, 'bypass').some((mark) =>
      mark.switches.some(({ kind }) => kind === 'stage' || kind === 'options'),
    );

  // A feature that is merely switched off, or wants some header, asks for no credential.
  const isAbsent = denials.length === 0 && refusals.length > 0 && refusals.every(saysNotThere);
  if (usualDenials.length === 0) {
    const unconfined = endings.filter(
      (ending) =>
        ending.kind === 'admitted' &&
        (isAbsent || !isConfined(ending)) &&
        !isDeniedShortOf(ending, denials),
    );
    const certain = unconfined.find((ending) => !hasMark(ending, 'doubt'));
    if (certain) return judgeAdmitted(name, base, certain);
    if (unconfined.length > 0) return judgeDoubtful(name, base, unconfined);
  }

  // The chain has let this caller by, and the handler has only failed for another reason.
  const failsInHandler = endings.filter((it) => it.step === HANDLER && !hasMark(it, 'bypass'));
  const [failed] = failsInHandler;
  if (failed && usualDenials.length > 0 && !denials.some(({ step }) => step === HANDLER)) {
    const plain = failsInHandler.find((it) => !hasMark(it, 'doubt'));
    return plain ? judgeAdmitted(name, base, plain) : judgeDoubtful(name, base, failsInHandler);
  }

  // A link that may crash has not thereby refused the caller whom it serves otherwise.
  const isServed = endings.some((it) => it.kind === 'answered' && !hasMark(it, 'bypass'));
  const ahead = isAbsent
    ? []
    : refusals.filter((it) => mayBeAboutAuth(it) && !(isServed && it.path.status === undefined));
  const decisive = [usualDenials, denials, ahead].find((some) => some.length > 0);
  const refusal = decisive?.at(-1);
  const inHandler = endings.find(({ step }) => step === HANDLER);
  if (decisive && refusal && (isDenial(refusal) || !inHandler || hasMark(inHandler, 'bypass'))) {
    if (isSigningIn(walk, name, decisive)) return { ...base, access: 'public', intent: 'sign-in' };
    // No handler is written to refuse everyone, so its way in has been missed.
    if (refusal.step === HANDLER && base.checks.length === 0 && switched.length === 0) {
      const at = refusal.path.sentAt ?? refusal.path.exitAt ?? walk.route.at;
      return { ...base, doubt: { what: 'how any caller gets past this refusal', at } };
    }
    return withBackDoors({
      ...base,
      access: 'protected',
      refusal,
      bypasses: bypassesOf(walk, switched),
    });
  }
  if (inHandler) return judgeAdmitted(name, base, inHandler);
  const link = walk.links[endings[0]?.step ?? 0];
  return {
    ...base,
    doubt: link && {
      what: `${link.name}, which seems to answer every request itself`,
      at: link.at,
    },
  };
}

/** Reads the verdict off a walk's endings. */
export function verdictOf(walk: Walk, name: string): Verdict {
  sendPlainHeaders(walk);
  keepComparisons(walk);
  const { endings, checks, entered } = walk.state;
  const handlerAt = [...entered].find(([, { step }]) => step === HANDLER)?.[0].at;
  const base: Verdict = {
    access: 'unknown',
    walk,
    checks: [...checks.values()],
    bypasses: [],
    handlerAt,
  };

  const usual = endings.filter(
    (ending) => ending.kind === 'admitted' && !hasMark(ending, 'bypass'),
  );
  const plain = usual.find(({ path }) => path.marks.length === 0);
  if (plain) return judgeAdmitted(name, base, plain);
  if (walk.gaveUp) return { ...base, doubt: walk.gaveUp };
  return usual.length > 0 ? judgeDoubtful(name, base, usual) : judgeRefused(name, base);
}
