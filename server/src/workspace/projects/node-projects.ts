import { asObject, asString, type JsonObject } from '../json';
import type { LayoutReader } from '../layout-reader';
import { ancestors, basename, childPath, dirname, isInside, joinPath } from '../paths';
import type { Project } from '../types';
import { DOCKERFILE, type Draft } from './draft';

const DEPENDENCY_FIELDS = [
  'peerDependencies',
  'optionalDependencies',
  'devDependencies',
  'dependencies',
];
const MONOREPO_FILES = ['pnpm-workspace.yaml', 'nx.json', 'lerna.json', 'turbo.json', 'rush.json'];
const LIBRARY_FIELDS = ['exports', 'types', 'typings', 'module', 'peerDependencies'];
const DEPLOYMENT_FILE = /^(next\.config\.\w+|wrangler\.\w+|Procfile|fly\.toml|index\.html)$/;

/** What a monorepo tool's configuration says about a folder. */
interface Declared {
  manifest: string;
  name?: string;
  kind?: Project['kind'];
}

/** The projects of `package.json`, Nx `project.json` and `nest-cli.json` files. */
export function findNodeProjects(reader: LayoutReader, files: readonly string[]): Draft[] {
  const declared = new Map<string, Declared>();
  const packages = files.filter((file) => basename(file) === 'package.json');
  for (const manifest of packages) {
    if (describesPackage(reader.json(manifest))) declared.set(dirname(manifest), { manifest });
  }
  for (const [root, found] of files.flatMap((file) => declaredByTool(reader, file))) {
    declared.set(root, { ...found, ...declared.get(root) });
  }

  const dependedOn = new Set(packages.flatMap((file) => [...ownDependencies(reader, file).keys()]));
  const roots = [...declared.keys()];
  return Array.from(declared, ([root, { manifest, name, kind }]) => {
    const packageName = asString(reader.json(childPath(root, 'package.json')).name);
    const rootName = reader.index.roots.includes(root) && packageName && basename(packageName);
    const isImported = packageName !== undefined && dependedOn.has(packageName);
    return {
      name: name || rootName || basename(root),
      root,
      language: 'typescript',
      kind: isContainer(reader, root, roots, files)
        ? 'container'
        : (kind ?? packageKind(reader, root, isImported)),
      manifest,
      packageName,
      dependencies: nodeDependencies(reader, root),
    };
  });
}

/** Those of every `package.json` at or above a folder. The nearest range wins. */
export function nodeDependencies(reader: LayoutReader, root: string): Map<string, string> {
  const manifests = [...ancestors(root)].map((folder) => childPath(folder, 'package.json'));
  return new Map(manifests.reverse().flatMap((file) => [...ownDependencies(reader, file)]));
}

function ownDependencies(reader: LayoutReader, manifest: string): Map<string, string> {
  const json = reader.json(manifest);
  const entries = DEPENDENCY_FIELDS.flatMap((field) => Object.entries(asObject(json[field])));
  return new Map(entries.map(([name, range]) => [name, asString(range) ?? '*']));
}

/** A file that only sets the module system of a subfolder makes no project. */
function describesPackage(json: JsonObject): boolean {
  const keys = Object.keys(json);
  return keys.length === 0 || keys.some((key) => key !== 'type' && key !== 'sideEffects');
}

function declaredByTool(reader: LayoutReader, manifest: string): [string, Declared][] {
  if (manifest.endsWith('/project.json')) {
    const { name, projectType, targets, sourceRoot } = reader.json(manifest);
    if (!projectType && !targets && !sourceRoot) return [];
    return [[dirname(manifest), { manifest, name: asString(name), kind: asKind(projectType) }]];
  }
  if (!manifest.endsWith('/nest-cli.json')) return [];
  return Object.entries(asObject(reader.json(manifest).projects)).flatMap(([name, project]) => {
    const { root, type } = asObject(project);
    if (typeof root !== 'string') return [];
    return [[joinPath(dirname(manifest), root), { manifest, name, kind: asKind(type) }]];
  });
}

function asKind(value: unknown): Project['kind'] | undefined {
  return value === 'application' || value === 'library' ? value : undefined;
}

function isContainer(
  reader: LayoutReader,
  root: string,
  roots: readonly string[],
  files: readonly string[],
): boolean {
  const declaresMonorepo =
    reader.json(childPath(root, 'package.json')).workspaces !== undefined ||
    reader.json(childPath(root, 'nest-cli.json')).monorepo === true ||
    MONOREPO_FILES.some((name) => reader.index.hasFile(childPath(root, name)));
  if (!declaresMonorepo) return false;
  const members = roots.filter((other) => other !== root && isInside(other, root));
  // An application may keep a few packages beside its own source.
  const sourceFolders = ['src', 'app', 'pages'].map((name) => childPath(root, name));
  const hasOwnSource = files.some(
    (file) =>
      sourceFolders.some((folder) => isInside(file, folder)) &&
      !members.some((member) => isInside(file, member)),
  );
  return members.length > 0 && !hasOwnSource;
}

function packageKind(reader: LayoutReader, root: string, isImported: boolean): Project['kind'] {
  const json = reader.json(childPath(root, 'package.json'));
  const names = reader.index.filesIn(root).map((file) => basename(file));
  const isDeployed =
    Object.keys(asObject(json.scripts)).some((script) => /^(start|serve|deploy)\b/.test(script)) ||
    names.some((name) => DOCKERFILE.test(name) || DEPLOYMENT_FILE.test(name));
  if (isDeployed) return 'application';
  return isImported || LIBRARY_FIELDS.some((field) => field in json) ? 'library' : 'application';
}
