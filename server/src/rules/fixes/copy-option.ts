import * as ts from 'typescript';
import type { TextEdit } from '../../model/finding';
import { encloses, type Span } from '../../workspace/source-file';
import { insert, replace } from './edits';
import { ScriptFile } from './script-file';
import { importsFor } from './script-imports';

/** Copies a guard that a framework takes in a builder or an option, and not as an argument. */

type Copy = (guard: Span, sibling: Span, route: Span) => TextEdit[] | undefined;

/** The calls of `start.a().b()`, first to last. */
function callsOf(chain: ts.Node | undefined): ts.CallExpression[] {
  if (!chain || !ts.isCallExpression(chain)) return [];
  const callee = chain.expression;
  return [...(ts.isPropertyAccessExpression(callee) ? callsOf(callee.expression) : []), chain];
}

function startOf(chain: ts.Node | undefined): ts.Expression | undefined {
  const callee = callsOf(chain)[0]?.expression;
  return callee && ts.isPropertyAccessExpression(callee) ? callee.expression : undefined;
}

/** tRPC: the procedure starts from the sibling's builder. */
const swapBuilder: Copy = (guard, sibling, route) => {
  const [from, to] = [new ScriptFile(sibling.source), new ScriptFile(route.source)];
  const [model, own] = [startOf(from.nodeAt(sibling)), startOf(to.nodeAt(route))];
  if (!model || !own || encloses(sibling, guard)) return undefined;
  const imports = importsFor([model], from, to);
  return imports && [replace(to.span(own), model.getText()), ...imports];
};

function isMiddlewareCall({ expression }: ts.CallExpression): boolean {
  return ts.isPropertyAccessExpression(expression) && expression.name.text === 'middleware';
}

function declaredCalls(file: ScriptFile, name: Span): ts.CallExpression[] {
  const declaration = file.nodeAt(name)?.parent;
  return callsOf(
    declaration && ts.isVariableDeclaration(declaration) ? declaration.initializer : undefined,
  );
}

/** TanStack Start: a server function with no middleware gets the sibling's. */
const copyMiddleware: Copy = (_, sibling, route) => {
  const [from, to] = [new ScriptFile(sibling.source), new ScriptFile(route.source)];
  const list = declaredCalls(from, sibling).find(isMiddlewareCall)?.arguments[0];
  const own = declaredCalls(to, route);
  const [first, second] = own;
  if (!list || !first || !second || own.some(isMiddlewareCall)) return undefined;
  const gap = /^\s*/.exec(route.source.text.slice(first.end, second.end))?.[0] ?? '';
  const imports = importsFor([list], from, to);
  const added = insert(route.source, first.end, `${gap}.middleware(${list.getText()})`);
  return imports && [added, ...imports];
};

function callEndingAt(file: ScriptFile, { end }: Span): ts.CallExpression | undefined {
  return file
    .nodes()
    .filter(ts.isCallExpression)
    .find((call) => call.end === end);
}

/** Fastify: the route's options get the sibling's hook. */
const copyHook: Copy = (guard, sibling, route) => {
  const [from, to] = [new ScriptFile(sibling.source), new ScriptFile(route.source)];
  const [model, own] = [callEndingAt(from, sibling), callEndingAt(to, route)];
  const hook = model?.arguments
    .filter(ts.isObjectLiteralExpression)
    .flatMap(({ properties }) => properties.filter(ts.isPropertyAssignment))
    .find((it) => it.getStart() <= guard.start && guard.start < it.end);
  if (!model || !own || !hook || guard.source !== sibling.source) return undefined;
  // The instance has the same name in both plugins, and the decorators that the hook reads.
  const instance = startOf(own)?.getText();
  const imports = importsFor([hook.initializer], from, to, (name) => name === instance);
  const options = own.arguments.find(ts.isObjectLiteralExpression);
  const [, handler, third] = own.arguments;
  const first = options?.properties[0];
  if (!imports || options?.properties.some((it) => it.name?.getText() === hook.name.getText()))
    return undefined;
  if (first) {
    const gap = route.source.text.slice(first.pos, first.getStart()).match(/\n[ \t]*$/)?.[0] ?? ' ';
    return [insert(route.source, first.getStart(), `${hook.getText()},${gap}`), ...imports];
  }
  if (!handler || third) return undefined;
  return [insert(route.source, handler.getStart(), `{ ${hook.getText()} }, `), ...imports];
};

export const BY_FRAMEWORK: Record<string, Copy | undefined> = {
  trpc: swapBuilder,
  'tanstack-start': copyMiddleware,
  fastify: copyHook,
};
