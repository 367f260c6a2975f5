import { callValue } from '../../flow/calls';
import { choose } from '../../flow/explore';
import { fieldOf } from '../../flow/fields';
import { newObject } from '../../flow/heap';
import type { Library, LibraryModel } from '../../flow/library';
import { ownKeys } from '../../flow/lists';
import { awaitValue } from '../../flow/promises';
import { modelObject, native, NULL, UNDEFINED, type Value } from '../../flow/values';
import { noteDoubt } from '../../flow/walk-state';
import { inputs } from '../node-http/request';

/** UploadThing's `GET` tells its configuration. A `POST` names an upload, whose middleware decides. */
const createRouteHandler: LibraryModel = (made) => {
  const upload = native(({ machine, args: [req = UNDEFINED], at }) => {
    const router = fieldOf(machine, made.args[0], 'router', at);
    const names = router?.kind === 'object' && !router.more ? ownKeys(router) : [];
    const name = names[choose(machine, names.length || 1)];
    const route: Value | undefined = name ? fieldOf(machine, router, name, at) : undefined;
    const calls = route?.kind === 'opaque' ? route.library?.calls : undefined;
    if (!calls) noteDoubt(machine, { what: "this upload's router", at });
    const middleware = calls?.findLast((call) => call.name === 'middleware')?.args[0];
    const options = newObject(machine, { req, input: inputs('body'), files: inputs('body') });
    if (middleware) awaitValue(machine, callValue(machine, middleware, [options], at), at);
    return NULL;
  });
  return modelObject({ GET: native(() => NULL), POST: upload });
};

export const uploadLibrary: Library = {
  modules: ['uploadthing'],
  role: 'inert',
  calls: { createRouteHandler, createNextRouteHandler: createRouteHandler },
};
