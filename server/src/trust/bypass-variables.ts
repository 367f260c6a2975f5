import type { Machine } from '../flow/machine';
import { variablesOf, type EntryPoint } from '../model/entry-point';
import type { BypassVariable } from '../model/trust';
import { locate } from '../workspace/source-file';

/** Where the deployment's files define the variables that a project's bypasses read. */
export function bypassVariables(
  machine: Machine,
  entries: readonly EntryPoint[],
): BypassVariable[] {
  const names = new Set(entries.flatMap(({ bypasses }) => bypasses.flatMap(variablesOf)));
  if (names.size === 0) return [];
  return machine.workspace
    .environment(machine.project)
    .filter(({ name }) => names.has(name))
    .map(({ name, at }) => ({ ...locate(at), name }));
}
