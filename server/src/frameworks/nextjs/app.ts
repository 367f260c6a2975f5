import type { Machine } from '../../flow/machine';
import { joinPath as joinFile, isInside, relativePath } from '../../workspace/paths';
import type { SourceFile } from '../../workspace/source-file';
import { joinPath } from '../paths';

/** Which files of a Next.js app are routes, and at which paths. */

export interface RouteFile {
  source: SourceFile;
  role: 'page' | 'route handler' | 'pages page' | 'pages api';
  /** Without the app's `basePath`. */
  path: string;
  /** Its catch-all may match nothing. */
  isOptional: boolean;
}

export interface App {
  basePath: string;
  routes: RouteFile[];
  middleware?: SourceFile;
}

const DEFAULT_EXTENSIONS = ['tsx', 'ts', 'jsx', 'js'];
const UNROUTED_PAGES = /^(_app|_document|_error|_middleware|404|500)$/;

function configOf({ workspace, project }: Machine): SourceFile | undefined {
  const path = workspace.filesIn(project.root).find((it) => /\/next\.config\.[cm]?[jt]s$/.test(it));
  return path === undefined ? undefined : workspace.read(path);
}

/** A dependency of the monorepo's root does not make every project in it a Next.js app. */
export function isNextApp(machine: Machine): boolean {
  const { dependencies, manifest } = machine.project;
  if (configOf(machine)) return true;
  if (!dependencies.has('next') || manifest === undefined) return false;
  return /"next"\s*:/.test(machine.workspace.read(manifest)?.text ?? '');
}

function reportedSegment(name: string): string {
  if (/^\[+\.\.\./.test(name)) return '*';
  return name.replace(/^\[+(.+?)\]+$/, ':$1').replace(/^%5F/i, '_');
}

function routeAt(source: SourceFile, role: RouteFile['role'], segments: string[]): RouteFile {
  const isOptional = segments.at(-1)?.startsWith('[[') ?? false;
  return { source, role, path: joinPath(...segments.map(reportedSegment)), isOptional };
}

/** Private folders are not routed, and an intercepting route only redraws another. */
function appRoute(source: SourceFile, names: string[]): RouteFile[] {
  const folders = names.slice(0, -1);
  const role = ({ page: 'page', route: 'route handler' } as const)[names.at(-1) as 'page'];
  if (typeof role !== 'string' || folders.some((name) => /^(_|\(\.+\))/.test(name))) return [];
  return [
    routeAt(
      source,
      role,
      folders.filter((name) => !/^(\(.*\)$|@)/.test(name)),
    ),
  ];
}

function pagesRoute(source: SourceFile, names: string[]): RouteFile[] {
  if (UNROUTED_PAGES.test(names.join('/'))) return [];
  const segments = names.at(-1) === 'index' ? names.slice(0, -1) : names;
  return [routeAt(source, names[0] === 'api' ? 'pages api' : 'pages page', segments)];
}

/** A parallel route's page is part of the page at the same path, if there is one. */
function withoutSlots(routes: RouteFile[], root: string): RouteFile[] {
  const isSlot = ({ source }: RouteFile): boolean => relativePath(root, source.path).includes('/@');
  const main = routes.filter((route) => !isSlot(route));
  const paths = new Set(main.map(({ path }) => path));
  return [...main, ...routes.filter(({ path }) => !paths.has(path) && paths.add(path))];
}

export function readApp(machine: Machine): App {
  const { workspace, project } = machine;
  const config = configOf(machine)?.text.replace(/^\s*\/\/.*/gm, '') ?? '';
  const listed = /\bpageExtensions\s*:\s*\[([^\]]*)\]/
    .exec(config)?.[1]
    ?.match(/\w[\w.]*(?=['"])/g);
  const endings = (listed ?? DEFAULT_EXTENSIONS)
    .map((extension) => `.${extension}`)
    .sort((a, b) => b.length - a.length);
  const stemOf = (path: string): string | undefined => {
    const ending = endings.find((each) => path.endsWith(each));
    return ending && path.slice(0, -ending.length);
  };
  const routesIn = (folder: string, route: typeof appRoute): RouteFile[] =>
    project.files.flatMap((path) => {
      const stem = isInside(path, folder) && stemOf(relativePath(folder, path));
      const source = stem && workspace.read(path);
      return source ? route(source, stem.split('/')) : [];
    });
  const routesUnder = (base: string): RouteFile[] => [
    ...routesIn(joinFile(base, 'app'), appRoute),
    ...routesIn(joinFile(base, 'pages'), pagesRoute),
  ];

  // With routes at the top, those in `src` are ignored. The middleware must sit beside the routes.
  const atTop = routesUnder(project.root);
  const base = atTop.length > 0 ? project.root : joinFile(project.root, 'src');
  const middleware = workspace
    .filesIn(base)
    .find((path) => ['middleware', 'proxy'].includes(stemOf(relativePath(base, path)) ?? ''));
  return {
    basePath: /\bbasePath\s*:\s*['"`]([\w/.-]*)['"`]/.exec(config)?.[1] ?? '',
    routes: withoutSlots(atTop.length > 0 ? atTop : routesUnder(base), project.root),
    middleware: middleware === undefined ? undefined : workspace.read(middleware),
  };
}
