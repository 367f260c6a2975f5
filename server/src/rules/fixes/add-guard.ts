import { posix } from 'node:path';
import * as ts from 'typescript';
import type { Machine } from '../../flow/machine';
import { siteAt } from '../../flow/probe';
import type { Link } from '../../flow/walk';
import type { ExprOf } from '../../ir/nodes';
import type { Fix, TextEdit } from '../../model/finding';
import { languageOf } from '../../workspace/file-kinds';
import { spanText, type Span } from '../../workspace/source-file';
import type { JudgedEntry } from '../rule';
import { encloses } from '../sites';
import { indentAt, insert } from './edits';
import { ScriptFile } from './script-file';

/** Gives an open entry point the guard of a sibling, attached the way the sibling attaches it. */

/** A module that one file imports, as another file would name it. */
function rebased(specifier: string, from: ScriptFile, to: ScriptFile): string {
  if (!specifier.startsWith('.')) return specifier;
  const target = posix.join(posix.dirname(from.source.path), specifier);
  const relative = posix.relative(posix.dirname(to.source.path), target);
  return relative.startsWith('../') ? relative : `./${relative}`;
}

/** The imports that code from one file needs in another, if they can all be made. */
function importsFor(
  code: readonly ts.Node[],
  from: ScriptFile,
  to: ScriptFile,
): TextEdit[] | undefined {
  if (from.source === to.source) return [];
  const edits: TextEdit[] = [];
  for (const name of new Set(code.flatMap((node) => from.variablesIn(node)))) {
    const imported = from.importOf(name);
    if (!imported) return undefined;
    const specifier = rebased(imported.specifier, from, to);
    if (imported.name === 'default' && !to.uses(name)) edits.push(to.newLoad(name, specifier));
    else if (to.importOf(name)?.specifier !== specifier) {
      const brought = imported.name === name ? to.bringIn(specifier, [name]) : undefined;
      if (brought?.written[0] !== name) return undefined;
      edits.push(...brought.edits);
    }
  }
  return edits;
}

function decoratorEdits(guard: Span, route: Span): TextEdit[] | undefined {
  const [from, to] = [new ScriptFile(guard.source), new ScriptFile(route.source)];
  const node = from.nodeAt(guard);
  const decorator = ts.findAncestor(node, ts.isDecorator);
  const method = to
    .nodes()
    .filter(ts.isMethodDeclaration)
    .find((it) => encloses(to.span(it), route));
  const last = method && ts.getDecorators(method)?.at(-1);
  if (!node || !decorator || !last) return undefined;
  const call = decorator.expression;
  // The decorator's other guards may demand a role, which is a separate decision.
  const isArgument = ts.isCallExpression(call) && node.parent === call && node !== call.expression;
  const imports = importsFor(isArgument ? [call.expression, node] : [call], from, to);
  const text = isArgument
    ? `@${call.expression.getText()}(${node.getText()})`
    : decorator.getText();
  // The lowest decorator's guards run first.
  const gap =
    method.name.getStart() > to.source.text.indexOf('\n', last.end)
      ? `\n${indentAt(to.source, last.getStart())}`
      : ' ';
  return imports && [insert(to.source, last.end, gap + text), ...imports];
}

function registeringCall(
  machine: Machine,
  at: Span,
): { call: ExprOf<'call'>; owner?: Span } | undefined {
  const { nodes, functions } = siteAt(machine, at.source, at.start);
  const call = nodes.findLast(
    (node) =>
      node.kind === 'call' &&
      node.args.length > 0 &&
      node.at.end >= at.end &&
      node.callee.kind === 'member',
  );
  return call?.kind === 'call' ? { call, owner: functions.at(-1)?.node.at } : undefined;
}

/** Where a guard goes among a registration's arguments, if the sibling's is among its own. */
function argumentEdit(
  machine: Machine,
  guard: Span,
  sibling: Span,
  route: Span,
): TextEdit | undefined {
  const [model, own] = [registeringCall(machine, sibling), registeringCall(machine, route)];
  const index = model?.call.args.findIndex(({ at }) => encloses(guard, at)) ?? -1;
  const handler = own?.call.args.at(-1);
  if (!model || !own || !handler || index === -1) return undefined;
  // A guard that one function holds in a variable means nothing in another.
  const isInReach = !model.owner || encloses(model.owner, own.call.at);
  const isForeignGo = languageOf(route.source.path) === 'go' && route.source !== guard.source;
  if (!isInReach || isForeignGo) return undefined;
  const text = spanText(guard);
  if (index < model.call.args.length - 1) {
    const next = own.call.args[Math.min(index, 1)] ?? handler;
    return insert(route.source, next.at.start, `${text}, `);
  }
  // Echo takes its middleware after the handler. Anywhere else, a last argument wraps the handler.
  return /\.[A-Z]+$/.test(spanText(own.call.callee.at)) && index > 1
    ? insert(route.source, handler.at.end, `, ${text}`)
    : undefined;
}

function editsFor(
  guard: Span,
  route: Span,
  argument: TextEdit | undefined,
): TextEdit[] | undefined {
  if (languageOf(route.source.path) === 'go') return argument && [argument];
  if (!argument) return decoratorEdits(guard, route);
  const from = new ScriptFile(guard.source);
  const node = from.nodeAt(guard);
  const imports = node && importsFor([node], from, new ScriptFile(route.source));
  return imports && [argument, ...imports];
}

function lazily(
  { name, at }: Pick<Link, 'name' | 'at'>,
  route: Span,
  argument?: TextEdit,
): () => Fix[] {
  return () => {
    const edits = editsFor(at, route, argument);
    return edits ? [{ title: `Guard it with ${name}`, safe: false, edits }] : [];
  };
}

export function guardFixes(
  machine: Machine,
  open: JudgedEntry,
  sibling: JudgedEntry,
): (() => Fix[]) | undefined {
  const { refusal, walk } = sibling.verdict;
  const link = refusal && walk.links[refusal.step];
  if (!link || link.isGlobal || open.entryPoint.framework !== sibling.entryPoint.framework)
    return undefined;
  const route = open.registration.at;
  return lazily(link, route, argumentEdit(machine, link.at, sibling.registration.at, route));
}
