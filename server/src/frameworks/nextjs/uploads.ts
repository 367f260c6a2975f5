import { callValue } from '../../flow/calls';
import { choose } from '../../flow/explore';
import { fieldOf } from '../../flow/fields';
import { newObject } from '../../flow/heap';
import type { Library, LibraryModel } from '../../flow/library';
import { ownKeys } from '../../flow/lists';
import { awaitValue, promiseOf } from '../../flow/promises';
import {
  modelObject,
  native,
  NULL,
  stringOf,
  UNDEFINED,
  type Call,
  type Model,
  type Value,
} from '../../flow/values';
import { noteDoubt } from '../../flow/walk-state';
import { inputs } from '../node-http/request';

/** TanStack Start gives the request as a field. */
function requestIn({ machine, args: [given = UNDEFINED], at }: Call): Value {
  const isWrapped = given.kind === 'object' && given.cells.has('request');
  return (isWrapped && fieldOf(machine, given, 'request', at)) || given;
}

/** UploadThing's `GET` tells its configuration. A `POST` names an upload, whose middleware decides. */
const createRouteHandler: LibraryModel = (made) => {
  const upload: Model = (call) => {
    const { machine, at } = call;
    const req = requestIn(call);
    const router = fieldOf(machine, made.args[0], 'router', at);
    const names = router?.kind === 'object' && !router.more ? ownKeys(router) : [];
    const name = names[choose(machine, names.length || 1)];
    const route: Value | undefined = name ? fieldOf(machine, router, name, at) : undefined;
    const calls = route?.kind === 'opaque' ? route.library?.calls : undefined;
    if (!calls) noteDoubt(machine, { what: "this upload's router", at });
    const middleware = calls?.findLast(({ name: method }) => method === 'middleware')?.args[0];
    const options = newObject(machine, { req, input: inputs('body'), files: inputs('body') });
    if (middleware) awaitValue(machine, callValue(machine, middleware, [options], at), at);
    return NULL;
  };
  const either: Model = (call) =>
    stringOf(fieldOf(call.machine, requestIn(call), 'method', call.at)) === 'GET'
      ? NULL
      : upload(call);
  return modelObject({ GET: native(either), POST: native(either) }, { invoke: either });
};

/** Vercel Blob asks the application before it gives a token. Its other request is signed. */
const handleUpload: LibraryModel = ({ machine, args: [options], at }) => {
  const decide = fieldOf(machine, options, 'onBeforeGenerateToken', at);
  const given = [inputs('body'), inputs('body')];
  return decide && promiseOf(machine, () => callValue(machine, decide, given, at));
};

export const uploadLibraries: Library[] = [
  {
    modules: ['uploadthing'],
    role: 'inert',
    calls: { createRouteHandler, createNextRouteHandler: createRouteHandler },
  },
  { modules: ['@vercel/blob'], role: 'inert', calls: { handleUpload } },
];
