import type { Expr, FunctionNode } from '../ir/nodes';
import { lastNameIn, type IrNode } from '../ir/traverse';
import { memoize } from '../workspace/memoize';
import { dirname } from '../workspace/paths';
import { endsOfMatches, escaped, searchProject } from '../workspace/project-search';
import {
  encloses,
  spanMatches,
  type Place,
  type SourceFile,
  type Span,
} from '../workspace/source-file';
import { ownerOf } from './heap';
import { libraryPath } from './library-calls';
import type { Machine } from './machine';
import { probe, siteAt, type Site } from './probe';
import type { Revisable } from './revision';
import { cellOf, isNullish, TYPE, type Holder, type Obj, type Value } from './values';

/** Finds the code that changes one of set-up's variables after set-up. */

/** A name with more writes than this is too common to tell anything. */
const MOST_WRITES = 16;
const DEEPEST_CALLER = 3;

const writesTo = memoize(
  (name) =>
    new RegExp(
      `(?<!(const|let|var) )\\b${escaped(name)}((\\[.*\\])? (\\|\\||&&)?=(?![=>])|\\.(push|unshift|add|set)\\()`,
      'g',
    ),
);
const replacementsOf = memoize(
  (name) =>
    new RegExp(
      `(?<!(const|let|var) |\\.)\\b${escaped(name)} =(?![=>])|\\bassign\\(${escaped(name)}\\b`,
      'g',
    ),
);
const firstUseTestOf = memoize((name) => {
  const variable = `\\b${escaped(name)}`;
  return new RegExp(`\\bif \\(?!?[\\w.]*${variable}(\\)| [=!]=)|${variable} (\\?\\?|\\|\\|)`);
});
const usesOf = memoize((name) => new RegExp(`\\b${escaped(name)}[(),](?![\\w\\s,]*\\} from)`, 'g'));

export interface Variable {
  holder: Holder;
  name: string;
  value: Value;
  /** The only folder to search for writes. */
  folder?: string;
  /** Any function that set-up has not run counts, whether or not a caller is seen. */
  needsNoCaller?: boolean;
}

interface Answer {
  at: Span | undefined;
  read: SourceFile[];
}

export class WriteSearch implements Revisable {
  private known = new WeakMap<Holder['cells'], Map<string, Answer>>();
  /** The files whose text the answer that is being worked out rests on. */
  private read: SourceFile[] = [];
  private readonly byFolder = new Map<string, SourceFile[]>();

  constructor(private readonly machine: Machine) {}

  revise(): void {
    this.known = new WeakMap();
    this.byFolder.clear();
  }

  /** Where code that runs after set-up changes a variable or field. */
  of(variable: Variable): Span | undefined {
    const { holder, name, folder = '' } = variable;
    const key = `${name} ${folder}`;
    const byName = this.known.get(holder.cells) ?? new Map<string, Answer>();
    this.known.set(holder.cells, byName);
    let answer = byName.get(key);
    if (!answer) {
      const read = (this.read = []);
      const at = this.find(variable) ?? this.findReplacement(variable);
      byName.set(key, (answer = { at, read }));
    }
    for (const { whole } of answer.read) this.machine.footprint.touch(whole);
    return answer.at;
  }

  private placesOf(pattern: RegExp, folder?: string): Place[] {
    const { project, sources } = this.machine;
    const matching =
      folder === undefined
        ? searchProject(project, sources, pattern)
        : this.sourcesIn(folder).filter((source) => source.matches(pattern));
    this.read.push(...matching);
    return endsOfMatches(matching, pattern);
  }

  private sourcesIn(folder: string): SourceFile[] {
    if (this.byFolder.size === 0) {
      for (const source of this.machine.sources) {
        const its = dirname(source.path);
        this.byFolder.set(its, [...(this.byFolder.get(its) ?? []), source]);
      }
    }
    return this.byFolder.get(folder) ?? [];
  }

  /** Where the variable is replaced or overwritten whose first value has a flag among its fields. */
  private findReplacement({ holder, value }: Variable): Span | undefined {
    const { machine } = this;
    const isBoolean = value.kind === 'constant' && typeof value.value === 'boolean';
    const literal = isBoolean ? (holder as Partial<Obj>).at : undefined;
    if (!literal) return undefined;
    const { nodes } = siteAt(machine, literal.source, literal.start);
    const owner = nodes.findLast(({ kind }) => kind !== 'object');
    if (owner?.kind !== 'declare' || owner.target.kind !== 'name') return undefined;
    const { name } = owner.target;
    for (const { source, offset } of this.placesOf(replacementsOf(name)).slice(0, MOST_WRITES)) {
      const site = siteAt(machine, source, offset);
      const held = probe(machine, { kind: 'name', name, at: literal }, site);
      const isOwner = held?.kind === 'object' && held.at && encloses(held.at, literal);
      if (isOwner && this.runsLater(site, DEEPEST_CALLER))
        return site.nodes.findLast(({ kind }) => kind === 'assign' || kind === 'call')?.at;
    }
    return undefined;
  }

