import type { Analysis } from '../model/analysis';
import type { ChainStep, EntryPoint, Marker } from '../model/entry-point';
import type { Finding } from '../model/finding';
import type { Location } from '../model/location';
import { startKey } from './ranges';

/** A place where a guard or marker is declared or attached, and what it applies to from there. */
export interface Coverage {
  kind: 'guard' | 'marker';
  site: 'definition' | 'use';
  name: string;
  location: Location;
  /** Each entry point once. A guard's step says what it does there. */
  entries: Map<EntryPoint, ChainStep | undefined>;
}

const NOTHING: Analysis = {
  services: [],
  entryPoints: [],
  findings: [],
  edges: [],
  outsiders: [],
  skipped: [],
};

/** One analysis, looked up by file. */
export class Snapshot {
  readonly findingsByFile: ReadonlyMap<string, Finding[]>;
  private readonly entriesByFile: ReadonlyMap<string, EntryPoint[]>;
  private readonly coverageByFile = new Map<string, Coverage[]>();

  constructor(readonly analysis: Analysis = NOTHING) {
    this.findingsByFile = groupBy(analysis.findings, (finding) => finding.file);
    this.entriesByFile = groupBy(analysis.entryPoints, (entry) => entry.file);
  }

  entriesIn(file: string): EntryPoint[] {
    return this.entriesByFile.get(file) ?? [];
  }

  findingsIn(file: string): Finding[] {
    return this.findingsByFile.get(file) ?? [];
  }

  coverageIn(file: string): Coverage[] {
    const coverage = this.coverageByFile.get(file) ?? findCoverage(this.analysis, file);
    this.coverageByFile.set(file, coverage);
    return coverage;
  }
}

function findCoverage({ entryPoints }: Analysis, file: string): Coverage[] {
  const found = new Map<string, Coverage>();

  function add(entry: EntryPoint, subject: ChainStep | Marker): void {
    const step = 'effect' in subject ? subject : undefined;
    const kind = step ? 'guard' : 'marker';
    // The definition comes first, so it wins where an inline guard is both.
    for (const location of [subject.definition, subject]) {
      if (location?.file !== file) continue;
      const key = `${kind} ${subject.name} ${startKey(location)}`;
      const site = location === subject ? 'use' : 'definition';
      const coverage = found.get(key) ?? {
        kind,
        site,
        name: subject.name,
        location,
        entries: new Map(),
      };
      found.set(key, coverage);
      // A guard that is attached twice refuses the first time and is not reached the second.
      if (coverage.entries.get(entry)?.effect !== 'refuses') coverage.entries.set(entry, step);
    }
  }

  for (const entry of entryPoints) {
    for (const step of entry.chain) add(entry, step);
    if (entry.marker) add(entry, entry.marker);
  }
  return [...found.values()];
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}
