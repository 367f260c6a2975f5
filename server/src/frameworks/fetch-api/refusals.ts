import type { Machine } from '../../flow/machine';
import { probe, siteAt } from '../../flow/probe';
import { someNode, lastNameIn, type IrNode } from '../../ir/traverse';
import { spanMatches, spanText, type Span } from '../../workspace/source-file';

/**
 * Pages and server functions have no status to refuse with. An early return after a failed check
 * may be an answer for guests, so it counts as a refusal only on one of these signs.
 */

const REFUSES =
  /\b(unauthori[sz]ed|unauthenticated|forbidden|access denied|not (authori[sz]ed|authenticated)|not? (logged|signed)[ -]in|(must|need to|have to|please) (be )?(authenticated|(log|sign)(g?ed)? ?in)|(authentication|login) required)\b/i;
const QUOTED_OR_MARKUP = /'[^'\n]*'|"[^"\n]*"|`[^`]*`|>[^<>{}]+(?=[<{])/g;
const LONGEST_NOTICE = 600;

const WRITE = /^(create|update|upsert|delete|insert)(Many|One)?$/;

/** What is returned is a short notice that tells the caller that they are not let in. */
export function returnsNotice({ run: { path } }: Machine): boolean {
  const text = path.leftEarly && path.exitAt ? spanText(path.exitAt) : '';
  if (!text.startsWith('return') || text.length > LONGEST_NOTICE) return false;
  return text.match(QUOTED_OR_MARKUP)?.some((words) => REFUSES.test(words)) ?? false;
}

function isWrite(node: IrNode): boolean {
  return (
    node.kind === 'call' && node.callee.kind === 'member' && WRITE.test(lastNameIn(node) ?? '')
  );
}

/** The return has kept the caller from a change that the function is there to make. */
export function skipsWrite(machine: Machine): boolean {
  const { leftEarly, exitAt } = machine.run.path;
  if (!leftEarly || !exitAt || !spanText(exitAt).startsWith('return')) return false;
  const site = siteAt(machine, exitAt.source, exitAt.start);
  const givesNothing = spanMatches(exitAt, /^return( null| false| undefined)?;?$/);
  const callsWriter = (node: IrNode): boolean => {
    if (!givesNothing || node.kind !== 'call' || node.callee.kind !== 'name') return false;
    const helper = probe(machine, node.callee, site);
    return helper?.kind === 'function' && helper.node.body().some((it) => someNode(it, isWrite));
  };
  const isLaterWrite = (node: IrNode): boolean =>
    node.at.start > exitAt.end && (isWrite(node) || callsWriter(node));
  const left = site.functions.at(-1);
  return left?.node.body().some((statement) => someNode(statement, isLaterWrite)) ?? false;
}

const STARTS_STATEMENT = /(?:[;{})\n]|\belse)\s*(await\s+)?$/;

function statementAt(machine: Machine, { source, start }: Span): IrNode | undefined {
  const { nodes } = siteAt(machine, source, start);
  return nodes.findLast(({ kind }) => ['expression', 'return', 'throw', 'declare'].includes(kind));
}

function isDropped(machine: Machine, call: Span): boolean {
  const { source, start, end } = call;
  if (!STARTS_STATEMENT.test(source.text.slice(Math.max(0, start - 80), start))) return false;
  const statement = statementAt(machine, call);
  if (statement?.kind !== 'expression') return false;
  const { value } = statement;
  const { at } = value.kind === 'await' ? value.value : value;
  return at.start === start && at.end === end;
}

/** A response that is made after a failed check refuses nobody unless it is returned. */
export function noteIfDropped(machine: Machine, at: Span): void {
  const { path, frame } = machine.run;
  if (!path.denied || path.lapse) return;
  if (isDropped(machine, at)) machine.notePath({ lapse: { kind: 'continues', at } });
  else if (
    frame &&
    isDropped(machine, frame.calledAt) &&
    statementAt(machine, at)?.kind === 'return'
  )
    machine.notePath({ lapse: { kind: 'dropped', at: frame.calledAt } });
}
