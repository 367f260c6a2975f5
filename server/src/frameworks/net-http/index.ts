import { single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import type { Library, LibraryModel } from '../../flow/library';
import { lastStep } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import {
  cellOf,
  heldValues,
  isNullish,
  NULL,
  numberOf,
  opaque,
  type Call,
  type Obj,
  type Value,
} from '../../flow/values';
import { CAUSE } from '../../languages/go/errors';
import { Programs, type Program } from '../../languages/go/program';
import { forEach } from '../../libraries/go/standard';
import type { Framework } from '../framework';
import { servedBy } from '../go-http/discover';
import { foreignRouters } from '../go-http/foreign-routers';
import { callForeign } from '../go-http/journey';
import {
  httpConstant,
  isErrorStatus,
  isWriter,
  respond,
  respondsWith,
  writeTo,
} from '../go-http/response';
import {
  addRoute,
  newRouter,
  reportedPath,
  Routers,
  routerValue,
  suppliedRouter,
  textIn,
} from '../go-http/routers';
import { callHandler, requestIn, STANDARD, standInArgument } from '../go-http/style';
import { adapter, layerOf } from '../go-http/wrappers';
import { companionLibraries } from './companions';
import { negroni } from './negroni';

const ID = 'net-http';

/** `[METHOD ][HOST]/path`, where a final slash covers everything below. */
function parsePattern(pattern: string): { methods: string[]; path: string } {
  const [, method = 'ANY', rest = ''] = /^(?:([A-Z]+)\s+)?(.*)$/s.exec(pattern) ?? [];
  const path = rest.replace(/^[\w.:-]+(?=\/)/, '');
  return { methods: [method], path: reportedPath(path.endsWith('/') ? `${path}*` : path) };
}

function newServeMux(machine: Machine): Obj {
  const router = newRouter(machine, ID, STANDARD);
  return routerValue(machine, router, 'net/http', {
    'Handle HandleFunc'(call) {
      addRoute(router, call, 1, { ...parsePattern(textIn(call, 0)), middleware: () => [] });
      return NULL;
    },
  });
}

class DefaultMuxes {
  readonly byProgram = new Map<Program, Obj>();
}

function defaultMux(machine: Machine): Obj {
  const { byProgram } = machine.state(DefaultMuxes);
  const { current } = machine.state(Programs);
  const mux = byProgram.get(current) ?? newServeMux(machine);
  byProgram.set(current, mux);
  return mux;
}

function serves(index: number): LibraryModel {
  return ({ machine, args, argSpans, at }) => {
    const given = args.at(index);
    const handler = given && !isNullish(given) ? given : defaultMux(machine);
    if (!machine.run.walk)
      machine.state(Routers).served.push({ handler, at: argSpans?.at(index) ?? at });
    return opaque('server error');
  };
}

/** A library's handler that is called by hand still calls the one that it wraps. */
function callWrapper(foreign: Value | undefined, { machine, args, at }: Call): Value | undefined {
  const inner =
    foreign?.kind === 'opaque' && requestIn(args) && layerOf(machine, foreign, at)?.inner;
  if (!inner) return undefined;
  callForeign(
    machine,
    { ...foreign, library: foreign.library && { ...foreign.library, calls: [] } },
    args,
    at,
  );
  return callHandler(machine, single(machine, inner), args, at);
}

const writesTo: LibraryModel = (call) => writeTo(call.args[0], call);

function isErrorOrItsStatus(value: Value): boolean {
  const parts = value.kind === 'object' && !value.fallback ? heldValues(value) : [value];
  return cellOf(value, CAUSE) !== undefined || parts.some((it) => isErrorStatus(numberOf(it)));
}

/** After a failed check, a package that is handed the writer and an error sends that error. */
const sendsError: LibraryModel = (call) => {
  const { machine, args, library } = call;
  if (!machine.run.path.denied || machine.libraries.roleOf(library.module)) return undefined;
  if (!args.some(isWriter) || !args.some(isErrorOrItsStatus)) return undefined;
  return respond(call, args.map(numberOf).find(isErrorStatus) ?? 400);
};

const libraries: Library[] = [
  {
    modules: ['net/http'],
    role: 'inert',
    calls: {
      NewServeMux: ({ machine }) => newServeMux(machine),
      ...forEach<LibraryModel>('Handle HandleFunc', (call) =>
        callValue(
          call.machine,
          cellOf(defaultMux(call.machine), 'Handle') ?? NULL,
          call.args,
          call.at,
          call,
        ),
      ),
      ...forEach('ListenAndServe ListenAndServeTLS', serves(-1)),
      ...forEach('Serve ServeTLS', serves(1)),
      Handler: ({ args: [handler] }) => handler,
      StripPrefix: (call) => adapter(call.args[1] ?? NULL, textIn(call, 0).replace(/\/$/, '')),
      ...forEach<LibraryModel>(
        'TimeoutHandler MaxBytesHandler AllowQuerySemicolons',
        ({ args: [inner = NULL] }) => adapter(inner),
      ),
      MaxBytesReader: ({ args }) => args[1],
      CanonicalHeaderKey: ({ args: [name] }) => name,
      Error: respondsWith(2),
      Redirect: (call) => respond(call, 302),
      NotFound: (call) => respond(call, 404),
      ...forEach<LibraryModel>('ServeFile ServeFileFS ServeContent', (call) => respond(call)),
    },
    values: {
      DefaultServeMux: defaultMux,
      'Request{}': (machine) => standInArgument(machine, STANDARD),
      'ServeMux{}': (machine, at) =>
        suppliedRouter(machine, ID, at, false, () => newServeMux(machine)),
      '*': (_, __, { path }) => (path === lastStep(path) ? httpConstant(path) : undefined),
    },
  },
  { modules: ['fmt', 'io'], calls: forEach('Fprint Fprintf Fprintln WriteString Copy', writesTo) },
  {
    modules: ['encoding'],
    calls: {
      'NewEncoder().Encode': (call) => writeTo(call.library.calls[0]?.args[0], call),
    },
  },
  {
    modules: ['html/template', 'text/template'],
    calls: forEach('*.Execute *.ExecuteTemplate', writesTo),
  },
  {
    modules: ['*'],
    calls: {
      // Converting a function to a library's function type changes nothing.
      ...forEach<LibraryModel>('HandlerFunc MiddlewareFunc', ({ args: [first] }) => first),
      '*.ServeHTTP': (call) => callWrapper(call.receiver, call),
      '*': sendsError,
    },
  },
  ...companionLibraries,
  negroni,
  foreignRouters,
];

export const netHttp: Framework = {
  id: ID,
  title: 'net/http',
  language: 'go',
  libraries,
  discover: (machine) => servedBy(machine, ID),
};
