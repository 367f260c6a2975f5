import { callFunction } from '../../flow/calls';
import { newClosure } from '../../flow/classes';
import { lookUp } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import { parameterValue, runUnreached, siteAt } from '../../flow/probe';
import { thunk, type Value } from '../../flow/values';
import { namesIn } from '../../ir/traverse';
import { Modules } from '../../languages/typescript/modules';
import { relativePath } from '../../workspace/paths';
import type { SourceFile } from '../../workspace/source-file';
import { filesMatching } from '../framework';

/** Runs the code that builds a project's servers, from its entry files down to what nothing calls. */

const LISTENS = /\.listen\(|\bcreateServer\(|\bserve\(/;
const ENTRY_FILE =
  /^((src|server|app|api|bin)\/){0,2}(main|index|server|app|worker)\.[cm]?[jt]sx?$/;

/** A statement that registers a route, with the name of what it is registered on. */
export const REGISTERS_ROUTE =
  /(?<=^[ \t]*)(?:this\.)?(\w+)\s*\.(?:(?:get|post|put|patch|delete|all)(?:<[^()]*>)?\(\s*['"`]\/[^\n'"`]*['"`]\s*,|route\(\s*['"`{])/gm;

function shallowFirst(sources: SourceFile[]): SourceFile[] {
  const depth = ({ path }: SourceFile): number => path.split('/').length;
  return sources.toSorted((a, b) => depth(a) - depth(b));
}

export function isEntryFile({ project }: Machine, path: string): boolean {
  return ENTRY_FILE.test(relativePath(project.root, path));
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
  const mains = [...filesMatching(machine, LISTENS), ...filesMatching(machine, /\(/, entryFiles)];
  for (const source of new Set([...shallowFirst(mains), ...creating]))
    machine.language.start(source);
  settle?.();
  for (const source of creating) runUnreached(machine, source, creation);
  for (const source of registering) machine.language.start(source);
  settle?.();
}

/**
 * Calls the functions that register routes and that nothing has called. A parameter on which they
 * register, which is the first group of `pattern`, holds what `standIn` gives.
 */
export function runStrays(
  machine: Machine,
  standIn: (source: SourceFile) => Value,
  pattern = REGISTERS_ROUTE,
  settle?: () => void,
): void {
  for (const source of shallowFirst(filesMatching(machine, pattern))) {
    for (const { index, 1: name = '' } of source.text.matchAll(pattern)) {
      const { functions } = siteAt(machine, source, index);
      const innermost = functions.at(-1)?.node;
      for (const { node, scope } of functions) {
        if (!innermost || machine.called.has(innermost)) break;
        if (machine.called.has(node)) continue;
        const args = node.parameters.map((parameter) =>
          thunk(() =>
            namesIn(parameter.target).includes(name) && parameter.target.kind === 'name'
              ? standIn(source)
              : parameterValue(machine, parameter, scope),
          ),
        );
        machine.setUp(() => {
          const receiver = lookUp(machine, scope, 'this', node.at);
          callFunction(machine, newClosure(machine, node, scope), args, node.nameAt, receiver);
        });
        settle?.();
      }
    }
  }
}

/** Whether a project's own code imports a package, or one of its subpaths. */
export function imports(machine: Machine, packages: string): boolean {
  const specifier = new RegExp(
    `(from|require\\(|import\\()\\s*['"](npm:|jsr:)?(${packages})['"/@]`,
  );
  return filesMatching(machine, specifier).length > 0;
}
