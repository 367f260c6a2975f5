import { newObject } from '../../flow/heap';
import type { Library, LibraryModel } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { getMember } from '../../flow/members';
import { askText, mapText } from '../../flow/route-text';
import {
  modelObject,
  native,
  NULL,
  UNDEFINED,
  type Call,
  type Model,
  type Obj,
} from '../../flow/values';
import { results } from '../../languages/go/errors';
import type { Framework } from '../framework';
import { servedBy } from '../go-http/discover';
import { inputNamed, isRequest, patternOf, natives } from '../go-http/request';
import {
  addRoute,
  methodsIn,
  middlewareIn,
  newRouter,
  reportedPath,
  routerValue,
  suppliedRouter,
  textIn,
  type Middleware,
  type RouteDeclaration,
  type Router,
} from '../go-http/routers';
import { STANDARD } from '../go-http/style';

const ID = 'gorilla';
const MODULE = 'github.com/gorilla/mux';

/** What a router's routes inherit. Middleware is looked up per request, so its order is free. */
interface Inherited {
  prefix: string;
  /** Unless a route extends it, only that very path matches. */
  isExact?: boolean;
  methods: string[];
  middleware(): Middleware[];
}

const OTHER_MATCHERS = 'Host Schemes Headers HeadersRegexp Queries MatcherFunc Name';

/** A route is built by calls in any order, before or after it gets its handler. */
function newRoute(machine: Machine, router: Router, inherited: Inherited): Obj {
  let { prefix, methods } = inherited;
  let isPrefix = !inherited.isExact;
  let declaration: RouteDeclaration | undefined;
  const matching = (): { methods: string[]; path: string } => ({
    methods,
    path: reportedPath(prefix, isPrefix ? '*' : ''),
  });
  const changing =
    (change: (call: Call) => void): Model =>
    (call) => {
      change(call);
      if (declaration) Object.assign(declaration, matching());
      return route;
    };
  const extendPath = (call: Call, asPrefix: boolean): void => {
    prefix = reportedPath(prefix, textIn(call, 0));
    isPrefix = asPrefix;
  };
  const handle = (call: Call, index: number): void => {
    declaration = addRoute(router, call, index, {
      ...matching(),
      middleware: inherited.middleware,
    });
  };
  const route: Obj = modelObject(
    natives({
      Path: changing((call) => extendPath(call, false)),
      PathPrefix: changing((call) => extendPath(call, true)),
      Methods: changing((call) => (methods = methodsIn(call, call.args))),
      'Handler HandlerFunc': changing((call) => handle(call, 0)),
      'Handle HandleFunc': changing((call) => {
        extendPath(call, false);
        handle(call, 1);
      }),
      Subrouter: () =>
        newSubrouter(machine, router, { ...inherited, prefix, isExact: !isPrefix, methods }),
    }),
    { fallback: () => native(() => route) },
  );
  return route;
}

function newSubrouter(machine: Machine, router: Router, inherited: Inherited): Obj {
  const own: Middleware[] = [];
  const passedOn = { ...inherited, middleware: () => [...inherited.middleware(), ...own] };
  const starts = (name: string): [string, Model] => [
    name,
    (call) => {
      const route = newRoute(machine, router, passedOn);
      const step = route.cells.get(name);
      return (step && 'invoke' in step && step.invoke?.(call)) || route;
    },
  ];
  const value: Obj = routerValue(machine, router, MODULE, {
    ...Object.fromEntries(
      `Handle HandleFunc Path PathPrefix Methods NewRoute ${OTHER_MATCHERS}`.split(' ').map(starts),
    ),
    'StrictSlash SkipClean UseEncodedPath': () => value,
    Use(call) {
      own.push(...middlewareIn(call, 0, undefined, value === router.value));
      return NULL;
    },
  });
  return value;
}

function newRoot(machine: Machine): Obj {
  return newSubrouter(machine, newRouter(machine, ID, STANDARD), {
    prefix: '',
    methods: ['ANY'],
    middleware: () => [],
  });
}

/** The route's parameters. A catch-all has lost its name, so beside one any name may be there. */
const variablesOf: LibraryModel = ({ machine, args: [request = NULL] }) => {
  const path = patternOf(request);
  const mayHave = (name: string): boolean =>
    path.kind !== 'constant' ||
    !isRequest(request) ||
    askText(
      path,
      `parameter ${name}`,
      (text) => /[*?]/.test(text) || text.split(/[^\w:-]|(?=:)/).includes(`:${name}`),
    );
  return newObject(
    machine,
    {},
    {
      origin: { inputs: [{ place: 'param' }] },
      fallback: (name) => (mayHave(name) ? inputNamed('param', name) : UNDEFINED),
    },
  );
};

const currentRoute: LibraryModel = ({ machine, args: [request], result }) => {
  const path = isRequest(request) ? patternOf(request) : undefined;
  if (path?.kind !== 'constant') return undefined;
  const template = mapText(path, 'template', (text) => text.replace(/:([\w-]+)/g, '{$1}'));
  const GetPathTemplate = native(() => results(machine, template, NULL));
  return newObject(
    machine,
    { GetPathTemplate },
    { fallback: (key, at) => getMember(machine, result, key, at) },
  );
};

const libraries: Library[] = [
  {
    modules: [MODULE],
    role: 'inert',
    calls: {
      NewRouter: ({ machine }) => newRoot(machine),
      Vars: variablesOf,
      CurrentRoute: currentRoute,
    },
    values: {
      'Router{}': (machine, at) => suppliedRouter(machine, ID, at, true, () => newRoot(machine)),
    },
  },
];

export const gorilla: Framework = {
  id: ID,
  title: 'gorilla/mux',
  language: 'go',
  libraries,
  discover: (machine) => servedBy(machine, ID),
};
