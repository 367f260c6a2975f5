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

/** A call as it is written outside the wrappers that pass some of its arguments on to it. */
export function asWritten(call: Call, indexes: readonly number[]): Call {
  const { machine } = call;
  let { at, argSpans = [] } = call;
  for (let { frame } = machine.run; frame && encloses(frame.node.at, at); frame = frame.parent) {
    const wrapper = frame;
    const parameters = indexes.map((index) =>
      argSpans[index] ? parameterIn(wrapper, argSpans[index]) : -1,
    );
    const isThin = wrapper.node.name !== '' && wrapper.node.body().length <= MOST_STATEMENTS;
    if (!isThin || parameters.includes(-1) || new Set(parameters).size < indexes.length) break;
    if (
      indexes.some(
        (index) => argSpans[index] && spanMatches(argSpans[index], /['"`][^'"`]*\w|=>|\bfunc/),
      )
    )
      break;
    const given = argumentsOf(machine, wrapper);
    if (parameters.some((index) => !given[index])) break;
    at = wrapper.calledAt;
    argSpans = argSpans.map(
      (_, index) => given[parameters[indexes.indexOf(index)] ?? -1]?.at ?? at,
    );
  }
  return { ...call, at, argSpans };
}
