import { parse as parseJson } from 'jsonc-parser';
import { forgetClass, newClass } from '../../flow/classes';
import { joinValues, opposite } from '../../flow/conditions';
import { lookUp, newScope, read } from '../../flow/heap';
import { libraryRoot } from '../../flow/library-calls';
import { ownKeys } from '../../flow/lists';
import type { Machine } from '../../flow/machine';
import { getMember } from '../../flow/members';
import { declareLazily } from '../../flow/probe';
import { attempt } from '../../flow/signals';
import { execute } from '../../flow/statements';
import {
  modelObject,
  thunk,
  UNDEFINED,
  unfollowed,
  type ClassValue,
  type Obj,
  type Scope,
  type Value,
} from '../../flow/values';
import type { Stmt } from '../../ir/nodes';
import { namesIn } from '../../ir/traverse';
import { memoize } from '../../workspace/memoize';
import type { SourceFile, Span } from '../../workspace/source-file';
import { globalValue } from './builtins/globals';
import { valueOfJson } from './builtins/json';
import { undecorate } from './decorators';
import { exportedClasses, mayExport } from './export-scan';
import { Fillers } from './fillers';
import { lowerModule, type Imported, type ModuleNode } from './lowering/module';
import { moduleVariable } from './module-variables';

export interface Module {
  source: SourceFile;
  node: ModuleNode;
  scope: Scope;
  /** CommonJS's `module`. */
  record: Obj;
  hasRun: boolean;
  namespace?: Value;
}

/** A generated Prisma client is the library, wherever it is written to. */
const GENERATED_PRISMA = /(generated|\.prisma)\/(.*\/)?(prisma|client)\b|prisma\/(.*\/)?generated/;

const isGeneratedPrisma = memoize((path) => GENERATED_PRISMA.test(path));

/** An import is a live binding, but one that holds a class, function or library export stays so. */
function isFixed(value: Value): boolean {
  return (
    value.kind === 'class' ||
    value.kind === 'function' ||
    (value.kind === 'opaque' && value.library?.calls.length === 0)
  );
}

/**
 * Links a project's modules, lazily: a file is parsed when one of its exports is needed, its
 * statements run then, and each declaration waits until it is read.
 */
export class Modules {
  /** By path, so that a file keeps its variables when only the bodies of its functions change. */
  private readonly modules = new Map<string, Module>();
  private readonly classes = new Map<string, ClassValue>();
  private readonly classSources = new Map<ClassValue, SourceFile>();
  /** The file behind `export *` that each name of a barrel was found in. */
  private readonly starSources = new Map<string, SourceFile>();
  /** The exports being looked for, to stop at a cycle of re-exports. */
  private readonly searching = new Set<string>();

  private readonly inOrder = new Set<SourceFile>();
  readonly fillers: Fillers;

  constructor(private readonly machine: Machine) {
    this.fillers = new Fillers(machine, (source) => this.open(source));
  }

  /** These files' declarations have effects, so they are evaluated in turn, whoever imports them. */
  keepInOrder(sources: readonly SourceFile[]): void {
    for (const source of sources) this.inOrder.add(source);
  }

  open(source: SourceFile): Module {
    this.machine.footprint.use(source);
    let module = this.modules.get(source.path);
    if (!module) {
      module = this.machine.detached(() => this.link(source));
      this.modules.set(source.path, module);
    }
    return module;
  }

  /** Starts an edited file afresh. Its classes stay the same values, since other files hold them. */
  reload(source: SourceFile): void {
    this.modules.delete(source.path);
    for (const [value, { path }] of this.classSources) {
      if (path !== source.path) continue;
      this.classSources.set(value, source);
      forgetClass(this.machine, value);
      undecorate(this.machine, value);
    }
  }

