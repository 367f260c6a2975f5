import type { Machine } from '../../flow/machine';
import { runUnreached } from '../../flow/probe';
import { isTestHarness } from '../../workspace/file-kinds';
import { isMainPackage } from '../../workspace/projects/go-projects';
import type { SourceFile } from '../../workspace/source-file';
import { outlineOf } from './outline';

const MOST_CALLERS = 4;
const MAIN = /^[ \t]*func main\(\)/m;

class Mains {
  readonly sources: SourceFile[];

  constructor(machine: Machine) {
    this.sources = machine.sources.filter((it) => it.matches(MAIN) && isMainPackage(it.text));
  }
}

/** Runs each `main` of the project, once however often it is asked to. */
export function runMains(machine: Machine): void {
  for (const source of machine.state(Mains).sources) machine.language.start(source);
}

/** Mentions of the functions that hold a pattern and have not run. */
function mentionsOfUnreached(machine: Machine, source: SourceFile, pattern: RegExp): string[] {
  const { functions, packageName } = outlineOf(source);
  return source.findAll(pattern).flatMap(({ index }) => {
    const owner = functions.find(({ node }) => node.at.start <= index && index < node.at.end);
    if (!owner || machine.called.has(owner.node)) return [];
    const prefix = owner.receiver ? '\\.' : `(?:\\b${packageName}\\.|(?<![\\w.]|func ))`;
    return [`${prefix}${owner.node.name}\\(`];
  });
}

/**
 * Runs set-up code that matches a pattern and that no `main` was seen to reach, as behind a
 * command-line or injection library. It starts from the outermost callers, which add the guards.
 */
export function runRemaining(machine: Machine, pattern: RegExp, depth = MOST_CALLERS): void {
  const sources = machine.sources.filter((it) => it.matches(pattern) && !isTestHarness(it));
  const mentions = new Set(sources.flatMap((it) => mentionsOfUnreached(machine, it, pattern)));
  const callers = new RegExp([...mentions].join('|'), 'g');
  const uses = (): number =>
    machine.sources.reduce((sum, source) => sum + source.findAll(callers).length, 0);
  // A name as common as `Run` says nothing about who calls this one.
  if (depth > 0 && mentions.size > 0 && uses() <= mentions.size * MOST_CALLERS)
    runRemaining(machine, callers, depth - 1);
  for (const source of sources) runUnreached(machine, source, pattern);
}
