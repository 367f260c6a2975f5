import { marksOf, type Mark, type Path } from './path';
import type { Walk } from './walk';
import type { Ending } from './walk-state';

export type BypassMark = Extract<Mark, { kind: 'bypass' }>;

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

/** A switch that attaches one more link, such as a logger, is no part of a bypass that needs less. */
function withoutBystanders(sets: BypassMark[][], { links }: Walk): BypassMark[][] {
  const namesOf = (set: BypassMark[]): string[] => [
    ...new Set(set.flatMap(({ switches }) => switches.map(({ name }) => name))),
  ];
  const attaches = ({ at }: BypassMark): boolean =>
    links.some(({ conditions = [] }) =>
      conditions.some((it) => it.byDefault === false && it.at === at),
    );
  const hasSmaller = (names: string[]): boolean =>
    sets
      .map(namesOf)
      .some((it) => it.length < names.length && it.every((name) => names.includes(name)));
  return sets.filter((set) => !(set.some(attaches) && hasSmaller(namesOf(set))));
}

/** A handler whose own look-up has failed lets nobody in by ending, only by going on to its data. */
function onlyFails({ path }: Ending, { passes }: Walk): boolean {
  const outage = marksOf(path.marks, 'bypass').find(
    ({ switches }) => switches[0]?.kind === 'outage',
  );
  const isFromChain = (passed: Path): boolean => passed.marks.some(({ id }) => id === outage?.id);
  if (!outage || [...passes.values()].flat().some(isFromChain)) return false;
  return !path.work || path.leftEarly === true || path.lapse !== undefined;
}

/** The fewest switches that together let a caller in, for each way of getting in. */
export function bypassesOf(walk: Walk, admitted: Ending[]): BypassMark[][] {
  return withoutBystanders(smallestSets(admitted.filter((it) => !onlyFails(it, walk))), walk);
}

function isSentValue(mark: Mark): boolean {
  return (
    mark.kind === 'bypass' &&
    mark.switches.every(({ kind }) => kind === 'header' || kind === 'query')
  );
}

/** Whether a path rests on a bypass that `sendPlainHeaders` cannot turn into an ordinary request. */
export function throwsSwitch(marks: readonly Mark[]): boolean {
  return marks.some((mark) => mark.kind === 'bypass' && !isSentValue(mark));
}

/**
 * A link that checks no credential, and lets through only a certain value of some header, asks for
 * something that anyone can send. The request is taken to have it.
 */
export function sendPlainHeaders({ passes, state: { checks, endings } }: Walk): void {
  for (const [step, paths] of passes) {
    const isPlain =
      paths.every(({ marks }) => marks.some(isSentValue)) &&
      ![...checks.values()].some((check) => check.step === step) &&
      !endings.some((it) => it.step === step && it.path.denied);
    if (!isPlain) continue;
    const sent = new Set(
      paths.flatMap(({ marks }) => marks.filter(isSentValue).map(({ id }) => id)),
    );
    const having = (path: Path): Path => ({
      ...path,
      marks: path.marks.filter(({ id }) => !sent.has(id)),
    });
    for (const [index, later] of passes) passes.set(index, later.map(having));
    const others = endings.filter((it) => it.step !== step || it.kind === 'admitted');
    endings.splice(0, endings.length, ...others.map((it) => ({ ...it, path: having(it.path) })));
  }
}

/**
 * Whether the path has just thrown a switch at a link that checks nothing and hands on without it,
 * as one for tracing does. Each such switch is tried, but no two of different links together.
 */
export function hasThrownSideSwitch({ machine, passes, state }: Walk, before: Path): boolean {
  const { marks } = machine.run.path;
  if (marks === before.marks) return false;
  const isSwitched = (some: readonly Mark[]): boolean => some.some(({ kind }) => kind === 'bypass');
  const isHere = ({ step }: { step: number }): boolean => step === state.step;
  return (
    isSwitched(marks.filter(({ id }) => !before.marks.some((known) => known.id === id))) &&
    passes.get(state.step)?.some((path) => !isSwitched(path.marks)) === true &&
    ![...state.checks.values(), ...state.glances].some(isHere)
  );
}
