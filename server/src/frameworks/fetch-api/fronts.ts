import { newClosure } from '../../flow/classes';
import { write } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import type { Site } from '../../flow/probe';
import { attempt, Passed, Thrown } from '../../flow/signals';
import { cellOf, modelObject, opaque, type Call, type Value } from '../../flow/values';
import type { Link, Walk } from '../../flow/walk';
import type { Expr } from '../../ir/nodes';
import type { SourceFile, Span } from '../../workspace/source-file';
import type { Way } from '../node-http/chain';
import { callHandler } from './handlers';
import { newFetchRequest } from './request';
import { sendResult } from './response';

/** The workspace's own code that gets a request first, and then hands it to Hono or tRPC. */

export interface Front {
  wayTo(method: string, path: string): Way;
}

/** The files that a framework routes to, with the path of each. */
export class RouteFiles {
  readonly all: (Front & { source: SourceFile; path: string })[] = [];
}

class HandOver {
  readonly record = modelObject();
}

/** The call with which a front hands the request over. */
export function handsOver({ machine, args }: Call): undefined {
  const { walk } = machine.run;
  if (!walk || walk.inHandler) return undefined;
  write(machine, machine.state(HandOver).record, 'given', args[0]);
  throw new Passed();
}

/** The first argument of the call with which a front has handed this request over. */
export function handedOver(machine: Machine): Value | undefined {
  return cellOf(machine.state(HandOver).record, 'given');
}

export function frontLink(name: string, at: Span): Link {
  return { name, role: 'outer handler', at, definition: at, isGlobal: true, isSeparate: true };
}

/** Runs a front as a link. An error that is not about credentials may be meant for another path. */
export function passFront(walk: Walk, link: Link, serve: () => unknown): void {
  const { machine } = walk;
  walk.step(link, () => {
    const outcome = attempt(serve);
    const { denied, status, sentAt } = machine.run.path;
    if (denied && outcome instanceof Thrown) throw outcome;
    const hasEnded = sentAt !== undefined || outcome instanceof Thrown;
    if (hasEnded && !denied && status !== 401)
      machine.notePath({ status: undefined, sentAt: sentAt ?? link.at });
    return false;
  });
}

/**
 * The function around a site, if `handed` is its first parameter. A request that is rebuilt may
 * have come by another path.
 */
export function functionAround(
  machine: Machine,
  { functions }: Site,
  handed: Expr | undefined,
  others: Value[] = [],
): (Front & { at: Span }) | undefined {
  const owner = functions.findLast(({ node }) => {
    const first = node.parameters[0]?.target;
    return first?.kind === 'name' && handed?.kind === 'name' && first.name === handed.name;
  });
  if (!owner) return undefined;
  const { node, scope } = owner;
  const at = node.nameAt;
  const handler = newClosure(machine, node, scope);
  const link = frontLink(node.name || 'inline function', at);
  const context = opaque('execution context', { inputs: [{ place: 'other' }] }, { present: true });
  const wayTo = (method: string, path: string): Way => ({
    links: [link],
    enter(walk) {
      passFront(walk, link, () => {
        const args = [newFetchRequest(machine, method, path), ...others, context];
        return sendResult(machine, callHandler(machine, handler, args, at), at);
      });
      return [];
    },
  });
  return { at, wayTo };
}
