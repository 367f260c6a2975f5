import * as ts from 'typescript';
import type { Machine } from '../../flow/machine';
import { siteAt } from '../../flow/probe';
import { HANDLER } from '../../flow/walk';
import type { ExprOf } from '../../ir/nodes';
import type { Fix, TextEdit } from '../../model/finding';
import { languageOf } from '../../workspace/file-kinds';
import { encloses, spanText, type Span } from '../../workspace/source-file';
import type { JudgedEntry } from '../rule';
import { checkFixes } from './copy-check';
import { BY_FRAMEWORK } from './copy-option';
import { indentAt, insert } from './edits';
import { ScriptFile } from './script-file';
import { importsFor } from './script-imports';

/** Gives an open entry point the guard of a sibling, attached the way the sibling attaches it. */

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

/** Fixes are computed later, so what they close over is kept to a few spans. */
function lazily(name: string, compute: () => TextEdit[] | undefined): () => Fix[] {
  return () => {
    const edits = compute();
    return edits ? [{ title: `Guard it with ${name}`, safe: false, edits }] : [];
  };
}

function editsLater(guard: Span, route: Span, argument?: TextEdit): () => TextEdit[] | undefined {
  return () => editsFor(guard, route, argument);
}

export function guardFixes(
  machine: Machine,
  open: JudgedEntry,
  sibling: JudgedEntry,
): (() => Fix[]) | undefined {
  const { refusal, walk } = sibling.verdict;
  const { framework, kind } = open.entryPoint;
  if (framework !== sibling.entryPoint.framework || kind !== sibling.entryPoint.kind)
    return undefined;
  if (refusal?.step === HANDLER) return checkFixes(open, sibling);
  const link = refusal && walk.links[refusal.step];
  if (!link || link.isGlobal) return undefined;
  const [route, model] = [open.registration.at, sibling.registration.at];
  const copy = BY_FRAMEWORK[framework];
  if (copy) return lazily(link.name, copy.bind(undefined, link.at, model, route));
  return lazily(
    link.name,
    editsLater(link.at, route, argumentEdit(machine, link.at, model, route)),
  );
}
