import type { Framework } from '../framework';
import { helperLibraries, START_MODULES } from './api';
import { GlobalMiddleware, globalMiddlewareLibrary } from './global-middleware';
import { serverFunctionLibrary, serverFunctionsOf } from './server-functions';
import { serverRoutesOf } from './server-routes';

export const tanstackStart: Framework = {
  id: 'tanstack-start',
  title: 'TanStack Start',
  language: 'typescript',
  libraries: [globalMiddlewareLibrary, serverFunctionLibrary, ...helperLibraries],
  discover(machine) {
    if (!START_MODULES.some((name) => machine.project.dependencies.has(name))) return [];
    machine.state(GlobalMiddleware).load();
    return [...serverFunctionsOf(machine), ...serverRoutesOf(machine)];
  },
};
