import type { FunctionNode } from '../ir/nodes';
import type { IrNode } from '../ir/traverse';
import { callOf } from '../workspace/project-search';
import { spanMatches, spanText, type SourceFile } from '../workspace/source-file';
import { isCredentialInput } from './credentials';
import { siteAt } from './probe';
import { HANDLER, type Walk } from './walk';

/** A 401 that is given, as opposed to one that is tested for. */
const REFUSAL =
  /(?<!(?:[=!]=|\bcase|\binstanceof)\s*[\w.'"]*)(\b401\b|Unauthori[sz]ed|UNAUTHORI[SZ]ED|Unauthenticated)/g;

/** A `catch` that picks a status for each kind of error serves open handlers too. */
function sortsErrors(nodes: readonly IrNode[], offset: number): boolean {
  const caught = nodes.findLastIndex(
    (node) => node.kind === 'try' && node.body.every(({ at }) => at.end <= offset),
  );
  return caught !== -1 && nodes.slice(caught).some(({ kind }) => kind === 'if');
}

function enteredByHandler({ state }: Walk): FunctionNode[] {
  return [...state.entered].flatMap(([node, { step }]) => (step === HANDLER ? node : []));
}

/** Not one that is assigned, which is for a request of the handler's own. */
const HEADER_READ =
  /[hH]eaders?(?:\(\)\)?)?(?:\.[gG]et\(['"`]|[([]['"`]|\.)([\w-]+)(?![\w-]|(?:['"`]\])?\s*=[^=])/g;

/** Whether a function that the handler has entered names a header that holds a credential. */
export function readsCredential(walk: Walk): boolean {
  return enteredByHandler(walk).some(({ at }) =>
    [...spanText(at).matchAll(HEADER_READ)].some(([, name]) =>
      isCredentialInput({ place: 'header', name }),
    ),
  );
}

/**
 * Whether a handler can refuse for want of a credential, in a function that the request entered or
 * in one of the same file that it calls. This may raise a doubt, and never settles one.
 */
export function canRefuse(walk: Walk): boolean {
  const entered = enteredByHandler(walk);
  const isUsed = (node: FunctionNode, source: SourceFile): boolean =>
    entered.includes(node) ||
    (node.name !== '' &&
      entered.some(({ at }) => at.source === source && spanMatches(at, callOf(node.name))));
  return [...new Set(entered.map(({ at }) => at.source))].some((source) =>
    source.findAll(REFUSAL).some(({ index }) => {
      const { functions, nodes } = siteAt(walk.machine, source, index);
      const owner = functions.at(-1);
      return owner !== undefined && isUsed(owner.node, source) && !sortsErrors(nodes, index);
    }),
  );
}
