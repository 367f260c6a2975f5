import type { Machine } from './machine';
import { withOtherSpellings } from './other-spellings';
import { followsDirectly } from './switched-off';
import { canRefuse, readsCredential } from './unseen-refusal';
import { verdictOf, type Verdict } from './verdict';
import { HANDLER, Walk, type Route } from './walk';
import { hasMark, STEPS_FOR_A_CHECK, type Ending } from './walk-state';

/** Sends an anonymous request to an entry point, and again where the steps ran out too soon. */

function ranOut({ gaveUp, state }: Walk): boolean {
  const isCutInDoubt = (it: Ending): boolean => it.isCut === true && hasMark(it, 'doubt');
  return (
    gaveUp !== undefined || state.endings.some((it) => isCutInDoubt(it) && !hasMark(it, 'bypass'))
  );
}

/** The handler's top was used up, as by the branch for some error, and a check may lie further on. */
function stoppedShort({ access, walk }: Verdict): boolean {
  const { endings, wasAttentive } = walk.state;
  if (wasAttentive || (access !== 'open' && access !== 'unknown')) return false;
  const isCut = endings.some((it) => it.isCut && it.path.marks.length === 0);
  return isCut && (readsCredential(walk) || canRefuse(walk));
}

/**
 * Whether a refusal is a 401, or that of a link whose own verifier has failed. Any other may be
 * that of a feature which is only switched off, and so may one right behind the test of a switch.
 */
function asksForCredential({ walk: { state }, refusal }: Verdict): boolean {
  const hasVerifier = [...state.checks.values()].some(
    ({ step, credential }) =>
      step === refusal?.step && step !== HANDLER && credential !== 'identity',
  );
  return state.endings.some((ending) => {
    const { status, denied, marks, sentAt, exitAt } = ending.path;
    if (ending.step !== refusal?.step || hasMark(ending, 'bypass')) return false;
    if (status === 401 && marks.length === 0) return true;
    const isBehindSwitch = [...state.keptSwitches].some((test) =>
      [sentAt, exitAt].some((at) => at && followsDirectly(test, at)),
    );
    return hasVerifier && denied && !isBehindSwitch && [undefined, 401, 403].includes(status);
  });
}

/** The search for bypasses may have used up the steps that the verdict itself needs. */
function underDefaults(verdict: Verdict, name: string): Verdict {
  const { walk } = verdict;
  const { defaults, hasSwitchInHandler, handlerSteps, endings } = walk.state;
  // Each path has steps of its own for the handler.
  const mayHelp = walk.gaveUp ? defaults === 'tried' : hasSwitchInHandler;
  if (verdict.access !== 'unknown' || !mayHelp || !ranOut(walk)) return verdict;
  const plain = new Walk(walk.machine, walk.route);
  Object.assign(plain.state, { defaults: 'kept', handlerSteps });
  if (ranOut(plain.run())) return verdict;
  plain.state.endings.push(...endings.filter((it) => hasMark(it, 'bypass')));
  const second = verdictOf(plain, name);
  return second.access !== 'protected' || asksForCredential(second) ? second : verdict;
}

function withEnoughSteps(verdict: Verdict, name: string): Verdict {
  if (!stoppedShort(verdict)) return verdict;
  const longer = new Walk(verdict.walk.machine, verdict.walk.route);
  longer.state.handlerSteps = STEPS_FOR_A_CHECK;
  return verdictOf(longer.run(), name);
}

export function judge(machine: Machine, route: Route, name: string): Verdict {
  const first = verdictOf(new Walk(machine, route).run(), name);
  return withOtherSpellings(underDefaults(withEnoughSteps(first, name), name), name);
}
