import type { FunctionNode } from '../../ir/nodes';
import { latest, type SourceFile } from '../../workspace/source-file';
import { rediscoverEntries, type Discovered } from '../discovery';
import type { EntryResult } from '../entries';
import type { LanguageSupport } from '../languages';
import { judgeOpenFirst, lastResults, type Previewer } from '../preview';
import {
  entriesOf,
  findingsIn,
  type ProjectResult,
  type Started,
  type SurveyTask,
} from '../survey';
import { Edit } from './edit';
import { filesOf, mentions, restsOn } from './memory';
import { SetUpComparison } from './same-set-up';

/** Each edit keeps one more version of its file alive. */
const MOST_EDITS = 50;
/** Roles take longest, so a preview of more entry points than this shows the last ones. */
const MOST_WITH_FRESH_ROLES = 4;

/** The rest of a result has its places as spans, which are forwarded. */
function withLocationsMoved(result: EntryResult, edit: Edit): EntryResult {
  const { entryPoint, facts } = result;
  return { ...result, ...edit.moveRoughly({ entryPoint, facts }) };
}

/**
 * The machine of the last analysis, which previews an edit without running set-up again. It has
 * seen other requests and older text, so an analysis on a new machine always follows.
 */
export class WarmMachine {
  private readonly edits: Edit[] = [];
  /** The later versions of the functions that set-up ran. */
  private readonly setUp = new Set<FunctionNode>();
  private isSpent = false;

  constructor(
    private started: Started,
    private readonly language: LanguageSupport,
    private entries: ReadonlyMap<string, EntryResult>,
    private result: ProjectResult,
  ) {}

  /** Does now what the next preview would have to. */
  prepare(): this {
    for (const entry of this.entries.values()) filesOf(entry);
    return this;
  }

  /** Given the edits since the last analysis. `undefined` if one of them needs a new set-up. */
  async preview(
    sinceAnalysis: readonly Edit[],
    previewer: Previewer,
    task: SurveyTask,
  ): Promise<ProjectResult | undefined> {
    const edits = sinceAnalysis.flatMap((edit) => this.unseenPartOf(edit) ?? []);
    if (this.isSpent || this.edits.length + edits.length > MOST_EDITS) return undefined;
    // Whatever ends this preview early leaves the machine half-way between two texts.
    this.isSpent = true;
    try {
      for (const edit of this.edits) edit.forward();
      const outdated = new Set<string>();
      if (!edits.every((edit) => this.takeIn(edit, outdated))) return undefined;
      await this.judge(edits, outdated, previewer, task);
      this.isSpent = false;
      return this.result;
    } finally {
      for (const { before } of this.edits) before.forwarding = undefined;
    }
  }

  private unseenPartOf(edit: Edit): Edit | undefined {
    const seen = this.edits.findLast(({ path }) => path === edit.path)?.after;
    if (!seen) return edit;
    return seen === edit.after ? undefined : new Edit(seen, edit.after);
  }

  /** Gives the machine the new text, and adds the keys of the entry points to judge again. */
  private takeIn(edit: Edit, outdated: Set<string>): boolean {
    const { machine, discovered } = this.started;
    const { language, entries } = this;
    const { before, after, path } = edit;
    const isSetUp = (node: FunctionNode): boolean =>
      machine.footprint.setUp.has(node) || this.setUp.has(node);
    const comparison = new SetUpComparison(isSetUp);
    const isSetUpSame = comparison.isSame(language.topLevelOf(before), language.topLevelOf(after));
    if (!isSetUpSame && !machine.footprint.isPrivate(path)) return false;

    // Within one handler's own decorators, an edit means nothing to the handlers beside it.
    const headed = discovered.filter(({ registration }) => edit.isInside(latest(registration.at)));
    const isNarrow = (isSetUpSame || headed.length > 0) && ![before, after].some(language.isShaken);
    for (const [key, entry] of entries)
      if (isNarrow ? restsOn(entry, edit) : mentions(entry, edit)) outdated.add(key);
    if (!isSetUpSame) for (const { key } of headed) outdated.add(key);

    const functions = isSetUpSame ? comparison.successors : new Map();
    for (const [old, now] of functions) if (isSetUp(old)) this.setUp.add(now);
    this.edits.push(edit);
    edit.forward();
    machine.revise({ path, functions, outdates: (code) => edit.mayChange(code) });
    if (!isSetUpSame) this.rediscover(after);
    return true;
  }

  private rediscover(source: SourceFile): void {
    const { machine, discovered } = this.started;
    this.started = { ...this.started, discovered: rediscoverEntries(machine, discovered, source) };
  }

  private async judge(
    edits: readonly Edit[],
    outdated: ReadonlySet<string>,
    previewer: Previewer,
    task: SurveyTask,
  ): Promise<void> {
    const { started, entries } = this;
    const isOutdated = ({ key }: Discovered): boolean => outdated.has(key) || !entries.has(key);
    const subjects = started.discovered.filter(isOutdated);
    const last = lastResults(started, { entries, edits }, withLocationsMoved);
    const shortcut = { last, keepsRoles: subjects.length > MOST_WITH_FRESH_ROLES };
    this.entries = await judgeOpenFirst(started, subjects, previewer, task.pacer, shortcut);

    const moved = <T>(data: T): T => edits.reduce((it, edit) => edit.moveRoughly(it), data);
    const { trust, calls } = this.result;
    const found = await findingsIn(started.machine, entriesOf(started, this.entries), task);
    this.result = { ...this.result, ...found, trust: moved(trust), calls: moved(calls) };
  }
}
