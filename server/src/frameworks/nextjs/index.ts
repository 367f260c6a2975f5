import type { Framework } from '../framework';
import { actionBuilderLibraries } from './action-builders';
import { actionsOf } from './actions';
import { nextLibraries } from './api';
import { isNextApp, readApp } from './app';
import { Middleware } from './middleware';
import { routesOf } from './routes';
import { uploadLibraries } from './uploads';

export const nextjs: Framework = {
  id: 'nextjs',
  title: 'Next.js',
  language: 'typescript',
  libraries: [...nextLibraries, ...actionBuilderLibraries, ...uploadLibraries],
  discover(machine) {
    if (!isNextApp(machine)) return [];
    const app = readApp(machine);
    const middleware = app.middleware && Middleware.of(machine, app.middleware);
    return [...routesOf(machine, app, middleware), ...actionsOf(machine)];
  },
};
