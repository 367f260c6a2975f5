import type { Outcome } from './explore';
import type { Origin } from './origin';
import { marksOf, type Mark, type Path } from './path';
import { Passed, Thrown } from './signals';
import { isItems, keyOf, type Holder, type Slot } from './values';

/** Makes one outcome of those that later code cannot tell apart. */
export function mergeOutcomes(outcomes: Outcome[], firstLocalId: number): Outcome[] {
  if (outcomes.length < 2) return outcomes;
  const groups = new Map<string, Outcome[]>();
  for (const outcome of outcomes) {
    const signature = signatureOf(outcome, firstLocalId);
    const group = groups.get(signature);
    if (group) group.push(outcome);
    else groups.set(signature, [outcome]);
  }
  return [...groups.values()].flatMap(mergeGroup);
}

function originSignature({ check, settings, route, doubt, inputs }: Origin): string {
  const flags = [check, route, doubt, inputs].map((part) => Number(part !== undefined));
  return `${flags.join('')}${settings?.[0]?.name ?? ''}`;
}

/** Objects made inside the unit are compared by content, and older ones by identity. */
function signatureOf({ end, path, writes }: Outcome, firstLocalId: number): string {
  const isLocal = (holder: Holder): boolean => !holder.lasting && holder.id > firstLocalId;
  const writesTo = new Map<Holder, Map<string, Slot | undefined>>();
  for (const { holder, key, slot } of writes) {
    writesTo.set(holder, (writesTo.get(holder) ?? new Map()).set(key, slot));
  }

  const seen = new Map<Holder, number>();
  const cells = (entries: Iterable<[string, Slot | undefined]>): string =>
    Array.from(entries, ([key, slot]) => `${key}=${describe(slot)}`).join();
  const describe = (slot: Slot | undefined): string => {
    if (slot === undefined) return '-';
    if (isItems(slot)) return `[${slot.map(describe).join()}]`;
    if (slot.kind === 'thunk') return 'lazy';
    if (slot.kind === 'constant' || slot.kind === 'opaque') {
      return `${keyOf(slot)}/${originSignature(slot.origin)}`;
    }
    if (slot.kind !== 'object' || !isLocal(slot) || slot.invoke || slot.fallback)
      return keyOf(slot);
    if (seen.has(slot)) return `^${seen.get(slot)}`;
    seen.set(slot, seen.size);
    const content = new Map([...slot.cells, ...(writesTo.get(slot) ?? [])]);
    return `${slot.shape}${slot.class?.id ?? ''}${originSignature(slot.origin)}{${cells(content)}}`;
  };

  let ending: string;
  if (end instanceof Thrown) ending = `throw ${describe(end.value)}`;
  else if (end instanceof Passed) ending = `pass ${describe(end.values)}`;
  else ending = `${end.kind} ${'value' in end ? describe(end.value) : end.label}`;

  const effects = [...writesTo]
    .filter(([holder]) => !isLocal(holder))
    .map(([holder, written]) => `${holder.id}:${cells(written)}`);
  const supposed = path.marks.find((mark) => mark.kind === 'without')?.id;
  const state = [path.denied, path.status, !path.sentAt, path.leftEarly, !path.lapse, supposed];
  return [ending, state.join(), ...effects.sort()].join('|');
}

/** More ways than this to reach one state by throwing switches show nothing new. */
const MOST_SWITCHED_PATHS = 8;

function implies(wider: readonly Mark[], narrower: readonly Mark[]): boolean {
  const covers = (mark: Mark): boolean =>
    // One doubt is as good as another: the verdict names only the first.
    narrower.some(
      (other) => other.kind === mark.kind && (mark.kind === 'doubt' || other.id === mark.id),
    );
  return wider.every(covers);
}

/** Keeps the members that assume least, with the facts that all members share. */
function mergeGroup(group: Outcome[]): Outcome[] {
  const paths = group.map((outcome) => outcome.path);
  const [first, ...others] = paths;
  if (!first || others.length === 0) return group;
  const facts = first.facts.filter((fact) =>
    others.every((path) => path.facts.some((f) => f.key === fact.key && f.choice === fact.choice)),
  );
  const reads = paths.reduce((least, path) => Math.min(least, path.reads), Infinity);
  // An unfollowed result made no difference if both of its sides lead here.
  const sides = new Map<string, Set<boolean | undefined>>();
  for (const { id, side } of paths.flatMap((path) => marksOf(path.marks, 'doubt'))) {
    sides.set(id, (sides.get(id) ?? new Set()).add(side));
  }
  const matters = (mark: Mark): boolean => mark.kind !== 'doubt' || sides.get(mark.id)?.size === 1;
  const simplify = (path: Path): Path => ({
    ...path,
    facts,
    reads,
    marks: path.marks.filter(matters),
  });

  const kept: Outcome[] = [];
  const candidates = group
    .map((outcome) => ({ ...outcome, path: simplify(outcome.path) }))
    .sort((a, b) => a.path.marks.length - b.path.marks.length);
  for (const candidate of candidates) {
    const { marks } = candidate.path;
    const isSurplus = kept.length >= MOST_SWITCHED_PATHS && marksOf(marks, 'bypass').length > 0;
    if (!isSurplus && !kept.some(({ path }) => implies(path.marks, marks))) kept.push(candidate);
  }
  return kept;
}
