import { posix } from 'node:path';
import { languageOf } from '../workspace/file-kinds';
import type { SourceFile } from '../workspace/source-file';
import type { Project, WorkspaceView } from '../workspace/types';
import { anyOf } from './patterns';

/** Where a TypeScript or JavaScript file runs: in Node, in a browser or on an Edge runtime. */

const BROWSER_CODE = anyOf(
  /^\s*['"]use client['"]|\buse(State|Effect|Form)[(<]/m,
  /from ['"](@angular\/|vue['"]|svelte['"/]|react-native['"])/,
  /(?<![\w.])(localStorage|sessionStorage)\./,
  /(?<![\w.])(window\.(location|addEventListener)|document\.(querySelector|getElement|cookie))/,
);
const SERVER_CODE = anyOf(
  /['"](node:\w+|fs|crypto|express|fastify|hono|@nestjs\/\w+|next\/(server|headers))['"]/,
  /['"](server-only|use server)['"]|\bcreateServerFn\b/,
  /\bexport (const|(async )?function) (loader|action|getServerSideProps)\b/,
);
const EDGE_CODE = /\bruntime\s*[=:]\s*['"](experimental-)?edge['"]|\bDeno\.|['"]cloudflare:/;
const SPECIFIER = /\b(?:from|import|require)\s*\(?\s*['"]([^'"\n]+)['"]/g;

const USER_INTERFACES = ['react-dom', 'react-native', 'vue', 'svelte', '@angular/core', 'solid-js'];
const SERVERS =
  /^(next|nuxt|astro|express|fastify|hono|koa|h3|elysia|react-router|@(nestjs|remix-run|hapi|adonisjs|grpc)\/.*|@sveltejs\/kit|@trpc\/server|@tanstack\/\w*-?start|@connectrpc\/connect-node)$/;
const EDGE_TOOLS = ['wrangler', '@cloudflare/workers-types', '@fastly/js-compute'];

function isBrowserProject({ dependencies }: Project): boolean {
  if (!USER_INTERFACES.some((name) => dependencies.has(name))) return false;
  return ![...dependencies.keys()].some((name) => SERVERS.test(name));
}

export function isBrowserCode(source: SourceFile, project: Project): boolean {
  if (project.language !== 'typescript' || source.matches(SERVER_CODE)) return false;
  return source.matches(BROWSER_CODE) || isBrowserProject(project);
}

function isEdgeCode(source: SourceFile, { root, dependencies }: Project): boolean {
  if (source.matches(EDGE_CODE) || EDGE_TOOLS.some((name) => dependencies.has(name))) return true;
  const isMiddleware = /^(src\/)?middleware\.[jt]s$/.test(posix.relative(root, source.path));
  if (isMiddleware && (dependencies.has('next') || source.matches(/['"]next\/server['"]/)))
    return !source.matches(/\bruntime\s*[=:]\s*['"]nodejs['"]/);
  // Hono runs anywhere, and needs an adapter to run on Node.
  return (
    dependencies.has('hono') &&
    source.matches(/['"]hono['"/]/) &&
    !dependencies.has('@hono/node-server')
  );
}

/** Whether Edge or browser code is this file or imports it, so that Node's modules are missing. */
export function runsOutsideNode(workspace: WorkspaceView, file: string): boolean {
  const reached = new Set(
    workspace.projects().flatMap((project) =>
      project.files.filter((path) => {
        const source = languageOf(path) === 'typescript' && workspace.read(path);
        return source && (isEdgeCode(source, project) || isBrowserCode(source, project));
      }),
    ),
  );
  for (const path of reached) {
    if (reached.has(file)) break;
    const text = workspace.read(path)?.text.replace(/^import type [^'"]*['"].*/gm, '') ?? '';
    for (const [, specifier = ''] of text.matchAll(SPECIFIER)) {
      const imported = workspace.resolveImport(specifier, path);
      // A client that imports a server action gets a stub in its place.
      if (imported && !workspace.read(imported)?.matches(/^['"]use server['"]/m))
        reached.add(imported);
    }
  }
  return reached.has(file);
}
