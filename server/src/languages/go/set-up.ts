import type { Machine } from '../../flow/machine';
import { probe, runUnreachedAt, siteAt } from '../../flow/probe';
import { lastNameIn } from '../../ir/traverse';
import { dirname, joinPath, relativePath } from '../../workspace/paths';
import { endsOfMatches } from '../../workspace/project-search';
import { isMainPackage } from '../../workspace/projects/go-projects';
import type { Place, SourceFile } from '../../workspace/source-file';
import { outlineOf, type FunctionOutline } from './outline';

const MOST_CALLERS = 4;
const MOST_MENTIONS = 12;
const MOST_MAINS_WITH_SAMPLES = 12;
const SAMPLE = /(^|\/)_?(example|sample)s?\//;
const MAIN = /^[ \t]*func main\(\)/m;

class Mains {
  readonly sources: SourceFile[];

  constructor(machine: Machine) {
    const all = machine.sources.filter((it) => it.matches(MAIN) && isMainPackage(it.text));
    const own = all.filter(({ path }) => !SAMPLE.test(relativePath(machine.project.root, path)));
    // A sample that serves something is still found by `runRemaining`.
    this.sources = own.length > 0 && all.length > MOST_MAINS_WITH_SAMPLES ? own : all;
  }
}

/** By import path, how code declares the default of a setting. */
const DECLARES_DEFAULT = {
  'github.com/spf13/viper': /\b[sS]etDefault\(/g,
  'github.com/urfave/cli': /\bcli\.\w+Flag\{/g,
};

/** Defaults are often declared in a command that no `main` is seen to run. Each would read as off. */
class UnreachedDefaults {
  constructor(machine: Machine) {
    const modules = [...machine.project.dependencies.keys()];
    const places = Object.entries(DECLARES_DEFAULT)
      .filter(([module]) => modules.some((it) => it.startsWith(module)))
      .flatMap(([, pattern]) => endsOfMatches(machine.sources, pattern))
      .filter((place) => unreachedAround(machine, place).length > 0);
    for (const { source, offset } of places) {
      const site = siteAt(machine, source, offset);
      const declaration = site.nodes.findLast(
        (it) => it.kind === 'call' || it.kind === 'intrinsic',
      );
      if (declaration) probe(machine, declaration, site);
    }
  }
}

/** Runs each `main` of the project, once however often it is asked to. */
export function runMains(machine: Machine): void {
  for (const source of machine.state(Mains).sources) machine.language.start(source);
  machine.state(UnreachedDefaults);
}

const WIRE_TEMPLATE = /^\/\/go:build wireinject\b|\bwire\.Build\(/m;

/** Where set-up code may be called from. Of generated code, only Wire's calls the project's own. */
class Callers {
  readonly sources: SourceFile[];

  constructor({ sources, workspace }: Machine) {
    const templates = sources.filter((it) => it.matches(WIRE_TEMPLATE));
    const injectors = templates.flatMap(
      ({ path }) => workspace.read(joinPath(dirname(path), 'wire_gen.go')) ?? [],
    );
    this.sources = [...new Set([...sources, ...injectors])];
  }
}

interface Callee extends FunctionOutline {
  packageName: string;
}

/** The function around a place, unless it has run. */
function unreachedAround({ called }: Machine, { source, offset }: Place): Callee[] {
  const { functions, packageName } = outlineOf(source);
  const owner = functions.find(({ node }) => node.at.start <= offset && offset < node.at.end);
  return owner && !called.has(owner.node) ? [{ ...owner, packageName }] : [];
}

function mentionOf({ node, receiver, packageName }: Callee): string {
  return `${receiver ? '\\.' : `(?:\\b${packageName}\\.|(?<![\\w.]|func ))`}${node.name}\\(`;
}

/** A mention may be a declaration, or another package's function on a line of its own. */
function callsOneOf(machine: Machine, { source, offset }: Place, callees: Callee[]): boolean {
  const call = siteAt(machine, source, offset).nodes.findLast(({ kind }) => kind === 'call');
  if (call?.kind !== 'call') return false;
  const qualifier = call.callee.kind === 'member' ? lastNameIn(call.callee.object) : undefined;
  return callees.some(
    ({ node, receiver, packageName }) =>
      node.name === lastNameIn(call) && (receiver || (qualifier ?? packageName) === packageName),
  );
}

function runFromOutside(machine: Machine, places: readonly Place[], depth: number): void {
  const callees = places.flatMap((place) => unreachedAround(machine, place));
  const mentions = new Set(callees.map(mentionOf));
  const pattern = new RegExp([...mentions].join('|'), 'g');
  const { sources } = machine.state(Callers);
  const uses = depth > 0 && mentions.size > 0 ? endsOfMatches(sources, pattern) : [];
  // A name as common as `Run` says nothing about who calls this one.
  if (uses.length > 0 && uses.length <= mentions.size * MOST_MENTIONS) {
    const callers = uses.filter((place) => callsOneOf(machine, place, callees));
    if (callers.length <= mentions.size * MOST_CALLERS) runFromOutside(machine, callers, depth - 1);
  }
  for (const place of places) runUnreachedAt(machine, place);
}

/**
 * Runs set-up code that matches a pattern and that no `main` was seen to reach, as behind a
 * command-line or injection library. It starts from the outermost callers, which add the guards.
 */
export function runRemaining(machine: Machine, pattern: RegExp): void {
  runFromOutside(machine, endsOfMatches(machine.sources, pattern), MOST_CALLERS);
}