  /** Runs a module's statements once. With `everything`, its declarations are evaluated too. */
  run(source: SourceFile, everything = false): Module {
    const { machine } = this;
    const module = this.open(source);
    const isFirst = !module.hasRun;
    if (!isFirst && !everything) return module;
    module.hasRun = true;
    const perform = (statement: Stmt): void => {
      if (statement.kind !== 'declare') {
        if (!isFirst || this.fillers.ranAhead.has(statement)) return;
        if (statement.kind !== 'unreadable') machine.footprint.noteSideEffect();
        attempt(() => execute(machine, statement, module.scope));
      } else if (everything || this.inOrder.has(source)) {
        for (const name of namesIn(statement.target))
          read(machine, module.scope, name, statement.at);
      }
    };
    machine.setUp(() => module.node.statements.forEach(perform));
    return module;
  }

  /** The names that a file exports itself, or with `export *` from others. */
  exportNames(source: SourceFile, seen = new Set<SourceFile>()): string[] {
    if (seen.has(source)) return [];
    seen.add(source);
    const { node } = this.run(source);
    const commonJs = this.commonJsExports(source);
    return [
      ...node.exports.keys(),
      ...node.stars.flatMap((specifier) => {
        const target = this.resolve(specifier, source);
        return target ? this.exportNames(target, seen) : [];
      }),
      ...(commonJs?.kind === 'object' ? ownKeys(commonJs) : []),
    ];
  }

  exportOf(source: SourceFile, name: string, at: Span): Value | undefined {
    // Most imports are classes that are only passed around, which needs no parse.
    if (exportedClasses(source).has(name)) return this.classOf(source, name);
    const { node, scope } = this.run(source);
    const exported = node.exports.get(name);
    const declared = typeof exported === 'string' && read(this.machine, scope, exported, at);
    if (declared) return declared;
    const search = `${source.path} ${name}`;
    if (this.searching.has(search)) return undefined;
    this.searching.add(search);
    try {
      if (typeof exported === 'string') return lookUp(this.machine, scope, exported, at);
      if (exported) return this.imported(exported, source, at);
      return this.starExport(source, name, at) ?? this.commonJsExport(source, name, at);
    } finally {
      this.searching.delete(search);
    }
  }

  /** The file that declares a class. For one at the top of a file, this needs no parse. */
  sourceOf(value: ClassValue): SourceFile | undefined {
    return this.classSources.get(value) ?? value.load()?.node.at.source;
  }

