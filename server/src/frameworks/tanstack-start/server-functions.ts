import { callValue } from '../../flow/calls';
import { fieldOf } from '../../flow/fields';
import { lookUp, newObject } from '../../flow/heap';
import type { Library, LibraryCall, LibraryModel } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import type { Origin } from '../../flow/origin';
import { promiseOf } from '../../flow/promises';
import { mapText } from '../../flow/route-text';
import {
  constant,
  modelObject,
  native,
  stringOf,
  UNDEFINED,
  type Constant,
  type Value,
} from '../../flow/values';
import { lastNameIn } from '../../ir/traverse';
import { relativePath } from '../../workspace/paths';
import type { SourceFile, Span } from '../../workspace/source-file';
import { callHandler, sendResult } from '../fetch-api';
import { filesMatching, type Registration } from '../framework';
import { inputs } from '../node-http/request';
import { CurrentRoute, currentRequest, START_MODULES } from './api';
import { GlobalMiddleware } from './global-middleware';
import { passSteps, runSteps, stepsOf, withoutRepeats, type Given, type Step } from './middleware';

interface ServerFunction {
  handler: Value;
  method: string;
  steps: Step[];
  /** What middleware is told about it. A test of this is an allowlist. */
  meta?: Value;
}

class ServerFunctions {
  readonly byValue = new Map<Value, ServerFunction>();
}

function givenTo(
  machine: Machine,
  { meta, method }: ServerFunction,
  data: Value,
  request = currentRequest(machine),
): Given {
  const { path } = machine.state(CurrentRoute);
  return {
    data,
    method: constant(method),
    serverFnMeta: meta ?? modelObject({}, { more: {} }),
    request,
    pathname: constant(path),
    handlerType: constant('serverFn'),
  };
}

function describe({
  machine,
  library,
  args: [handler = UNDEFINED],
  at,
}: LibraryCall): ServerFunction {
  const methods = library.calls.map(({ name, args }) =>
    name === 'createServerFn' || name.endsWith('()')
      ? fieldOf(machine, args[0], 'method', at)
      : undefined,
  );
  const steps = library.calls
    .filter(({ name }) => name === 'middleware')
    .flatMap((call) => stepsOf(call.args[0], { role: 'middleware', at: call.at }));
  return { handler, method: stringOf(methods.findLast(Boolean)) ?? 'GET', steps };
}

/** Called from other server code, a function still runs its middleware. */
const handler: LibraryModel = (made) => {
  if (!made.library.path.startsWith('createServerFn()')) return undefined;
  const described = describe(made);
  const value = native(({ machine, args, at }) => {
    const given = givenTo(machine, described, fieldOf(machine, args[0], 'data', at) ?? UNDEFINED);
    const steps = withoutRepeats([
      ...machine.state(GlobalMiddleware).functions,
      ...described.steps,
    ]);
    const handle = (context: Value): Value =>
      callValue(machine, described.handler, [newObject(machine, { ...given, context })], at);
    return promiseOf(machine, () => runSteps(machine, steps, given, handle));
  });
  made.machine.state(ServerFunctions).byValue.set(value, described);
  return value;
};

export const serverFunctionLibrary: Library = {
  modules: START_MODULES,
  calls: { '*.handler': handler },
};

const NAMED: Origin = { route: { kind: 'allowlist', name: "function's name" } };

/** What middleware is told about the function with an id of the form `file--name`. */
function metaOf(id: Constant): Value {
  return modelObject({
    name: mapText(id, 'name', (text) => text.replace(/.*--/, '')),
    filename: mapText(id, 'file', (text) => text.replace(/--[^-]*$/, '')),
    id,
  });
}

function register(
  machine: Machine,
  described: ServerFunction,
  name: string,
  at: Span,
): Registration {
  const id = `${relativePath(machine.project.root, at.source.path)}--${name}`;
  const line = { method: described.method, path: '/_serverFn/1', name: id };
  described.meta = metaOf(constant(id, NAMED));
  const { requests, functions } = machine.state(GlobalMiddleware);
  const links = withoutRepeats([...requests, ...functions, ...described.steps]);
  return {
    kind: 'function',
    path: name,
    at,
    isRead: described.method === 'GET',
    links,
    travel(walk) {
      Object.assign(machine.state(CurrentRoute), { method: line.method, path: line.path });
      const [request, meta] = walk.begin(line, ['server function', line.method], () => [
        currentRequest(machine),
        metaOf(machine.inquiry.partOfLine('name', id, NAMED)),
      ]);
      const given = givenTo(machine, { ...described, meta }, inputs('body'), request);
      const context = passSteps(walk, links, given);
      walk.handler(() => {
        const options = newObject(machine, { ...given, context });
        const result = callHandler(machine, described.handler, [options], at);
        return !sendResult(machine, result, at) && (machine.run.path.status ?? 0) < 400;
      });
    },
  };
}

/** The compiler takes only those that are assigned to a variable, exported or not. */
function functionsIn(machine: Machine, source: SourceFile): Registration[] {
  const { statements, scope } = machine.language.open(source);
  return statements.flatMap((statement) => {
    if (statement.kind !== 'declare' || statement.target.kind !== 'name') return [];
    if (lastNameIn(statement.value) !== 'handler') return [];
    const { name } = statement.target;
    const value = lookUp(machine, scope, name, statement.at);
    const described = value && machine.state(ServerFunctions).byValue.get(value);
    const start = Math.max(
      statement.at.start,
      source.text.lastIndexOf(name, statement.value.at.start - 1),
    );
    return described
      ? [register(machine, described, name, { source, start, end: start + name.length })]
      : [];
  });
}

export function serverFunctionsOf(machine: Machine): Registration[] {
  return filesMatching(machine, /\.handler\s*[(<]/).flatMap((source) =>
    functionsIn(machine, source),
  );
}
