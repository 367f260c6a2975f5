import { callMethod } from '../../flow/calls';
import { instanceMember } from '../../flow/classes';
import { currentConditions } from '../../flow/conditions';
import { listed } from '../../flow/fields';
import type { Machine } from '../../flow/machine';
import { modelObject, native, type Call, type Condition, type Value } from '../../flow/values';
import type { Span } from '../../workspace/source-file';
import { joinPath, patternCovers, UNKNOWN_SEGMENT } from '../paths';
import {
  attachedIn,
  routeInfosIn,
  type Application,
  type Attached,
  type RouteInfo,
} from './application';
import { NEUTRAL } from './decorators';
import { coversMethod, servedPath, type Handler, type HttpRoute } from './handlers';

/** One `consumer.apply(...).exclude(...).forRoutes(...)`. */
export interface Binding {
  middleware: Attached[];
  routes: RouteInfo[];
  controllers: Value[];
  exclusions: RouteInfo[];
  excludedAt?: Span;
  conditions: Condition[];
  at: Span;
}

function consumerFor(machine: Machine, bindings: Binding[], outer: Condition[]): Value {
  const infosIn = ({ args, at }: Call): RouteInfo[] =>
    args.filter((arg) => arg.kind !== 'class').flatMap((arg) => routeInfosIn(machine, arg, at));
  const proxy = (middleware: Attached[], exclusions: RouteInfo[], excludedAt?: Span): Value =>
    modelObject({
      exclude: native((call) =>
        proxy(middleware, [...exclusions, ...infosIn(call)], call.argSpans?.[0]),
      ),
      forRoutes: native((call) => {
        const controllers = call.args
          .flatMap((arg) => listed(arg))
          .map(({ value }) => value)
          .filter((value) => value.kind === 'class');
        const conditions = [...outer, ...currentConditions(machine)];
        bindings.push({
          middleware,
          routes: infosIn(call),
          controllers,
          exclusions,
          excludedAt,
          conditions,
          at: call.at,
        });
        return consumer;
      }),
    });
  const consumer: Value = modelObject({ apply: native((call) => proxy(attachedIn(call), [])) });
  return consumer;
}

/** Runs the `configure` method of each module that has one. */
export function bindingsOf(machine: Machine, app: Application): Binding[] {
  const bindings: Binding[] = [];
  const { container } = app;
  const modules = container.graph.modules.filter(
    (module, index, all) => all.findIndex((it) => it.class === module.class) === index,
  );
  for (const { class: declared, at, conditions } of modules) {
    machine.setUp(() => {
      if (instanceMember(machine, declared, 'configure', at)?.kind !== 'function') return;
      callMethod(
        machine,
        container.instanceOf(declared, at),
        'configure',
        [consumerFor(machine, bindings, conditions)],
        at,
      );
    });
  }
  return bindings;
}

const CATCH_ALL = /^\/?(\*\w*|\(\.\*\)|\{\/?\*\w+\})$/;

/** `maybe`: it depends on the release of Nest, or on a path that is not known. */
type Coverage = 'yes' | 'no' | 'maybe';

function coverage(
  app: Application,
  info: RouteInfo,
  route: HttpRoute,
  subpaths: boolean,
): Coverage {
  const method = route.method === 'HEAD' && info.method === 'GET' ? 'GET' : route.method;
  if (!coversMethod(info, method)) return 'no';
  if (info.path.includes(UNKNOWN_SEGMENT) && !info.path.includes(':')) return 'maybe';
  const hasVersion =
    info.versions.length === 0 ||
    !app.versioning ||
    info.versions.includes(route.version ?? NEUTRAL);
  if (CATCH_ALL.test(info.path))
    return hasVersion && (route.path !== '/' || !/^\/?\*\w/.test(info.path)) ? 'yes' : 'no';

  const local = joinPath(info.path);
  const versions = info.versions.length > 0 ? info.versions : [undefined];
  const mounts = versions.map((version) => servedPath(app, local, info.method ?? 'ALL', version));
  if (mounts.some((mount) => patternCovers(mount, route.path, subpaths))) return 'yes';
  // Recent releases add the default version, and follow routes out of the global prefix.
  const isDefault =
    route.version === undefined ||
    info.versions.length > 0 ||
    app.versioning?.defaults.includes(route.version);
  return hasVersion && isDefault && patternCovers(local, route.localPath, subpaths)
    ? 'maybe'
    : 'no';
}

/** Whether a binding covers a route, and the part of the path that Express then takes off `req.url`. */
export function bindingFor(
  app: Application,
  binding: Binding,
  handler: Handler,
  route: HttpRoute,
): { conditions: Condition[]; mount: string } | undefined {
  const excluded = binding.exclusions.map((info) => coverage(app, info, route, false));
  const covered = binding.routes.map((info) =>
    coverage(app, info, route, info.method === undefined),
  );
  if (binding.controllers.includes(handler.owner)) covered.push('yes');
  if (covered.every((each) => each === 'no')) return undefined;
  if (excluded.includes('yes')) {
    const at = binding.excludedAt ?? binding.at;
    const exemption = {
      byDefault: false,
      origin: { route: { kind: 'allowlist', name: 'excluded routes', at } },
      at,
    } as const;
    return { conditions: [...binding.conditions, exemption], mount: '' };
  }

  const isCertain = covered.includes('yes') && !excluded.includes('maybe');
  const unsure = isCertain ? [] : [{ byDefault: undefined, origin: {}, at: binding.at }];
  const info = binding.routes[covered.indexOf('yes')];
  let mount = '';
  if (info && info.method === undefined) {
    mount = info.path.includes('*')
      ? route.path
      : servedPath(app, joinPath(info.path), 'ALL', info.versions[0]);
  }
  return { conditions: [...binding.conditions, ...unsure], mount };
}
