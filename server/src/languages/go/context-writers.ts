import { callFunction } from '../../flow/calls';
import { newClosure } from '../../flow/classes';
import { evaluate } from '../../flow/expressions';
import type { Machine } from '../../flow/machine';
import { parameterValue, probe, siteAt, type Site } from '../../flow/probe';
import { NULL, type Value } from '../../flow/values';
import { Walk } from '../../flow/walk';
import type { Expr, ExprOf, FunctionNode } from '../../ir/nodes';
import { isTestHarness } from '../../workspace/file-kinds';
import { endsOfMatches } from '../../workspace/project-search';
import type { SourceFile } from '../../workspace/source-file';
import { contextCell, isSameCell } from './context-keys';
import { instanceOf } from './stand-ins';

/** What writes a context's entry anywhere in the project, for a request that finds none. */

/** `guard`: some writer turns to a credential, so the entry says who the caller is. */
export type Writer = 'guard' | 'other' | 'none';

const WRITES = /(?<![\w.])\w+\.(?:WithValue|Set|Locals)\((?=.*,)/g;
const DEEPEST_HELPER = 2;
const MOST_CALLS_OF_HELPER = 16;
const TRIAL_STEPS = 1_000;

interface CallSite {
  site: Site;
  call: ExprOf<'call'>;
}

export class ContextWriters {
  private readonly sources: SourceFile[];
  private readonly byCell = new Map<string, Writer>();
  private readonly callers = new Map<FunctionNode, CallSite[]>();
  private readonly keys = new Map<Expr, Value>();
  private readonly trials = new Map<FunctionNode, boolean>();
  private writing: SourceFile[] | undefined;
  private writes: CallSite[] | undefined;
  private isTrying = false;
  /** The entries that libraries' guards, as set-up has made them, leave for later code. */
  readonly ofGuards = new Set<string>();

  constructor(private readonly machine: Machine) {
    this.sources = machine.sources.filter((it) => !isTestHarness(it));
  }

  of(key: Value): Writer {
    const cell = contextCell(key);
    if (this.ofGuards.has(cell)) return 'guard';
    // One writer's answer must not rest on another's, or it would depend on which was asked first.
    if (this.isTrying) return 'none';
    this.writing ??= this.sources.filter((source) => source.matches(WRITES));
    for (const { whole } of this.writing) this.machine.footprint.touch(whole);
    const writer = this.byCell.get(cell) ?? this.find(cell);
    this.byCell.set(cell, writer);
    return writer;
  }

  private find(cell: string): Writer {
    this.writes ??= this.callsMatching(WRITES).filter(({ call }) => call.args.length > 1);
    const writers = this.writes.flatMap((write) => this.naming(cell, write, DEEPEST_HELPER));
    if (writers.length === 0) return 'none';
    return writers.some((it) => this.isGuarded(it, DEEPEST_HELPER)) ? 'guard' : 'other';
  }

  /** A write, or those calls of the helper around it, that give the key. */
  private naming(cell: string, write: CallSite, depth: number): CallSite[] {
    // The last argument is the value, unless a helper supplies that.
    const { args } = write.call;
    const keys = (depth === DEEPEST_HELPER ? args.slice(-2, -1) : args).map((it) =>
      this.valueOf(it, write.site),
    );
    if (keys.some((key) => isSameCell(contextCell(key), cell))) {
      // A method of the workspace's own that is called `Set` writes only what its code does.
      const isOwn = this.valueOf(write.call.callee, write.site).kind === 'function';
      return isOwn && depth === DEEPEST_HELPER ? [] : [write];
    }
    const isPassedIn = keys.some((key) => key.kind === 'opaque' && key.origin.doubt);
    if (!isPassedIn || depth === 0) return [];
    return this.callsOfHelper(write).flatMap((call) => this.naming(cell, call, depth - 1));
  }

  private valueOf(key: Expr, site: Site): Value {
    const value = this.keys.get(key) ?? probe(this.machine, key, site) ?? NULL;
    this.keys.set(key, value);
    return value;
  }

  private isGuarded(write: CallSite, depth: number): boolean {
    return (
      this.turnsToCredential(write.site) ||
      (depth > 0 && this.callsOfHelper(write).some((call) => this.isGuarded(call, depth - 1)))
    );
  }

  private callsOfHelper({ site: { functions } }: CallSite): CallSite[] {
    const helper = functions.at(-1)?.node;
    if (!helper?.name) return [];
    const mayCallIt = ({ call, site }: CallSite): boolean => {
      const callee = probe(this.machine, call.callee, site);
      return callee?.kind === 'function' ? callee.node === helper : !helper.keepsThis;
    };
    const pattern = new RegExp(`${helper.keepsThis ? '\\b' : '\\.'}${helper.name}\\(`, 'g');
    const calls =
      this.callers.get(helper) ??
      this.callsMatching(pattern, MOST_CALLS_OF_HELPER).filter(mayCallIt);
    this.callers.set(helper, calls);
    return calls;
  }

  /** The calls whose opening parenthesis ends a match. */
  private callsMatching(pattern: RegExp, most?: number): CallSite[] {
    const { machine, sources } = this;
    return endsOfMatches(sources, pattern)
      .slice(0, most)
      .flatMap(({ source, offset }) => {
        const site = siteAt(machine, source, offset);
        const call = site.nodes.at(-1);
        if (call?.kind !== 'call' || call.callee.at.end > offset) return [];
        return [{ site, call }];
      });
  }

  /** Sends an anonymous request to the function around a site, on its own. */
  private turnsToCredential({ functions }: Site): boolean {
    const owner = functions.at(-1);
    if (!owner) return false;
    const isGuard = this.trials.get(owner.node) ?? this.tryOut(owner);
    this.trials.set(owner.node, isGuard);
    return isGuard;
  }

  private tryOut({ node, scope }: Site['functions'][number]): boolean {
    const { machine } = this;
    const travel = ({ state }: Walk): void => {
      if (state.credentialUses > 0) return;
      state.stepLimit = TRIAL_STEPS;
      const args = node.parameters.map(
        (it) =>
          (it.type && instanceOf(machine, evaluate(machine, it.type, scope), it.at)) ??
          parameterValue(machine, it, scope),
      );
      callFunction(machine, newClosure(machine, node, scope), args, node.nameAt);
    };
    const { dealings } = machine.inquiry;
    machine.inquiry.dealings = undefined;
    this.isTrying = true;
    try {
      const { state } = new Walk(machine, { at: node.nameAt, links: [], travel }).run();
      // The answer is kept, so any verdict may rest on this code.
      for (const entered of state.entered.keys()) machine.footprint.runAsSetUp(entered);
      return state.credentialUses > 0;
    } finally {
      this.isTrying = false;
      machine.inquiry.dealings = dealings;
    }
  }
}
