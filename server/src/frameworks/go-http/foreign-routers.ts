import { callMethod } from '../../flow/calls';
import type { Library, LibraryCall, LibraryModel } from '../../flow/library';
import { describeLibrary } from '../../flow/library-calls';
import { keyOf, stringOf, unfollowed, type Value } from '../../flow/values';
import { outlineOf } from '../../languages/go/outline';
import { instancePath } from '../../languages/go/stand-ins';
import { isFunction } from '../../languages/go/types';
import { forEach } from '../../libraries/go/standard';

/**
 * A package that is not known may make the router, and hand it to the workspace to fill. Its kind
 * is that which the file imports. What the package has put ahead of the routes is not seen.
 */

/** By import path, the type of a router's groups. */
const GROUP_TYPES: [RegExp, string][] = [
  [/^github\.com\/gin-gonic\/gin$/, 'RouterGroup'],
  [/^github\.com\/labstack\/echo(\/v\d+)?$/, 'Group'],
  [/^github\.com\/(go-chi\/chi|gofiber\/fiber)(\/v\d+)?$/, 'Router'],
];

class ForeignRouters {
  readonly byKey = new Map<string, Value>();
}

function isRegistration({ name, args }: LibraryCall): boolean {
  if (name === 'Use') return isFunction(args[0]);
  const hasPath = stringOf(args[0])?.startsWith('/') === true;
  return hasPath && (name === 'Group' || isFunction(args.at(-1)));
}

function standIn({ machine, library, at }: LibraryCall): Value | undefined {
  const [router] = outlineOf(at.source).imports.flatMap(({ path: module }) => {
    const type = GROUP_TYPES.find(([pattern]) => pattern.test(module))?.[1];
    const [model] = type ? machine.libraries.valueModels(module, instancePath(type)) : [];
    return model?.(machine, at, { module, path: type ?? '', calls: [] }) ?? [];
  });
  const maker = describeLibrary({ ...library, path: library.path.replace(/\.\w+$/, '') });
  if (router) callMethod(machine, router, 'Use', [unfollowed(maker.what, at)], at);
  return router;
}

const registers: LibraryModel = (call) => {
  const { machine, library, receiver, name, args, at, argSpans } = call;
  if (machine.run.walk || !receiver || machine.libraries.roleOf(library.module)) return undefined;
  const { byKey } = machine.state(ForeignRouters);
  const isMade = library.calls.length > 0 && isRegistration(call);
  const router = byKey.get(keyOf(receiver)) ?? (isMade ? standIn(call) : undefined);
  if (!router) return undefined;
  byKey.set(keyOf(receiver), router);
  return callMethod(machine, router, name, args, at, argSpans);
};

const METHODS = 'Use Group Route Any GET POST PUT PATCH DELETE Get Post Put Patch Delete';

export const foreignRouters: Library = {
  modules: ['*'],
  calls: forEach(METHODS.replace(/\w+/g, '*.$&'), registers),
};
