import type { Library, LibraryModel } from '../../flow/library';
import { constant, originOf } from '../../flow/values';
import { GLOBALS, parsing } from '../../languages/typescript/builtins/globals';
import type { Framework } from '../framework';
import { isFetchRequest } from './request';
import { newFetchResponse, redirect, respond } from './response';
import { newUrl } from './url';

/** The Fetch API, which Next.js, TanStack Start, Hono and tRPC share. It has no entry points. */

export {
  frontLink,
  functionAround,
  handedOver,
  handsOver,
  passFront,
  RouteFiles,
  type Front,
} from './fronts';
export { addedAfterCheck, callHandler, mergedContext } from './handlers';
export { returnsNotice } from './refusals';
export { isFetchRequest, newFetchRequest } from './request';
export { isFetchResponse, newFetchResponse, redirect, respond, sendResult } from './response';
export { pathOfAddress, routeHref, routeUrl } from './url';

/** A request that is rebuilt from the caller's is still the caller's. */
export const copyRequest: LibraryModel = ({ args }) => args.find(isFetchRequest);

/** So are headers and query parameters. */
const copyInputs: LibraryModel = ({ args: [given] }) => {
  const [input, ...others] = originOf(given).inputs ?? [];
  return given?.kind === 'opaque' && input && !input.name && others.length === 0
    ? given
    : undefined;
};

const library: Library = {
  modules: [GLOBALS, 'url', 'undici'],
  calls: {
    Request: copyRequest,
    Headers: copyInputs,
    URLSearchParams: copyInputs,
    URL: parsing(newUrl),
    Response: respond,
    'Response.json': respond,
    'Response.redirect': redirect,
    'Response.error': ({ machine, at }) => newFetchResponse(machine, { status: constant(500) }, at),
  },
};

export const fetchApi: Framework = {
  id: 'fetch-api',
  title: 'Fetch API',
  language: 'typescript',
  libraries: [library],
  discover: () => [],
};
