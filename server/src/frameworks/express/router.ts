import { callValue } from '../../flow/calls';
import { listed } from '../../flow/fields';
import type { Machine } from '../../flow/machine';
import { settingValue } from '../../flow/settings';
import {
  isCallable,
  modelObject,
  stringOf,
  UNDEFINED,
  unfollowed,
  type Call,
  type Obj,
  type Value,
} from '../../flow/values';
import { isRegex } from '../../languages/typescript/builtins/regex';
import type { Layer } from '../node-http/chain';
import {
  attachedIn,
  chainable,
  ignoring,
  layerConditions,
  methodOf,
  registrationSpan,
  VERBS,
  type Attached,
  type Methods,
} from '../node-http/set-up';

/** Express's apps and routers, as set-up code fills them. */

export interface OwnLayer extends Omit<Layer, 'pattern'> {
  /** A text or a regular expression. Absent where none is given. */
  path?: Value;
}

export interface Router {
  isApp: boolean;
  object: Obj;
  layers: OwnLayer[];
  /** What `param` runs ahead of the routes that have a parameter. */
  params: (Attached & { name: string })[];
}

export class Routers {
  readonly byObject = new Map<Value, Router>();
}

const IDLE = ['enable', 'disable', 'engine', 'on', 'once', 'emit', 'ws'];

/** The first argument of `use` is a path unless it is, or may be, a function. */
function isPath(given: Value | undefined, isAlone: boolean): boolean {
  const value = listed(given)[0]?.value ?? given;
  if (value?.kind !== 'opaque') return value?.kind === 'constant' || isRegex(value);
  const { parts, origin, name = '' } = value;
  return (
    !isAlone &&
    (Boolean(parts ?? (origin.settings && !value.library)) ||
      /(path|prefix|url|root|base)$/i.test(name))
  );
}

function addLayers(router: Router, call: Call, from: number, method?: string, paths?: Value): void {
  const handlers = attachedIn(call, from);
  // Routes are not added by requests, and a path that is tried again must not add them twice.
  if (handlers.length === 0 || call.machine.run.walk) return;
  const each = listed(paths).map(({ value }): Value | undefined => value);
  for (const path of each.length > 0 ? each : [paths]) {
    const conditions = layerConditions(call);
    router.layers.push({ method, path, handlers, conditions, at: registrationSpan(call) });
  }
}

function verbs(add: (call: Call, method: string) => void): Methods {
  return Object.fromEntries(VERBS.map((verb) => [verb, (call: Call) => add(call, methodOf(verb))]));
}

function mayBeHandler(value: Value | undefined): boolean {
  return listed(value).some((it) => isCallable(it.value) || it.value.kind === 'opaque');
}

export function newRouter(machine: Machine, isApp: boolean): Obj {
  const settings = new Map<string | undefined, Value>();
  const addRoute = (call: Call, method: string): void => {
    if (mayBeHandler(call.args.at(-1))) addLayers(router, call, 1, method, call.args[0]);
  };
  const methods: Methods = {
    ...ignoring([...IDLE, 'listen']),
    ...verbs(addRoute),
    get(call) {
      if (call.args.length > 1) return addRoute(call, 'GET');
      const name = stringOf(call.args[0]);
      if (name === 'env') return settingValue('NODE_ENV', call.at);
      return settings.get(name) ?? unfollowed(`the setting ${name}`, call.at);
    },
    set: ({ args: [name, value = UNDEFINED] }) => void settings.set(stringOf(name), value),
    use(call) {
      const hasPath = isPath(call.args[0], call.args.length === 1);
      addLayers(router, call, Number(hasPath), undefined, hasPath ? call.args[0] : undefined);
    },
    route: ({ args: [path] }) =>
      chainable(verbs((call, method) => addLayers(router, call, 0, method, path))),
    param(call) {
      const name = stringOf(call.args[0]);
      if (name) router.params.push(...attachedIn(call, 1).map((each) => ({ ...each, name })));
    },
  };
  // Called as middleware, it hands on the requests that are for other routes than its own.
  const object = chainable(methods, {
    invoke: ({ args: [, , next], at }) => (next ? callValue(machine, next, [], at) : UNDEFINED),
  });
  object.cells.set('locals', modelObject());
  const router: Router = { isApp, object, layers: [], params: [] };
  machine.state(Routers).byObject.set(object, router);
  return object;
}
