import { classInfo, lineage } from '../../flow/classes';
import { fieldOf, isOnByDefault, listed } from '../../flow/fields';
import type { Machine } from '../../flow/machine';
import { textOf } from '../../flow/text';
import {
  isNullish,
  numberOf,
  type ClassValue,
  type Condition,
  type Scope,
  type Value,
} from '../../flow/values';
import type { FunctionNode } from '../../ir/nodes';
import { decorate } from '../../languages/typescript/decorators';
import { Metadata } from '../../languages/typescript/metadata';
import type { Span } from '../../workspace/source-file';
import { joinPath, patternCovers, UNKNOWN_SEGMENT } from '../paths';
import type { Application, RouteInfo } from './application';
import { HTTP_METHODS, KEYS, NEUTRAL } from './decorators';

/** A method of a controller, resolver or gateway. */
export interface Handler {
  owner: ClassValue;
  name: string;
  /** What metadata is attached to: the method, or what a decorator replaced it with. */
  method: Value;
  node: FunctionNode;
  scope: Scope;
  /** Its first decorator, where the lens goes. */
  at: Span;
  conditions: Condition[];
  isDamaged: boolean;
}

export interface HttpRoute {
  method: string;
  /** In the router's syntax, with prefix and version. */
  path: string;
  /** Without prefix and version. */
  localPath: string;
  version?: string;
}

/** A class's methods with those that it inherits. An override hides the method it overrides. */
export function handlersOf(
  machine: Machine,
  owner: ClassValue,
  conditions: Condition[],
): Handler[] {
  decorate(machine, owner);
  const infos = lineage(machine, owner).flatMap((each) => classInfo(machine, each) ?? []);
  const isDamaged = infos.some((info) => info.node.damaged);
  const handlers = new Map<string, Handler>();
  for (const { node, scope, methods } of infos) {
    for (const { name, method: declared, at, isStatic } of node.members) {
      const method = methods.get(name);
      if (!declared || !method || isStatic || handlers.has(name)) continue;
      const header = { ...at, end: declared.nameAt.end };
      handlers.set(name, {
        owner,
        name,
        method,
        node: declared,
        scope,
        at: header,
        conditions,
        isDamaged,
      });
    }
  }
  return [...handlers.values()];
}

function textsOf(machine: Machine, value: Value | undefined): string[] {
  return listed(value)
    .filter(isOnByDefault)
    .map((each) => textOf(machine, each.value, UNKNOWN_SEGMENT) ?? '');
}

export function coversMethod(info: Pick<RouteInfo, 'method'>, method: string): boolean {
  return info.method === undefined || info.method === 'ALL' || info.method === method;
}

/** The path that a local path is served at. */
export function servedPath(
  app: Application,
  localPath: string,
  method: string,
  version: string | undefined,
): string {
  const isExcluded = app.prefixExclusions.some(
    (info) => coversMethod(info, method) && patternCovers(joinPath(info.path), localPath),
  );
  const segment =
    app.versioning && version !== undefined && version !== NEUTRAL
      ? app.versioning.prefix + version
      : '';
  return joinPath(isExcluded ? '' : app.prefix, segment, localPath);
}

export function httpRoutesOf(
  machine: Machine,
  app: Application,
  handler: Handler,
  modulePath: string,
): HttpRoute[] {
  const valueOf = (key: string, target: Value): Value | undefined =>
    machine.state(Metadata).find(key, target)?.value;
  const method = HTTP_METHODS[numberOf(valueOf(KEYS.method, handler.method)) ?? -1];
  if (!method) return [];
  const pathsOf = (target: Value): string[] => {
    const paths = textsOf(machine, valueOf(KEYS.path, target));
    return paths.length > 0 ? paths : [''];
  };
  const declared = [handler.method, handler.owner]
    .map((target) => valueOf(KEYS.version, target))
    .find((it) => !isNullish(it));
  const versions = declared ? textsOf(machine, declared) : (app.versioning?.defaults ?? []);
  return (app.versioning && versions.length > 0 ? versions : [undefined]).flatMap((version) =>
    pathsOf(handler.owner).flatMap((base) =>
      pathsOf(handler.method).map((own) => {
        const localPath = joinPath(modulePath, base, own);
        return { method, localPath, version, path: servedPath(app, localPath, method, version) };
      }),
    ),
  );
}

/** The arguments of `@GrpcMethod`, `@Query` or `@SubscribeMessage`, if the handler has one. */
export function messageOf(
  machine: Machine,
  handler: Handler,
): { transport: string; first?: Value; second?: Value } | undefined {
  const message = machine.state(Metadata).find(KEYS.message, handler.method)?.value;
  const field = (key: string): Value | undefined => fieldOf(machine, message, key, handler.at);
  return (
    message && {
      transport: textOf(machine, field('transport')) ?? '',
      first: field('first'),
      second: field('second'),
    }
  );
}
