import type { Machine } from '../flow/machine';
import type { Framework, Listing, Registration } from '../frameworks/framework';
import { entryLabel } from '../model/entry-point';
import { spanKey, type SourceFile } from '../workspace/source-file';
import { contained } from './contained';

export interface Discovered {
  /** The same for this entry point in the next analysis, wherever it has moved in its file. */
  key: string;
  /** The key of the first that the same code has registered, with links from the same places. */
  repeats?: string;
  registration: Registration;
  framework: Framework;
}

function withKeys(found: readonly Omit<Discovered, 'key'>[]): Discovered[] {
  const counts = new Map<string, number>();
  const firsts = new Map<string, string>();
  return found.map(({ registration, framework }) => {
    const { at, links } = registration;
    const chain = links.map(({ name }) => name).join();
    const name = `${framework.id} ${entryLabel(registration)} ${at.source.path} ${chain}`;
    const count = counts.get(name) ?? 0;
    counts.set(name, count + 1);
    const key = `${name} ${count}`;
    const places = [name, at.start, ...links.map((link) => spanKey(link.at))].join();
    const repeats = firsts.get(places);
    if (!repeats) firsts.set(places, key);
    return { key, repeats, registration, framework };
  });
}

function foundBy(
  machine: Machine,
  framework: Framework,
  find: () => Registration[],
): Omit<Discovered, 'key'>[] {
  const registrations = contained(machine, `follow the ${framework.title} set-up`, find);
  return registrations.map((registration) => ({ registration, framework }));
}

export function discoverEntries(machine: Machine, frameworks: readonly Framework[]): Discovered[] {
  return withKeys(frameworks.flatMap((it) => foundBy(machine, it, () => it.discover(machine))));
}

/** Lists the entry points of an edited file again. Nothing else may use the file. */
export function rediscoverEntries(
  machine: Machine,
  discovered: readonly Discovered[],
  source: SourceFile,
): Discovered[] {
  machine.language.reload?.(source);
  const repeated = new Set<Listing>();
  return withKeys(
    discovered.flatMap((subject) => {
      const { listing } = subject.registration;
      if (listing?.path !== source.path) return [subject];
      if (repeated.has(listing)) return [];
      repeated.add(listing);
      return foundBy(machine, subject.framework, listing.repeat);
    }),
  );
}
