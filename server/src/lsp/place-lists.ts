// What a click on a lens lists.
import type { Analysis } from '../model/analysis';
import { entryLabel, type EntryPoint } from '../model/entry-point';
import type { Location } from '../model/location';
import { bypassReach, byUrgency, entrySummary, stepEffect } from '../output/entry-summary';
import type { Place } from './protocol';
import { toLocation } from './ranges';
import type { Coverage } from './snapshot';

function place(group: string, label: string, location: Location): Place {
  return { group, label, ...toLocation(location) };
}

export function evidencePlaces(entry: EntryPoint): Place[] {
  const { evidence, bypasses, chain } = entry;
  const places = [
    ...evidence.map((step) => place('Evidence', step.text, step)),
    ...bypasses.map((bypass) =>
      place('Bypasses', `${bypass.switch}: ${bypassReach(bypass)}`, bypass),
    ),
    ...chain.map((step) => {
      const label = `${step.name} (${step.role}) ${stepEffect(step)}`;
      return place('Chain', label, step.definition ?? step);
    }),
  ];
  return places.length > 0
    ? places
    : [place('Evidence', 'Nothing runs ahead of the handler', entry)];
}

export function entryPlaces(group: string, entries: EntryPoint[]): Place[] {
  return byUrgency(entries).map((entry) =>
    place(group, `${entryLabel(entry)} · ${entrySummary(entry)}`, entry),
  );
}

/** The entry points that a guard does not run for, in the services that use it. */
export function missedBy({ entries }: Coverage, analysis: Analysis): EntryPoint[] {
  const services = new Set(Array.from(entries.keys(), (entry) => entry.service));
  return analysis.entryPoints.filter((entry) => services.has(entry.service) && !entries.has(entry));
}