  private find(variable: Variable): Span | undefined {
    const places = this.placesOf(writesTo(variable.name), variable.folder);
    for (const { source, offset } of places.length > MOST_WRITES ? [] : places) {
      const site = siteAt(this.machine, source, offset);
      const write = site.nodes.at(-1);
      if (!write || !this.changes(write, site, variable)) continue;
      const isLate = variable.needsNoCaller
        ? this.unrunAround(site) !== undefined
        : this.runsLater(site, DEEPEST_CALLER);
      if (isLate) return write.at;
    }
    return undefined;
  }

  /** The outermost function around a site that set-up has not run. */
  private unrunAround({ functions }: Site): FunctionNode | undefined {
    const { calledBySetUp } = this.machine;
    return functions[functions.findLastIndex(({ node }) => calledBySetUp.has(node)) + 1]?.node;
  }

  /** Set-up has not run the function around a site, and something else may. */
  private runsLater(site: Site, depth: number): boolean {
    const { nodes } = site;
    const owner = this.unrunAround(site);
    if (!owner) return false;
    const isDecorated = nodes.some(
      (it) =>
        it.kind === 'class' &&
        it.node.members.some(({ method, decorators }) => method === owner && decorators.length > 0),
    );
    const isCallback =
      owner.name === '' || nodes.some(({ kind, at }) => kind === 'call' && encloses(at, owner.at));
    return isDecorated || isCallback || (depth > 0 && this.isUsed(owner, depth));
  }

  private isUsed({ name }: FunctionNode, depth: number): boolean {
    return this.placesOf(usesOf(name))
      .slice(0, MOST_WRITES)
      .some(({ source, offset }) => {
        const site = siteAt(this.machine, source, offset);
        const call = site.nodes.at(-1);
        if (call?.kind !== 'call') return false;
        // Handed on, as a handler or a job is.
        return source.text[offset] !== '(' || this.runsLater(site, depth - 1);
      });
  }

  private changes(write: IrNode, site: Site, variable: Variable): boolean {
    const { holder, name, value } = variable;
    const valueOf = (expr: Expr): Value | undefined => probe(this.machine, expr, site);
    const isMethod = site.functions.some(({ node }) => !node.keepsThis);
    const isHolder = (object: Value | undefined): boolean =>
      object !== undefined &&
      'cells' in object &&
      (object.cells === holder.cells || (isMethod && isOfSameType(object, holder)));
    const isVariable = (expr: Expr): boolean =>
      expr.kind === 'member' ? isHolder(valueOf(expr.object)) : valueOf(expr) === value;

    if (write.kind === 'call')
      return write.callee.kind === 'member' && isVariable(write.callee.object);
    if (write.kind !== 'assign') return false;
    const { target, value: assigned } = write;
    const isLiteral = assigned.kind === 'literal' && value.kind === 'constant';
    if (isLiteral && (assigned.value ?? null) === (value.value ?? null)) return false;
    if (isNullish(value) && fillsOnFirstUse(this.machine, write.at, site, name)) return false;
    if (target.kind === 'name') return ownerOf(site.scope, name)?.cells === holder.cells;
    if (target.kind !== 'member') return false;
    const isField = target.key.kind === 'literal' && target.key.value === name;
    return isField ? isHolder(valueOf(target.object)) : isVariable(target.object);
  }
}

/** `auth ??= createAuth()` and its longer forms, which give every request the same. */
function fillsOnFirstUse(machine: Machine, write: Span, site: Site, name: string): boolean {
  const start = site.functions.at(-1)?.node.at.start ?? write.start;
  const runsOnce = (node: IrNode): boolean =>
    node.kind === 'call' &&
    lastNameIn(node) === 'Do' &&
    libraryPath(probe(machine, node.callee, site), 'sync') !== undefined;
  return spanMatches({ ...write, start }, firstUseTestOf(name)) || site.nodes.some(runsOnce);
}

/** A method's receiver is a stand-in, so only its type can be compared. */
function isOfSameType(one: Holder, other: Holder): boolean {
  const typeOf = (it: Holder): unknown => ('class' in it && it.class) || cellOf(it, TYPE);
  return typeOf(one) !== undefined && typeOf(one) === typeOf(other);
}
