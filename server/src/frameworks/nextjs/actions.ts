import { newClosure } from '../../flow/classes';
import { isCredentialName } from '../../flow/credentials';
import type { Machine } from '../../flow/machine';
import { siteAt } from '../../flow/probe';
import { opaque, type Value } from '../../flow/values';
import type { Stmt } from '../../ir/nodes';
import type { SourceFile } from '../../workspace/source-file';
import { callHandler, sendResult } from '../fetch-api';
import { filesMatching, type Registration } from '../framework';
import { exportsOf, hasDirective, type Export } from './exports';

/**
 * Server actions. Any page's path will take a POST for one, so neither the middleware nor the
 * check in the page that shows its form is in its chain.
 */

const DIRECTIVE = /(['"])use server\1/g;
const MOST_ARGUMENTS = 6;

/** An argument is a field of the request's body, so a credential is known by its name. */
function argumentsFor(action: Value): Value[] {
  return Array.from({ length: MOST_ARGUMENTS }, (_, index) => {
    const target = action.kind === 'function' ? action.node.parameters[index]?.target : undefined;
    const name = target?.kind === 'name' && isCredentialName(target.name) ? target.name : undefined;
    return opaque(`argument ${index}`, { inputs: [{ place: 'body', name }] });
  });
}

function isDirective(statement: Stmt | undefined): boolean {
  const value = statement?.kind === 'expression' ? statement.value : undefined;
  return value?.kind === 'literal' && value.value === 'use server';
}

/** Functions that begin with the directive. One without a name goes by its component's. */
function inlineActions(machine: Machine, source: SourceFile): Export[] {
  return source.findAll(DIRECTIVE).flatMap(({ index }) => {
    const { functions } = siteAt(machine, source, index);
    const [outermost, action] = [functions[0], functions.at(-1)];
    const [first] = action?.node.body() ?? [];
    if (!action || !isDirective(first) || first?.at.start !== index) return [];
    const { node, scope } = action;
    const name = /^[\w$]+$/.test(node.name) ? node.name : `${outermost?.node.name}.action`;
    return [{ name, at: node.nameAt, value: newClosure(machine, node, scope) }];
  });
}

function exportedActions(machine: Machine, source: SourceFile): Export[] {
  return exportsOf(machine, source, () => true)
    .filter(({ value }) => value.kind !== 'constant')
    .map((it) =>
      it.name === 'default' && it.value.kind === 'function' && /^\w+$/.test(it.value.node.name)
        ? { ...it, name: it.value.node.name }
        : it,
    );
}

export function actionsOf(machine: Machine): Registration[] {
  return filesMatching(machine, DIRECTIVE)
    .flatMap((source) =>
      (hasDirective(source, 'use server') ? exportedActions : inlineActions)(machine, source),
    )
    .map(({ name, value, at }) => ({
      kind: 'function',
      path: name,
      at,
      links: [],
      travel: (walk) =>
        walk.handler(
          () => !sendResult(machine, callHandler(machine, value, argumentsFor(value), at), at),
        ),
    }));
}
