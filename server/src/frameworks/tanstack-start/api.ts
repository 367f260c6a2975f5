import { callValue } from '../../flow/calls';
import { newObject } from '../../flow/heap';
import type { Library, LibraryModel } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { getIndexed } from '../../flow/members';
import { fieldOf } from '../../flow/fields';
import type { InputPlace } from '../../flow/origin';
import { Thrown } from '../../flow/signals';
import { constant, numberOf, UNDEFINED, type Value } from '../../flow/values';
import { signedOut } from '../../libraries/checks';
import { asyncSessionReader, doesNothing } from '../../libraries/typescript/identity/provider';
import { newFetchRequest, newFetchResponse, respond, routeUrl } from '../fetch-api';
import { inputs } from '../node-http/request';

/** The helpers with which TanStack Start's server code reads the request and answers it. */

export const START_MODULES = ['@tanstack/react-start', '@tanstack/solid-start', '@tanstack/start'];
export const ROUTER_MODULES = ['@tanstack/react-router', '@tanstack/solid-router'];

/** The entry point that is being walked. It is the same on every path. */
export class CurrentRoute {
  method = 'ANY';
  path = '/';
}

export function currentRequest(machine: Machine): Value {
  const { method, path } = machine.state(CurrentRoute);
  return newFetchRequest(machine, method, path);
}

function oneInput(place: InputPlace): LibraryModel {
  return ({ machine, args, at }) =>
    getIndexed(machine, inputs(place), args.at(-1) ?? UNDEFINED, at);
}

/** A sealed cookie that the caller cannot make, so the session's data is empty. */
const useSession = asyncSessionReader('session', (check, { machine }) =>
  newObject(machine, {
    data: signedOut(machine, check),
    id: constant(undefined, { check }),
    update: doesNothing,
    clear: doesNothing,
  }),
);

const setStatus: LibraryModel = ({ machine, args }) => {
  machine.notePath({ status: args.map(numberOf).find((status) => status !== undefined) });
  return UNDEFINED;
};

/** It gives a response for the code to throw or return, unless it is told to throw it. */
function leaving(status: number): LibraryModel {
  return ({ machine, args: [options], at }) => {
    const option = (name: string): Value | undefined => fieldOf(machine, options, name, at);
    const location = option('to') ?? option('href');
    const response = newFetchResponse(machine, { status: constant(status), location }, at);
    if (option('throw')) throw new Thrown(response);
    return response;
  };
}

const request: LibraryModel = ({ machine }) => currentRequest(machine);

export const helperLibraries: Library[] = [
  {
    modules: [...START_MODULES, 'vinxi/http'],
    role: 'inert',
    calls: {
      getRequest: request,
      getWebRequest: request,
      getRequestUrl: ({ machine }) => routeUrl(machine, machine.state(CurrentRoute).path),
      getRequestHeaders: () => inputs('header'),
      getHeaders: () => inputs('header'),
      getRequestHeader: oneInput('header'),
      getHeader: oneInput('header'),
      getCookies: () => inputs('cookie'),
      parseCookies: () => inputs('cookie'),
      getCookie: oneInput('cookie'),
      useSession,
      getSession: useSession,
      setResponseStatus: setStatus,
      json: respond,
      createServerOnlyFn: ({ args }) => args[0],
      serverOnly: ({ args }) => args[0],
      '*': ({ machine, library, args, at }) => {
        const isIsomorphic = /^createIsomorphicFn\(\).*\(\)$/.test(library.path);
        const server = library.calls.find(({ name }) => name === 'server')?.args[0];
        return isIsomorphic && server ? callValue(machine, server, args, at) : undefined;
      },
    },
  },
  { modules: ['evlog'], role: 'inert' },
  {
    modules: ROUTER_MODULES,
    role: 'inert',
    calls: { redirect: leaving(307), notFound: leaving(404) },
  },
];
