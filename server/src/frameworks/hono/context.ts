import { single } from '../../flow/branches';
import { fieldOf } from '../../flow/fields';
import { newObject, write } from '../../flow/heap';
import { libraryRoot } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import { getIndexed, getMember, setIndexed } from '../../flow/members';
import type { InputPlace } from '../../flow/origin';
import { promiseOf } from '../../flow/promises';
import {
  constant,
  modelObject,
  native,
  numberOf,
  stringOf,
  UNDEFINED,
  type Call,
  type Obj,
  type Value,
} from '../../flow/values';
import { GLOBALS } from '../../languages/typescript/builtins/globals';
import { newFetchRequest, newFetchResponse, routeHref } from '../fetch-api';
import {
  asContextEntry,
  inputs,
  ownMethod,
  ownPath,
  ownPattern,
  unsetProperty,
} from '../node-http/request';
import { workerEnvironment } from './workers';

/** The `c` that Hono gives middleware and handlers. */

export const STATUS = '#status';
/** The last refusal that was made, which stops nobody unless it is returned. */
export const REFUSAL = '#refusal';

const BODY_READERS = ['json', 'text', 'parseBody', 'formData', 'arrayBuffer', 'blob'];
const VALIDATED: Record<string, InputPlace> = {
  header: 'header',
  cookie: 'cookie',
  query: 'query',
  param: 'param',
};

/** What `getContext` of `hono/context-storage` reads. */
export class ContextStorage {
  readonly holder = modelObject();
}

/** One input by its name, or all of them. */
export function readInput({ machine, at }: Call, place: InputPlace, name?: Value): Value {
  return name ? getIndexed(machine, inputs(place), name, at) : inputs(place);
}

function reader(place: InputPlace): Value {
  return native((call) => readInput(call, place, call.args[0]));
}

const readBody = native(({ machine }) => promiseOf(machine, () => inputs('body')));

const REQUEST_METHODS = {
  ...Object.fromEntries(BODY_READERS.map((name) => [name, readBody])),
  header: reader('header'),
  query: reader('query'),
  queries: reader('query'),
  param: reader('param'),
  valid: native(({ args }) => inputs(VALIDATED[stringOf(args[0]) ?? ''] ?? 'body')),
};

function newHonoRequest(machine: Machine, method: string, path: string): Obj {
  const fields = {
    ...REQUEST_METHODS,
    raw: newFetchRequest(machine, method, path),
    method: ownMethod(machine, method),
    path: ownPath(machine, path),
    routePath: ownPattern(machine, path),
    url: routeHref(machine, path),
  };
  return newObject(machine, fields, {
    origin: { inputs: [{ place: 'request' }] },
    fallback: (key, at) => unsetProperty(machine, 'request', key, at),
  });
}

export function newContext(machine: Machine, method: string, path: string): Obj {
  const variables = newObject(
    machine,
    {},
    {
      fallback: (key, at) => unsetProperty(machine, 'context', key, at),
    },
  );
  const respond = native(({ args: [body, init], at }) => {
    const given = init?.kind === 'object' ? fieldOf(machine, init, 'status', at) : init;
    const chosen =
      given ?? (context.cells.has(STATUS) ? getMember(machine, context, STATUS, at) : undefined);
    const status = chosen && single(machine, chosen);
    const response = newFetchResponse(machine, { status, body }, at);
    if (machine.run.path.denied && [401, 403].includes(numberOf(status) ?? 0))
      write(machine, context, REFUSAL, response);
    return response;
  });
  const fields = {
    ...Object.fromEntries(
      ['json', 'text', 'html', 'body', 'newResponse', 'render'].map((name) => [name, respond]),
    ),
    req: newHonoRequest(machine, method, path),
    env: workerEnvironment(machine),
    var: variables,
    get: native(({ args: [key = UNDEFINED], at }) => getIndexed(machine, variables, key, at)),
    set: native(({ args: [key = UNDEFINED, value = UNDEFINED], at }) => {
      setIndexed(machine, variables, key, asContextEntry(stringOf(key) ?? '', value, at));
      return UNDEFINED;
    }),
    status: native(({ args: [status], at }) => {
      write(machine, context, STATUS, status);
      if (machine.run.path.denied && [401, 403].includes(numberOf(status) ?? 0))
        write(machine, context, REFUSAL, newObject(machine, {}, { at }));
      return UNDEFINED;
    }),
    redirect: native(({ args: [location], at }) =>
      newFetchResponse(machine, { status: constant(302), location }, at),
    ),
    notFound: native(({ at }) => newFetchResponse(machine, { status: constant(404) }, at)),
  };
  const context: Obj = newObject(machine, fields, {
    origin: { inputs: [{ place: 'request' }] },
    fallback: (key, at) =>
      /^(header|res|executionCtx|event|set[A-Z]\w+|error|finalized)$/.test(key)
        ? getMember(machine, libraryRoot(GLOBALS), 'console', at)
        : unsetProperty(machine, 'context', key, at),
  });
  write(machine, machine.state(ContextStorage).holder, 'context', context);
  return context;
}
