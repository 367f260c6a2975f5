import type { Machine } from '../../flow/machine';
import { siteAt } from '../../flow/probe';
import { someNode, lastNameIn, type IrNode } from '../../ir/traverse';
import { spanText } from '../../workspace/source-file';

/**
 * Pages and server functions have no status to refuse with. An early return after a failed check
 * may be an answer for guests, so it counts as a refusal only on one of these signs.
 */

const REFUSES =
  /\b(unauthori[sz]ed|unauthenticated|forbidden|access denied|not (authori[sz]ed|authenticated|(logged|signed) in)|(must|need to|have to|please) (be )?(authenticated|(log|sign)(g?ed)? ?in)|(authentication|login) required)\b/i;
const QUOTED_OR_MARKUP = /'[^'\n]*'|"[^"\n]*"|`[^`]*`|>[^<>{}]+(?=[<{])/g;
const LONGEST_NOTICE = 600;

const WRITE = /^(create|update|upsert|delete|insert)(Many|One)?$/;

/** What is returned is a short notice that tells the caller that they are not let in. */
export function returnsNotice({ run: { path } }: Machine): boolean {
  const text = path.leftEarly && path.exitAt ? spanText(path.exitAt) : '';
  if (!text.startsWith('return') || text.length > LONGEST_NOTICE) return false;
  return text.match(QUOTED_OR_MARKUP)?.some((words) => REFUSES.test(words)) ?? false;
}

/** The return has kept the caller from a change that the function is there to make. */
export function skipsWrite(machine: Machine): boolean {
  const { leftEarly, exitAt } = machine.run.path;
  if (!leftEarly || !exitAt || !spanText(exitAt).startsWith('return')) return false;
  const isLaterWrite = (node: IrNode): boolean =>
    node.kind === 'call' &&
    node.callee.kind === 'member' &&
    node.at.start > exitAt.end &&
    WRITE.test(lastNameIn(node) ?? '');
  const [left] = siteAt(machine, exitAt.source, exitAt.start).functions.slice(-1);
  return left?.node.body().some((statement) => someNode(statement, isLaterWrite)) ?? false;
}
