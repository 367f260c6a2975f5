import type { Expr } from '../ir/nodes';
import { encloses, spanMatches, spanText, type Span } from '../workspace/source-file';
import type { Frame, Machine } from './machine';
import { siteAt } from './probe';
import type { Call } from './values';

/** A service's own `Get(path, handler)` only forwards to the router's. Its callers are the places to show. */

const MOST_STATEMENTS = 4;

/** The index of the last parameter that some code mentions. */
function parameterIn({ node }: Frame, code: Span): number {
  const words = new Set(spanText(code).match(/[\w$]+/g));
  return node.parameters.findLastIndex(
    ({ target }) => target.kind === 'name' && words.has(target.name),
  );
}

function argumentsOf(machine: Machine, { calledAt }: Frame): readonly Expr[] {
  const { nodes } = siteAt(machine, calledAt.source, calledAt.end - 1);
  const call = nodes.findLast(({ kind, at }) => kind === 'call' && at.end === calledAt.end);
  return call?.kind === 'call' ? call.args : [];
}

/** An argument with text or a function of its own is more than passed on. */
const OWN_CONTENT = /['"`][^'"`]*\w|=>|\bfunc/;

/** Where a thin wrapper's caller has written some arguments, if each is a parameter passed on. */
function passedIn(
  machine: Machine,
  wrapper: Frame,
  written: readonly (Span | undefined)[],
): Span[] | undefined {
  const { node } = wrapper;
  if (node.name === '' || node.body().length > MOST_STATEMENTS) return undefined;
  const parameters = written.map((at) =>
    at && !spanMatches(at, OWN_CONTENT) ? parameterIn(wrapper, at) : -1,
  );
  if (parameters.includes(-1) || new Set(parameters).size < written.length) return undefined;
  const given = argumentsOf(machine, wrapper);
  const spans = parameters.flatMap((index) => given[index]?.at ?? []);
  return spans.length === written.length ? spans : undefined;
}

/** A call as it is written outside the wrappers that pass some of its arguments on to it. */
export function asWritten(call: Call, indexes: readonly number[]): Call {
  const { machine } = call;
  let { at, argSpans = [] } = call;
  for (let { frame } = machine.run; frame && encloses(frame.node.at, at); frame = frame.parent) {
    const outer = passedIn(
      machine,
      frame,
      indexes.map((index) => argSpans[index]),
    );
    if (!outer) break;
    at = frame.calledAt;
    argSpans = argSpans.map((_, index) => outer[indexes.indexOf(index)] ?? at);
  }
  return { ...call, at, argSpans };
}
