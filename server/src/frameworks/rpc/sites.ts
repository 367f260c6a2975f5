import type { Machine } from '../../flow/machine';
import { siteAt, type Site, type StandIn } from '../../flow/probe';
import type { ExprOf } from '../../ir/nodes';
import type { SourceFile } from '../../workspace/source-file';

export interface CallSite {
  call: ExprOf<'call' | 'new'>;
  site: Site;
}

/** The call whose callee holds an offset. A match in a comment or a declaration has none. */
export function callAt(
  machine: Machine,
  source: SourceFile,
  offset: number,
  standIn?: StandIn,
): CallSite | undefined {
  const site = siteAt(machine, source, offset, standIn);
  const call = site.nodes.findLast((node) => node.kind === 'call' || node.kind === 'new');
  const isInCallee = call && call.callee.at.start <= offset && offset < call.callee.at.end;
  return isInCallee ? { call, site } : undefined;
}
