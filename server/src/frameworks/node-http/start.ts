import type { Machine } from '../../flow/machine';
import { runUnreached, runUnreachedAt, type StandIn } from '../../flow/probe';
import type { Value } from '../../flow/values';
import { Modules } from '../../languages/typescript/modules';
import { relativePath } from '../../workspace/paths';
import type { SourceFile } from '../../workspace/source-file';
import type { Project } from '../../workspace/types';
import { filesMatching } from '../framework';

/** Runs the code that builds a project's servers, from its entry files down to what nothing calls. */

const SERVES = /\.listen\(|\b(createServer|serve|serverless|onRequest)\(|\bhandle\(\w+\)/;
const STATIC_IMPORT =
  /^[ \t]*(?:import|export)\s(?!\s*type\b)(?:[\w\s{},*$]*\bfrom)?\s*['"]([^'"\n]+)['"]/gm;
const REGISTERS_ON_LOAD =
  /^((export )?const \w+ = )?\w+\s*\.(use|get|post|put|patch|delete|all|on|route|register|addHook|openapi)\(/m;
const ENTRY_FILE =
  /^((src|server|app|api|bin)\/){0,2}(main|index|server|app|worker)\.[cm]?[jt]sx?$/;

/** A statement that registers a route, with the name of what it is registered on. */
export const REGISTERS_ROUTE =
  /\b(?<=^[ \t]*)(?:this\.)?(\w+)\s*\.(?:(?:get|post|put|patch|delete|all)(?:<[^()]*>)?\(\s*['"`]\/[^\n'"`]*['"`]\s*,|route\(\s*['"`{])/gm;

function shallowFirst(sources: SourceFile[]): SourceFile[] {
  const depth = ({ path }: SourceFile): number => path.split('/').length;
  return sources.toSorted((a, b) => depth(a) - depth(b));
}

export function isEntryFile({ project }: Machine, path: string): boolean {
  return ENTRY_FILE.test(relativePath(project.root, path));
}

/** Modules that register on a shared app as they load do so in the order of their imports. */
function startImports(machine: Machine, source: SourceFile, seen: Set<SourceFile>): void {
  const { workspace, project } = machine;
  seen.add(source);
  for (const [, specifier = ''] of source.findAll(STATIC_IMPORT)) {
    const path = workspace.resolveImport(specifier, source.path);
    const imported = path && workspace.projectOf(path) === project && workspace.read(path);
    if (!imported || seen.has(imported)) continue;
    startImports(machine, imported, seen);
    if (imported.matches(REGISTERS_ON_LOAD)) machine.language.start(imported);
  }
}

/**
 * Starts the entry files, then the files that `creation` matches, then its unreached uses. `settle`
 * finishes what a framework has put off.
 */
export function startServers(machine: Machine, creation: RegExp, settle?: () => void): void {
  const creating = shallowFirst(filesMatching(machine, creation));
  const registering = filesMatching(machine, REGISTERS_ROUTE);
  // `const routes = app.route(...)` registers too, so it cannot wait until it is read.
  machine.state(Modules).keepInOrder([...creating, ...registering]);
  const entryFiles = machine.project.files.filter((path) => isEntryFile(machine, path));
  const mains = [...filesMatching(machine, SERVES), ...filesMatching(machine, /\(/, entryFiles)];
  const seen = new Set<SourceFile>();
  for (const source of new Set([...shallowFirst(mains), ...creating])) {
    startImports(machine, source, seen);
    machine.language.start(source);
  }
  settle?.();
  for (const source of creating) runUnreached(machine, source, creation);
  for (const source of registering) machine.language.start(source);
  settle?.();
}

/**
 * Calls the functions that register routes and that nothing has called. A parameter on which they
 * register, which is the first group of `pattern`, holds what `routerFor` gives.
 */
export function runStrays(
  machine: Machine,
  routerFor: (source: SourceFile) => Value,
  pattern = REGISTERS_ROUTE,
  settle?: () => void,
): void {
  for (const source of shallowFirst(filesMatching(machine, pattern))) {
    for (const { index, 1: name = '' } of source.findAll(pattern)) {
      const standIn: StandIn = ({ target }) =>
        target.kind === 'name' && target.name === name ? routerFor(source) : undefined;
      runUnreachedAt(machine, { source, offset: index }, { standIn, settle });
    }
  }
}

/** A package that others import and that starts no server is analysed as a part of them. */
function isSharedPackage(machine: Machine): boolean {
  const { kind, packageName = '' } = machine.project;
  return (
    kind === 'library' &&
    machine.workspace.projects().some(({ dependencies }) => dependencies.has(packageName)) &&
    filesMatching(machine, SERVES).length === 0
  );
}

/** Whether a project serves with one of some packages, in its own code or through a shared package. */
export function servesWith(machine: Machine, packages: readonly string[]): boolean {
  const { workspace, project } = machine;
  const specifier = new RegExp(
    `(from|require\\(|import\\()\\s*['"](npm:|jsr:)?(${packages.join('|')})['"/@]`,
  );
  const isShared = ({ kind, packageName = '', dependencies }: Project): boolean =>
    kind === 'library' &&
    project.dependencies.has(packageName) &&
    packages.some((name) => dependencies.has(name));
  const uses = filesMatching(machine, specifier).length > 0 || workspace.projects().some(isShared);
  return uses && !isSharedPackage(machine);
}
