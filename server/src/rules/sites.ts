import { single } from '../flow/branches';
import type { Machine } from '../flow/machine';
import { probe, siteAt, type Site } from '../flow/probe';
import type { LibraryRef, Value } from '../flow/values';
import { filesMatching } from '../frameworks/framework';
import { callAt, type CallSite } from '../frameworks/rpc/sites';
import type { Expr } from '../ir/nodes';
import { isTestHarness } from '../workspace/file-kinds';
import { encloses, spanText, type SourceFile, type Span } from '../workspace/source-file';

/** Finds calls in code that no request reaches: by their text first, then through the imports. */

export interface LibrarySite extends CallSite {
  callee: LibraryRef;
}

const MOST_CALLERS = 20;
/** The files whose text matches, less Go's test harnesses. */
export function shippedFiles(machine: Machine, pattern: RegExp): SourceFile[] {
  return filesMatching(machine, pattern).filter((source) => !isTestHarness(source));
}

/** The calls whose callee a global pattern matches. */
export function callsMatching(machine: Machine, pattern: RegExp): CallSite[] {
  return shippedFiles(machine, pattern).flatMap((source) =>
    source
      .findAll(pattern)
      .flatMap(({ index }) => callAt(machine, source, index) ?? [])
      .filter(({ call }) => call.callee.kind !== 'function'),
  );
}

export function libraryOf(machine: Machine, expr: Expr, site: Site): LibraryRef | undefined {
  const value = valueAt(machine, expr, site);
  return value?.kind === 'opaque' ? value.library : undefined;
}

export function libraryCalls(machine: Machine, pattern: RegExp): LibrarySite[] {
  return callsMatching(machine, pattern).flatMap((found) => {
    const callee = libraryOf(machine, found.call.callee, found.site);
    return callee ? [{ ...found, callee }] : [];
  });
}

/** An expression's one value under production defaults. */
export function valueAt(machine: Machine, expr: Expr | undefined, site: Site): Value | undefined {
  const value = expr && probe(machine, expr, site);
  return value && single(machine, value);
}

/** A site in a helper, once for each call of the helper, with that call's arguments. */
export function sitesByCaller(machine: Machine, { call, site }: CallSite): Site[] {
  const helper = site.functions.at(-1)?.node;
  if (!helper || !/^\w+$/.test(helper.name) || helper.parameters.length === 0) return [];
  return callsMatching(machine, new RegExp(`\\b${helper.name}\\(`, 'g'))
    .slice(0, MOST_CALLERS)
    .filter((caller) => {
      const callee = valueAt(machine, caller.call.callee, caller.site);
      return callee?.kind === 'function' && callee.node === helper;
    })
    .map((caller) =>
      siteAt(machine, call.at.source, call.at.start, (parameter) => {
        const argument = caller.call.args[helper.parameters.indexOf(parameter)];
        return argument && probe(machine, argument, caller.site);
      }),
    );
}

export interface Branch {
  test: Expr;
  /** What the test must be for the code to run. */
  needs: boolean;
  at: Span;
}

/** The `if`s and `?:`s that decide whether the code at a place runs. */
export function branchesAround(site: Site, at: Span): Branch[] {
  return site.nodes.flatMap((node): Branch[] => {
    if (node.kind === 'logical' && node.operator !== '??' && encloses(node.right.at, at))
      return [{ test: node.left, needs: node.operator === '&&', at: node.at }];
    if (node.kind !== 'if' && node.kind !== 'conditional') return [];
    if (encloses(node.test.at, at)) return [];
    const needs = [node.then].flat().some((part) => encloses(part.at, at));
    return [{ test: node.test, needs, at: node.at }];
  });
}

/** Whether a value is what it is in production, whatever else is configured. */
export function isFixedByStage(value: Value | undefined): value is Value & { kind: 'constant' } {
  const settings = value?.kind === 'constant' ? value.origin.settings : undefined;
  return settings?.every(({ kind }) => kind === 'stage') ?? false;
}

/** Whether the stage keeps the code at a place from running in production. */
export function isDevelopmentOnly(machine: Machine, site: Site, at: Span): boolean {
  return branchesAround(site, at).some(({ test, needs }) => {
    const value = valueAt(machine, test, site);
    return isFixedByStage(value) && Boolean(value.value) !== needs;
  });
}

/** A call's options may run over many lines, which a squiggle should not. */
export function firstLine(at: Span): Span {
  const length = /^\W*\w.*/.exec(spanText(at))?.[0].length;
  return length === undefined ? at : { ...at, end: at.start + length };
}
