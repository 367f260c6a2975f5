import type { Machine } from '../../flow/machine';
import { probe } from '../../flow/probe';
import { functionAround, RouteFiles, type Front } from '../fetch-api';
import { filesMatching } from '../framework';
import type { Layer } from '../node-http/chain';
import { patternCovers } from '../paths';
import { callAt } from '../rpc/sites';
import { Apps } from './app';
import { workerEnvironment } from './workers';

/** The code that gets a request before a Hono app does. */

const CALLS_FETCH = /(?<=\w\.)fetch\(/g;
const SERVES_DIRECTLY = /\bfetch: \w+\.fetch\b|\b(serve|handle)\(\w+\)/;

/** A Next.js route file that hands a path to Hono. */
export function routeFileFor(machine: Machine, path: string): Front | undefined {
  return machine
    .state(RouteFiles)
    .all.find(
      (file) => file.source.matches(/hono\/vercel|\w\.fetch\(/) && patternCovers(file.path, path),
    );
}

/** The one function that calls an app's `fetch`, as a Worker's own `fetch` may. */
export function wrapperOf(machine: Machine, layers: Layer[]): Front | undefined {
  const { layersOf } = machine.state(Apps);
  const routeFiles = machine.state(RouteFiles).all.map(({ source }) => source);
  const calls = filesMatching(machine, CALLS_FETCH).flatMap((source) =>
    source.findAll(CALLS_FETCH).flatMap(({ index }) => {
      const found = routeFiles.includes(source) ? undefined : callAt(machine, source, index);
      if (found?.call.callee.kind !== 'member') return [];
      const app = probe(machine, found.call.callee.object, found.site);
      return app && layersOf.get(app) === layers ? [found] : [];
    }),
  );
  const [first] = calls;
  if (!first || filesMatching(machine, SERVES_DIRECTLY).length > 0) return undefined;
  const environment = [workerEnvironment(machine)];
  const fronts = calls.map(({ call, site }) =>
    functionAround(machine, site, call.args[0], environment),
  );
  return fronts.every((it) => it && it.at === fronts[0]?.at) ? fronts[0] : undefined;
}
