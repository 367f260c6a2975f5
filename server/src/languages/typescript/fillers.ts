import { evaluate } from '../../flow/expressions';
import { read } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import { execute } from '../../flow/statements';
import { isValue, type Scope, type Value } from '../../flow/values';
import type { ClassNode, Expr, Stmt, StmtOf } from '../../ir/nodes';
import { lastNameIn, namesIn } from '../../ir/traverse';
import { containing } from '../../workspace/project-search';
import { codePattern } from '../../workspace/search';
import type { SourceFile, Span } from '../../workspace/source-file';
import { lowerModule } from './lowering/module';
import type { Module } from './modules';

/**
 * Other files may add to a collection as they load, as routes do that enter themselves in an
 * allowlist. A file runs only when it is needed, so those are found among the collection's importers.
 */

const IMPORTS = /^[ \t]*import [^'";]*|\b(?:const|let|var) (?:\{[^{}]*\}|[\w$]+) = require\(/gm;
const IMPORTED_NAME = /([\w$]+)(?:(?:\s+as\s|\s*:)\s*([\w$]+))?/g;

function isCollection(value: Expr): boolean {
  if (value.kind === 'new') return /^(Set|Map)$/.test(lastNameIn(value) ?? '');
  return value.kind === 'list' || value.kind === 'object';
}

/** A name through which a collection is changed: its own, or that of code which changes it. */
interface Way {
  name: string;
  isCalled: boolean;
}

/** What follows a name, or with a look-behind precedes it. One pattern serves every name. */
const CALLED = codePattern(/[\w$]+(\.[\w$]+)*\(|(?<=\()[\w$]+\)/y);
const CHANGED = codePattern(
  /[\w$]+((\.[\w$]+|\[[^\]\n]*\])*\.(push|unshift|add|set)\(|(\.[\w$]+|\[[^\]\n]*\])+ = )|(?<=Object\.assign\()/y,
);

const RENAMED = codePattern(/[\w$]+( as |:)/y);

function isUsedAt(code: Span, { name, isCalled }: Way): boolean {
  return isFollowedBy(code, name, isCalled ? CALLED : CHANGED);
}

function isFollowedBy({ source: { text }, start, end }: Span, name: string, use: RegExp): boolean {
  for (let at = text.indexOf(name, start); at !== -1 && at < end; at = text.indexOf(name, at + 1)) {
    const isPart = /[\w$.]/.test(text[at - 1] ?? '') || /[\w$]/.test(text[at + name.length] ?? '');
    use.lastIndex = at;
    if (!isPart && use.test(text)) return true;
  }
  return false;
}

function isUsedIn(statement: Stmt, way: Way): boolean {
  const isOwn = statement.kind === 'declare' && namesIn(statement.target).includes(way.name);
  return !isOwn && isUsedAt(statement.at, way);
}

/** A way, and those of a file's declarations that use it when they are called. */
function waysBehind(way: Way, statements: readonly Stmt[]): Way[] {
  const names = statements.flatMap((it) =>
    it.kind === 'declare' && !isCall(it.value) && isUsedIn(it, way) ? namesIn(it.target) : [],
  );
  return [way, ...names.map((name) => ({ name, isCalled: true }))];
}

function isCall(value: Expr): boolean {
  return value.kind === 'await' ? isCall(value.value) : value.kind === 'call';
}

function rootOf(expr: Expr): Expr {
  if (expr.kind === 'await') return rootOf(expr.value);
  if (expr.kind === 'assign' && expr.target.kind === 'member') return rootOf(expr.target.object);
  if (expr.kind === 'member') return rootOf(expr.object);
  return expr.kind === 'call' ? rootOf(expr.callee) : expr;
}

/** `app.use(() => allow(path))` is none: it would register middleware out of its turn. */
function isFilling(statement: Stmt, way: Way): boolean {
  if (!isUsedIn(statement, way)) return false;
  if (statement.kind !== 'declare' && statement.kind !== 'expression') return true;
  const { value } = statement;
  const root = rootOf(value);
  if (root.kind === 'name' && [way.name, 'Object'].includes(root.name)) return true;
  const runsAtOnce = root.kind === 'function' || /^(forEach|map)$/.test(lastNameIn(value) ?? '');
  return value.kind === 'logical' || (isCall(value) && runsAtOnce);
}

/** What a file calls a name that it imports. */
function localNames(source: SourceFile, name: string): string[] {
  return source
    .findAll(IMPORTS)
    .filter(([names]) => names.includes(name))
    .flatMap(([names]) => [...names.matchAll(IMPORTED_NAME)])
    .flatMap(([, imported, local = name]) => (imported === name ? local : []));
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
    const initial = evaluate(this.machine, value, scope);
    if (target.kind !== 'name' || !isCollection(value) || isValue(scope.cells.get(target.name)))
      return initial;
    const fillings = this.fillingsOf({ name: target.name, isCalled: false }, at.source);
    if (fillings.length > 0) scope.cells.set(target.name, initial);
    this.run(fillings);
    return initial;
  }

  /** Runs what other files do to a class as they load, once a collection that it keeps is there. */
  fillStatic({ name, at }: ClassNode, initial: Expr): void {
    if (!isCollection(initial)) return;
    for (const isCalled of [true, false]) this.run(this.fillingsOf({ name, isCalled }, at.source));
  }

  private fillingsOf(own: Way, home: SourceFile): Stmt[] {
    return waysBehind(own, lowerModule(home).statements).flatMap((way) => {
      const others = containing(this.machine.sources, way.name).filter(
        (it) =>
          it !== home && (isUsedAt(it.whole, way) || isFollowedBy(it.whole, way.name, RENAMED)),
      );
      const imported = others.flatMap((source) =>
        localNames(source, way.name).flatMap((name) => this.fillingsIn(source, { ...way, name })),
      );
      return [...this.fillingsIn(home, way), ...imported];
    });
  }

  private fillingsIn(source: SourceFile, way: Way): Stmt[] {
    if (!isUsedAt(source.whole, way)) return [];
    const { statements } = lowerModule(source);
    const ways = waysBehind(way, statements);
    return statements.filter((statement) => ways.some((it) => isFilling(statement, it)));
  }

  private run(fillings: readonly Stmt[]): void {
    const { machine } = this;
    for (const it of fillings) {
      const { scope, hasRun } = this.open(it.at.source);
      if (it.kind === 'declare') {
        for (const declared of namesIn(it.target)) read(machine, scope, declared, it.at);
      } else if (!hasRun && !this.ranAhead.has(it)) {
        this.ranAhead.add(it);
        machine.setUp(() => execute(machine, it, scope));
      }
    }
  }
}
