import type { Library } from '../flow/library';
import type { Machine } from '../flow/machine';
import type { Route } from '../flow/walk';
import type { EntryKind } from '../model/entry-point';
import { searchProject } from '../workspace/project-search';
import type { SourceFile, Span } from '../workspace/source-file';

/** A framework finds entry points and says how a request reaches them. It decides no verdict. */
export interface Framework {
  id: string;
  title: string;
  language: 'typescript' | 'go';
  /** Models of its API. They are in force for every project of the language. */
  libraries: readonly Library[];
  /** Runs a project's set-up code. It must be cheap for a project that does not use the framework. */
  discover(machine: Machine): Registration[];
}

/** Finds the entry points of one file that nothing else uses, as a NestJS controller's. */
export interface Listing {
  path: string;
  repeat(): Registration[];
}

export interface Registration extends Route {
  kind: EntryKind;
  method?: string;
  path: string;

  /** A page or a static file: open to all without that being worth a warning. */
  isContent?: boolean;
  /** A function that is declared to change nothing: a tRPC query, a GET server function. */
  isRead?: boolean;
  /** The part of set-up that found it, if that can be run again on its own. */
  listing?: Listing;
  /** For an RPC: where its server is created, and whether either side streams. */
  rpc?: { server: Span; isStream: boolean };
}

/** The project's own files whose text matches. This is how most files escape being parsed. */
export function filesMatching(
  machine: Machine,
  pattern: RegExp,
  files?: readonly string[],
): SourceFile[] {
  const found = files
    ? files
        .flatMap((path) => machine.workspace.read(path) ?? [])
        .filter((it) => it.matches(pattern))
    : searchProject(machine.project, machine.sources, pattern);
  for (const source of found) machine.footprint.touch(source.whole);
  return found;
}
