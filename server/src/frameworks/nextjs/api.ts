import { fieldOf } from '../../flow/fields';
import type { Library, LibraryModel } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { Thrown } from '../../flow/signals';
import {
  constant,
  isCallable,
  opaque,
  originOf,
  TRUE,
  UNDEFINED,
  type Obj,
  type Value,
} from '../../flow/values';
import { callValue } from '../../flow/calls';
import { matchGlobs } from '../../libraries/typescript/route-patterns';
import type { Span } from '../../workspace/source-file';
import {
  copyRequest,
  handsOver,
  newFetchRequest,
  newFetchResponse,
  redirect,
  respond,
  routeUrl,
} from '../fetch-api';
import { inputs } from '../node-http/request';

/** The modules of Next.js and React that server code calls. */

const CONTINUES = '#continues';
const REWRITE = '#rewrite';

export function newNextRequest(machine: Machine, method: string, path: string): Obj {
  const fields = { nextUrl: routeUrl(machine, path), cookies: inputs('cookie') };
  return newFetchRequest(machine, method, path, fields);
}

/** Whether a middleware's response is `NextResponse.next()`. */
export function continues(response: Obj): boolean {
  return response.cells.has(CONTINUES);
}

/** The address in a `NextResponse.rewrite()`. */
export function rewriteOf(machine: Machine, response: Obj, at: Span): Value | undefined {
  return fieldOf(machine, response, REWRITE, at);
}

const NAVIGATION = opaque('navigation', {}, { present: true });

/** `redirect()`, `notFound()` and the like end the request by throwing. */
const navigate: LibraryModel = ({ machine, at }) => {
  machine.notePath({ exitAt: at });
  throw new Thrown(NAVIGATION);
};

/** The auth libraries that throw do so by navigating. */
function isNavigation(error: Value | undefined): boolean {
  return error === NAVIGATION || /next/.test(originOf(error).check?.library ?? '');
}

const rethrow: LibraryModel = ({ args: [error = UNDEFINED] }) => {
  if (isNavigation(error)) throw new Thrown(error);
  return UNDEFINED;
};

const wrappedFunction: LibraryModel = ({ args }) => args.find(isCallable);

/** What is cached may be a library's function too. */
const cached: LibraryModel = ({ args }) => args[0];

const runLast: LibraryModel = ({ machine, args, at }) =>
  callValue(machine, args.at(-1) ?? UNDEFINED, [], at);

/** Each tRPC procedure decides for itself, and is judged by itself. */
const answersAnyone: LibraryModel = (call) =>
  handsOver(call) ?? (call.machine.run.walk && newFetchResponse(call.machine, {}, call.at));

/** These run after the response, or only in the browser. */
const later: LibraryModel = () => UNDEFINED;

export const nextLibraries: Library[] = [
  {
    modules: ['next'],
    role: 'inert',
    calls: {
      cookies: () => inputs('cookie'),
      headers: () => inputs('header'),
      ...Object.fromEntries(
        ['redirect', 'permanentRedirect', 'notFound', 'unauthorized', 'forbidden'].map((name) => [
          name,
          navigate,
        ]),
      ),
      unstable_rethrow: rethrow,
      isRedirectError: ({ args }) => constant(isNavigation(args[0])),
      unstable_cache: cached,
      after: later,
      NextRequest: copyRequest,
      NextResponse: respond,
      'NextResponse.json': respond,
      'NextResponse.redirect': redirect,
      'NextResponse.error': ({ machine, at }) =>
        newFetchResponse(machine, { status: constant(500) }, at),
      'NextResponse.next': ({ machine, at }) =>
        newFetchResponse(machine, { fields: { [CONTINUES]: TRUE } }, at),
      'NextResponse.rewrite': ({ machine, args: [address = UNDEFINED], at }) =>
        newFetchResponse(machine, { fields: { [REWRITE]: address } }, at),
    },
  },
  {
    modules: ['react'],
    role: 'inert',
    calls: {
      cache: cached,
      memo: wrappedFunction,
      use: ({ args }) => args[0],
      useEffect: later,
      useCallback: wrappedFunction,
    },
  },
  {
    modules: ['next-intl', 'next-international', 'next-i18n-router', 'fumadocs-core'],
    role: 'inert',
    calls: { '*.redirect': navigate, '*.permanentRedirect': navigate },
  },
  {
    modules: ['@sentry/nextjs'],
    calls: {
      withSentry: wrappedFunction,
      wrapApiHandlerWithSentry: wrappedFunction,
      withServerActionInstrumentation: runLast,
    },
  },
  {
    modules: ['@arcjet/*', '@nosecone/*'],
    role: 'inert',
    calls: { createMiddleware: wrappedFunction },
  },
  { modules: ['micromatch'], role: 'inert', calls: { isMatch: matchGlobs, any: matchGlobs } },
  { modules: ['minimatch'], role: 'inert', calls: { '': matchGlobs, minimatch: matchGlobs } },
  {
    modules: ['@trpc/server/adapters'],
    calls: { fetchRequestHandler: answersAnyone, 'createNextApiHandler()': answersAnyone },
  },
  { modules: ['next-axiom', '@axiomhq/nextjs', '@logtail/next'], role: 'wrapper' },
  {
    modules: [
      '@vercel/functions',
      '@vercel/edge-config',
      '@vercel/og',
      'negotiator',
      '@formatjs/*',
      'accept-language',
    ],
    role: 'inert',
  },
];
