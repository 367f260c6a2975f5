import { evaluate } from '../../flow/expressions';
import { read } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import { execute } from '../../flow/statements';
import { isValue, type Scope, type Value } from '../../flow/values';
import type { Expr, Stmt, StmtOf } from '../../ir/nodes';
import { lastNameIn, namesIn } from '../../ir/traverse';
import { escaped, searchProject } from '../../workspace/project-search';
import { spanText, type SourceFile } from '../../workspace/source-file';
import { lowerModule } from './lowering/module';
import type { Module } from './modules';

/**
 * Other files may add to a collection as they load, as routes do that enter themselves in an
 * allowlist. A file runs only when it is needed, so those are found by their text.
 */

/** A statement at the margin that starts with a call or an entry: `open.push(…)`, `const a = allow(…)`. */
const AT_LOAD =
  /^(?:export (?:default )?)?(?:const [\w$]+ = )?(?:await )?([\w$]+)(?:\.[\w$]+)*(?:[([]| = )/gm;

/** A loop, a test or a copy at the margin, with its indented lines. */
const AROUND_USES = /^(?:for \(|if \(|Object\.assign\(|[\w$[].*\.forEach\().*(?:\r?\n[ \t].*)*/gm;
const USE = /Object\.assign\(([\w$]+)|(?<![\w$.])([\w$]+)(?:\.(?:push|unshift|add|set))?\(/g;
const IMPORTS = /^import [^'"]*|^const [^=]*= require\(/gm;

function isCollection(value: Expr): boolean {
  if (value.kind === 'new') return /^(Set|Map)$/.test(lastNameIn(value) ?? '');
  return value.kind === 'list' || value.kind === 'object';
}

/** The variable's name, and those of its file's declarations that change it. */
function waysToFill(name: string, statements: readonly Stmt[]): string[] {
  const variable = escaped(name);
  const change = new RegExp(`(?<![\\w$.])${variable}(\\.(push|unshift|add|set)\\(|\\[.*\\] = )`);
  const changers = statements.flatMap((it) =>
    it.kind === 'declare' && change.test(spanText(it.at)) ? namesIn(it.target) : [],
  );
  return [name, ...changers];
}

/** Whether a file takes a name from another, by `import` or `require`. */
function mayImport(source: SourceFile, name: string): boolean {
  return source.findAll(IMPORTS).some(([names]) => names.split(/[^\w$]+/).includes(name));
}

function namesUsedIn(code: string): string[] {
  return Array.from(code.matchAll(USE), ([, target, callee]) => target ?? callee ?? '');
}

/** Whether a statement, or the value that it declares, starts with a name or is a loop that uses it. */
function uses(statement: Stmt, name: string): boolean {
  const text = spanText(statement.kind === 'declare' ? statement.value.at : statement.at);
  if (/^(?:await )?([\w$]+)/.exec(text)?.[1] === name) return true;
  return text.search(AROUND_USES) === 0 && namesUsedIn(text).includes(name);
}

/** The files that use each name as they load. */
class UsesAtLoad {
  readonly byName = new Map<string, Set<SourceFile>>();

  constructor({ project, sources }: Machine) {
    for (const source of searchProject(project, sources, AT_LOAD))
      for (const [, name = ''] of source.findAll(AT_LOAD)) this.add(name, source);
    for (const source of searchProject(project, sources, AROUND_USES))
      for (const [code] of source.findAll(AROUND_USES))
        for (const name of namesUsedIn(code)) this.add(name, source);
  }

  private add(name: string, source: SourceFile): void {
    this.byName.set(name, (this.byName.get(name) ?? new Set()).add(source));
  }
}

export class Fillers {
  /** The statements that have run ahead of the rest of their files. */
  readonly ranAhead = new Set<Stmt>();

  constructor(
    private readonly machine: Machine,
    private readonly open: (source: SourceFile) => Module,
  ) {}

  /** The value of a file's declaration. A collection's comes once others have added to it. */
  valueOf({ target, value, at }: StmtOf<'declare'>, scope: Scope): Value {
    const { machine } = this;
    const initial = evaluate(machine, value, scope);
    if (target.kind !== 'name' || !isCollection(value) || isValue(scope.cells.get(target.name)))
      return initial;
    for (const name of waysToFill(target.name, lowerModule(at.source).statements)) {
      for (const filler of machine.state(UsesAtLoad).byName.get(name) ?? []) {
        if (filler !== at.source && !mayImport(filler, name)) continue;
        scope.cells.set(target.name, initial);
        this.runUsesOf(name, filler);
      }
    }
    return initial;
  }

  private runUsesOf(name: string, source: SourceFile): void {
    const { machine } = this;
    const { node, scope, hasRun } = this.open(source);
    for (const it of node.statements.filter((statement) => uses(statement, name))) {
      if (it.kind === 'declare') {
        for (const declared of namesIn(it.target)) read(machine, scope, declared, it.at);
      } else if (!hasRun && !this.ranAhead.has(it)) {
        this.ranAhead.add(it);
        machine.setUp(() => execute(machine, it, scope));
      }
    }
  }
}
