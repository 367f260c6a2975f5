import type { Analysis } from '../../model/analysis';
import type { EntryPoint } from '../../model/entry-point';

/** An analysis in which a number stands for the entry point at that place in the one before. */
export interface Abridged extends Omit<Analysis, 'entryPoints'> {
  entryPoints: (EntryPoint | number)[];
}

/** Most entry points outlast an edit, and copying them between threads would take longer than the edit. */
export class SentEntries {
  private last: readonly EntryPoint[] = [];

  abridge(analysis: Analysis): Abridged {
    const places = new Map(this.last.map((entry, index) => [entry, index]));
    this.last = analysis.entryPoints;
    return { ...analysis, entryPoints: this.last.map((entry) => places.get(entry) ?? entry) };
  }

  expand(abridged: Abridged): Analysis {
    const entryPoints = abridged.entryPoints.flatMap((entry) =>
      typeof entry === 'number' ? (this.last[entry] ?? []) : entry,
    );
    this.last = entryPoints;
    return { ...abridged, entryPoints };
  }
}