  /** The named classes at the top of a file, without a parse. */
  classesIn(source: SourceFile): ClassValue[] {
    const declarations = source.findAll(/(?:^[ \t]*|\) )(?:export )?(?:default )?class ([\w$]+)/gm);
    return declarations.map(([, name = '']) => this.classOf(source, name));
  }

  /** What an import written in a file gives. */
  imported({ specifier, name }: Imported, from: SourceFile, at: Span): Value {
    const target = this.resolve(specifier, from);
    const isPrisma = isGeneratedPrisma(target?.path ?? specifier);
    if (target && !isPrisma && !target.path.endsWith('.json')) {
      if (name === '*' || name === '=')
        return this.commonJsExports(target) ?? this.namespaceOf(target);
      const value = this.exportOf(target, name, at) ?? unfollowed(`${name} from ${specifier}`, at);
      return this.byStage(target, name, value, at);
    }
    const whole =
      target && !isPrisma
        ? valueOfJson(parseJson(target.text))
        : libraryRoot(isPrisma ? '@prisma/client' : specifier.replace(/^node:/, ''));
    if (['*', '=', 'default'].includes(name)) return whole;
    return this.machine.detached(() => getMember(this.machine, whole, name, at));
  }

  /** Nx and Angular builds put `environment.prod.ts` in the place of `environment.ts`. */
  private byStage(source: SourceFile, name: string, usual: Value, at: Span): Value {
    if (!source.path.endsWith('/environment.ts')) return usual;
    const replacement = this.machine.workspace.read(source.path.replace(/ts$/, 'prod.ts'));
    const value = replacement && this.exportOf(replacement, name, at);
    if (!value) return usual;
    const origin = { settings: [{ name: 'environment.ts', kind: 'stage' as const, at }] };
    const condition = { byDefault: true, origin, at };
    return joinValues([
      { value, condition },
      { value: usual, condition: opposite(condition) },
    ]);
  }

  private resolve(specifier: string, from: SourceFile): SourceFile | undefined {
    const { workspace } = this.machine;
    const path = workspace.resolveImport(specifier, from.path);
    return path === undefined ? undefined : workspace.read(path);
  }

  private starExport(source: SourceFile, name: string, at: Span): Value | undefined {
    const { stars } = this.open(source).node;
    if (name === 'default') return undefined;
    const key = `${source.path} ${name}`;
    const known = this.starSources.get(key);
    if (known) return this.exportOf(known, name, at);
    let library: string | undefined;
    for (const specifier of stars) {
      const target = this.resolve(specifier, source);
      if (!target) library ??= specifier;
      const value = target && mayExport(target, name) ? this.exportOf(target, name, at) : undefined;
      if (!target || !value) continue;
      this.starSources.set(key, target);
      return value;
    }
    return library ? this.imported({ specifier: library, name }, source, at) : undefined;
  }

  private commonJsExports(source: SourceFile): Value | undefined {
    const { node, record } = this.run(source);
    if (node.exports.size > 0 || node.stars.length > 0) return undefined;
    return read(this.machine, record, 'exports', { source, start: 0, end: 0 });
  }

  private commonJsExport(source: SourceFile, name: string, at: Span): Value | undefined {
    const exports = this.commonJsExports(source);
    if (!exports) return undefined;
    const value = this.machine.setUp(() => getMember(this.machine, exports, name, at));
    if (value && (value.kind !== 'constant' || value.value !== undefined || value.origin.settings))
      return value;
    return name === 'default' ? exports : undefined;
  }

  private namespaceOf(source: SourceFile): Value {
    const module = this.open(source);
    const start = { source, start: 0, end: 0 };
    module.namespace ??= modelObject(
      Object.fromEntries(
        this.exportNames(source).map((name) => [
          name,
          thunk(() => this.exportOf(source, name, start) ?? UNDEFINED),
        ]),
      ),
      { fallback: (name, at) => this.exportOf(source, name, at) },
    );
    return module.namespace;
  }

  private classOf(source: SourceFile, name: string): ClassValue {
    const key = `${source.path} ${name}`;
    const known = this.classes.get(key);
    if (known) return known;
    const load: ClassValue['load'] = () => {
      const { node, scope } = this.run(this.classSources.get(value) ?? source);
      const values = node.statements.flatMap((it) => (it.kind === 'declare' ? [it.value] : []));
      const declared = values.find((value) => value.kind === 'class' && value.node.name === name);
      return declared?.kind === 'class' ? { node: declared.node, scope } : undefined;
    };
    const value: ClassValue = this.machine.detached(() => newClass(this.machine, name, load));
    this.classes.set(key, value);
    this.classSources.set(value, source);
    return value;
  }

  private link(source: SourceFile): Module {
    const { machine } = this;
    const node = lowerModule(source);
    if (node.problem) machine.problems.set(source.path, node.problem);
    const scope = newScope(machine);
    const record = modelObject({ exports: modelObject() });
    const owner = {
      source,
      record,
      imported: (what: Imported, at: Span): Value => this.imported(what, source, at),
    };
    const fixed = new Map<string, Value>();
    scope.fallback = (name, at) => {
      const imported = node.imports.get(name);
      const value =
        fixed.get(name) ??
        (imported
          ? this.imported(imported, source, at)
          : (moduleVariable(machine, owner, name, at) ?? globalValue(machine, name, at)));
      if (value && isFixed(value)) fixed.set(name, value);
      return value;
    };
    for (const statement of node.statements) {
      if (statement.kind !== 'declare') continue;
      const { target, value, at } = statement;
      const isClass =
        value.kind === 'class' && target.kind === 'name' && target.name === value.node.name;
      if (isClass) scope.cells.set(target.name, this.classOf(source, target.name));
      else declareLazily(machine, scope, target, () => this.fillers.valueOf(statement, scope), at);
    }
    return { source, node, scope, record, hasRun: false };
  }
}
