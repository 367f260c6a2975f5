import type { Machine } from '../../flow/machine';
import { HANDLER } from '../../flow/walk';
import type { Ending } from '../../flow/walk-state';
import type { Registration } from '../../frameworks/framework';
import type { Requirement } from '../../model/trust';
import { locate, spanMatches, spanText, type Span } from '../../workspace/source-file';
import { RoleHolder } from './role-holder';
import { SignedInWalk } from './signed-in';
import { OWNER, type RoleSources, type RoleTest } from './sources';

/**
 * Roles are found by experiment. A signed-in caller who holds none walks the route; where they are
 * refused, the walk is repeated with each role that the code asked about there.
 */

const MOST_ROLES_TRIED = 12;
const MOST_REQUIREMENTS = 4;

interface Attempt {
  held: string[];
  holder: RoleHolder;
  refusedAt: number | undefined;
  endings: Ending[];
}

export interface FoundRequirement {
  requirement: Requirement;
  /** Where its roles are named. */
  places: Span[];
}

/** The route under experiment. */
interface Subject {
  machine: Machine;
  route: Registration;
  sources: RoleSources;
}

function attemptWith(subject: Subject, held: string[]): Attempt {
  const { machine, route, sources } = subject;
  const holder = new RoleHolder(machine, sources, held);
  const walk = new SignedInWalk(machine, route, sources.longLinks, held.length > 0, (step) =>
    holder.tests.some((test) => test.step === step && test.name !== OWNER),
  );
  holder.linkAt = () => walk.links[walk.state.step]?.at;
  holder.watch(route, walk);
  for (const { at } of walk.state.entered.keys()) sources.files.add(at.source.path);
  // A default role that came by before the place was known to hold roles was taken at face value.
  if ([...holder.questions.believed.entries.keys()].some((expr) => sources.sites.get(expr)))
    return attemptWith(subject, held);
  return { held, holder, refusedAt: walk.refusedAt, endings: walk.state.endings };
}

function testsAt({ holder }: Attempt, step: number): RoleTest[] {
  return holder.tests.filter((test) => test.step === step);
}

function askedFor(attempt: Attempt, step: number): string[] {
  const names = new Set(testsAt(attempt, step).map((test) => test.name));
  return [...names].filter((name) => !attempt.held.includes(name)).slice(0, MOST_ROLES_TRIED);
}

const ABOUT_THE_INPUT = /BadRequest|InvalidArgument|FailedPrecondition|Conflict|Unprocessable/i;

/** `if (invitee.role !== 'member')` may refuse the request for what it says, whoever sends it. */
function isAboutCaller(refused: Attempt, admitted: Attempt): boolean {
  if (refused.refusedAt !== HANDLER) return true;
  const exitOf = ({ path }: Ending): Span | undefined => path.sentAt ?? path.exitAt;
  const usual = new Set(
    admitted.endings.filter(({ kind }) => kind === 'refused').map((it) => exitOf(it)?.start),
  );
  return refused.endings.some((ending) => {
    const exit = exitOf(ending);
    if (ending.step !== refused.refusedAt || (exit && usual.has(exit.start))) return false;
    const isAboutInput =
      [400, 402, 409, 422].includes(ending.path.status ?? 0) ||
      (exit !== undefined && spanMatches(exit, ABOUT_THE_INPUT));
    return !isAboutInput;
  });
}

/** The lowest of some roles, if they are all those from a rank up. */
function lowestOf({ tables }: RoleSources, names: string[]): string | undefined {
  for (const { kind, roles } of tables.entries.values()) {
    const top = roles.slice(-names.length).map((role) => role.name);
    const isTop = top.length === names.length && top.every((name) => names.includes(name));
    if (kind === 'ranks' && names.length > 1 && isTop) return top[0];
  }
  return undefined;
}

interface WayPast {
  names: string[];
  needs: Requirement['needs'];
  attempt: Attempt;
}

function wayPast(subject: Subject, refused: Attempt, step: number): WayPast | undefined {
  const getsPast = ({ refusedAt }: Attempt): boolean => refusedAt === undefined || refusedAt > step;
  const tries = askedFor(refused, step).map((name) => ({
    name,
    attempt: attemptWith(subject, [...refused.held, name]),
  }));
  const enough = tries.filter(({ attempt }) => getsPast(attempt));
  if (enough[0])
    return { names: enough.map(({ name }) => name), needs: 'any', attempt: enough[0].attempt };

  // No one role is enough: follow the one after which the code asks for another.
  const asked = askedFor(refused, step);
  const next = tries.find(({ attempt }) =>
    askedFor(attempt, step).some((it) => !asked.includes(it)),
  );
  const rest =
    next && next.attempt.held.length < MOST_REQUIREMENTS
      ? wayPast(subject, next.attempt, step)
      : undefined;
  if (!next || !rest) return undefined;
  // A role that only leads the code on to another test, as in a switch, is not what is required.
  const placeOf = (name: string | undefined): Span | undefined =>
    testsAt(rest.attempt, step).find((test) => test.name === name)?.at;
  if (placeOf(next.name) !== placeOf(rest.names[0])) return rest;
  const others = rest.names.filter((name) => name !== OWNER);
  if (rest.needs === 'any' && others.length > 1) return next.name === OWNER ? rest : undefined;
  return { names: [next.name, ...others], needs: 'all', attempt: rest.attempt };
}

/** Whether a test of ownership can succeed: a guard may compare a parameter that the route lacks. */
function canOwn({ path }: Registration, { at }: RoleTest): boolean {
  const parameter = /params\.(\w+)/.exec(spanText(at))?.[1];
  return !parameter || path.includes(`:${parameter}`);
}

function describe(
  { route, sources }: Subject,
  refused: Attempt,
  way: WayPast,
  step: number,
): FoundRequirement[] {
  const roles = way.names.filter((name) => name !== OWNER);
  const all = [...testsAt(refused, step), ...testsAt(way.attempt, step)];
  const tests = all.filter(({ name }) => roles.includes(name));
  // A flag may be read far from where it decides anything.
  const [test] = tests[0]?.kind === 'flag' ? tests.toSorted((a, b) => a.depth - b.depth) : tests;
  // A table that has a row for every role refuses only a caller who cannot exist.
  const isEveryRow = all.every(
    ({ kind, name }) => name === OWNER || (kind === 'row' && roles.includes(name)),
  );
  if (!test || isEveryRow || !isAboutCaller(refused, way.attempt)) return [];
  const lowest = way.needs === 'any' ? lowestOf(sources, roles) : undefined;
  const orOwner =
    way.needs === 'any' &&
    way.names.includes(OWNER) &&
    all.some((each) => each.name === OWNER && canOwn(route, each));
  const requirement: Requirement = {
    ...locate(test.at),
    names: lowest ? [lowest] : roles,
    needs: roles.length > 1 ? way.needs : 'any',
    orHigher: lowest !== undefined || test.kind === 'rank',
    orOwner,
  };
  return [{ requirement, places: tests.flatMap(({ at, namedAt }) => [at, namedAt ?? at]) }];
}

export function requirementsOf(
  machine: Machine,
  route: Registration,
  sources: RoleSources,
): FoundRequirement[] {
  const subject = { machine, route, sources };
  const found: FoundRequirement[] = [];
  let attempt = attemptWith(subject, []);
  while (attempt.refusedAt !== undefined && found.length < MOST_REQUIREMENTS) {
    const way = wayPast(subject, attempt, attempt.refusedAt);
    if (!way) break;
    found.push(...describe(subject, attempt, way, attempt.refusedAt));
    attempt = way.attempt;
  }
  return found;
}
