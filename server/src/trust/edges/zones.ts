import type { Edge, Zone } from '../../model/analysis';
import type { Project, WorkspaceView } from '../../workspace/types';
import type { Party } from './callees';

const BROWSER_LIBRARIES = [
  'react-dom',
  'vue',
  'svelte',
  'solid-js',
  'preact',
  '@angular/core',
  '@connectrpc/connect-web',
];

const RENDERS_ON_SERVER = ['next', 'nuxt', '@sveltejs/kit', '@remix-run/node', 'astro'];

/** A single-page app: whatever it calls, the user's browser calls. */
function runsInBrowser({ project, entryPoints }: Party): boolean {
  return (
    entryPoints.length === 0 &&
    usesAny(project, BROWSER_LIBRARIES) &&
    !usesAny(project, RENDERS_ON_SERVER)
  );
}

function usesAny({ dependencies }: Project, packages: string[]): boolean {
  return packages.some((name) => dependencies.has(name));
}

/** Where in doubt, a web server faces the internet, since that is the costlier thing to overlook. */
export function zoneOf(
  workspace: WorkspaceView,
  party: Party,
  parties: readonly Party[],
  edges: readonly Edge[],
): Zone {
  const incoming = edges.filter(({ to }) => to === party.project.name);
  const callers = parties.filter(({ project }) =>
    incoming.some(({ from }) => from === project.name),
  );
  if (runsInBrowser(party) || callers.some(runsInBrowser)) return 'internet';

  const servesWeb =
    party.entryPoints.some(({ kind }) => kind !== 'rpc') ||
    usesAny(party.project, RENDERS_ON_SERVER);
  if (servesWeb && callers.length === 0) return 'internet';
  const exposure = workspace.exposure(party.project);
  if (servesWeb) return exposure && !exposure.isPublished ? 'internal' : 'internet';
  // A compose file often publishes the ports of back ends too, for development.
  return exposure?.isPublished && callers.length === 0 ? 'internet' : 'internal';
}
