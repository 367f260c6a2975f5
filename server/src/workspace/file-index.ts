import ignore, { type Ignore } from 'ignore';
import type { Skipped } from '../model/analysis';
import { compareText } from '../model/location';
import { messageOf } from './errors';
import { languageOf } from './file-kinds';
import type { DirectoryEntry, Host } from './host';
import { ancestors, basename, childPath, dirname, isInside, relativePath } from './paths';
import type { Scope } from './scope';

/** Installed packages and tool caches, which are never worth a look. */
const NEVER_INDEXED = new Set([
  ...['.git', '.hg', '.svn', 'node_modules', 'bower_components', '.yarn', '.pnpm-store'],
  ...['.next', '.nuxt', '.output', '.svelte-kit', '.angular', '.vercel', '.wrangler'],
  ...['.turbo', '.nx', '.cache', '.vscode-test', '.venv', '__pycache__', '.terraform'],
]);

interface IgnoreFile {
  directory: string;
  rules: Ignore;
}

interface Listing {
  entries: Map<string, DirectoryEntry>;
  files: string[];
  /** The `.gitignore` files that apply here, nearest first. */
  ignoreFiles: IgnoreFile[];
}

/** A snapshot of the folder tree without ignored files. Each folder is listed on first use. */
export class FileIndex {
  private readonly listings = new Map<string, Listing | undefined>();
  private readonly listedFiles = new Set<string>();
  private readonly problems = new Map<string, string>();
  private walked: string[] | undefined;

  constructor(
    private readonly host: Host,
    readonly roots: readonly string[],
    private readonly scope: Scope,
  ) {}

  /** Every file outside the excluded folders, sorted. */
  files(): readonly string[] {
    if (this.walked) return this.walked;
    const files: string[] = [];
    // A set, because one root may lie inside another.
    const folders = new Set(this.roots);
    for (const folder of folders) {
      for (const { name, kind, target } of this.listing(folder)?.entries.values() ?? []) {
        const path = childPath(folder, name);
        if (this.scope.excludes(path)) continue;
        if (kind === 'file') files.push(path);
        // A linked folder is walked under its real name, so loops end and nothing counts twice.
        else if (!target) folders.add(path);
      }
    }
    return (this.walked = files.sort(compareText));
  }

  filesIn(directory: string): readonly string[] {
    return this.listing(directory)?.files ?? [];
  }

  hasFile(path: string): boolean {
    return this.listedFiles.has(path) || this.entry(path)?.kind === 'file';
  }

  /** The indexed file at a path that may lead through linked folders. */
  findFile(path: string): string | undefined {
    if (this.hasFile(path)) return path;
    if (this.listing(dirname(path))) return undefined;
    for (const folder of ancestors(dirname(path))) {
      const target = this.entry(folder)?.target;
      if (!target) continue;
      const real = childPath(target, relativePath(folder, path));
      return this.hasFile(real) ? real : undefined;
    }
    return undefined;
  }

  /** Whether creating or deleting a path could change anything that was listed so far. */
  couldList(path: string): boolean {
    if (this.roots.some((root) => isInside(root, path))) return true;
    for (const step of ancestors(path)) {
      const parent = this.listings.get(dirname(step));
      if (!parent) continue;
      const name = basename(step);
      const known = parent.entries.get(name);
      if (step !== path) {
        return !known && !isIgnored(step, 'directory', parent.ignoreFiles);
      }
      if (known || name === '.gitignore' || this.problems.has(path)) return true;
      return !isIgnored(path, 'file', parent.ignoreFiles) && this.appeared(path, parent);
    }
    return false;
  }

  skipped(): Skipped[] {
    return Array.from(this.problems, ([file, reason]) => ({ file, reason }));
  }

  /** False for an ignored folder, and for a temporary file that is gone again. */
  private appeared(path: string, parent: Listing): boolean {
    const entry = this.readDirectory(dirname(path)).find(({ name }) => name === basename(path));
    return entry !== undefined && !isIgnored(path, entry.kind, parent.ignoreFiles);
  }

  private entry(path: string): DirectoryEntry | undefined {
    return this.listing(dirname(path))?.entries.get(basename(path));
  }

  private listing(directory: string): Listing | undefined {
    if (!this.listings.has(directory)) this.listings.set(directory, this.list(directory));
    return this.listings.get(directory);
  }

  private list(directory: string): Listing | undefined {
    if (!this.isInWorkspace(directory)) return undefined;
    let ignoreFiles: IgnoreFile[] = [];
    const entry = dirname(directory) === directory ? undefined : this.entry(directory);
    if (entry?.kind === 'directory' && !entry.target) {
      ignoreFiles = this.listing(dirname(directory))?.ignoreFiles ?? [];
    } else if (!this.roots.includes(directory)) {
      return undefined;
    }

    const found = this.readDirectory(directory).sort((a, b) => compareText(a.name, b.name));
    if (found.some((each) => each.name === '.gitignore' && !each.target)) {
      ignoreFiles = [{ directory, rules: this.readIgnoreRules(directory) }, ...ignoreFiles];
    }
    const isGoModule = found.some(({ name }) => name === 'go.mod');
    const listing: Listing = { entries: new Map(), files: [], ignoreFiles };
    for (const each of found) {
      const path = childPath(directory, each.name);
      if (isGoModule && each.name === 'vendor') continue;
      if (isIgnored(path, each.kind, ignoreFiles) || this.leavesWorkspace(path, each)) continue;
      listing.entries.set(each.name, each);
      if (each.kind === 'file') listing.files.push(path);
    }
    for (const file of listing.files) this.listedFiles.add(file);
    return listing;
  }

  private leavesWorkspace(path: string, { kind, target }: DirectoryEntry): boolean {
    if (!target || this.isInWorkspace(target)) return false;
    if (kind === 'directory' || languageOf(path)) {
      this.problems.set(path, 'It is a symbolic link that leaves the workspace.');
    }
    return true;
  }

  private isInWorkspace(path: string): boolean {
    return this.roots.some((root) => isInside(path, root));
  }

  private readDirectory(directory: string): DirectoryEntry[] {
    try {
      return [...this.host.readDirectory(directory)];
    } catch (error) {
      this.problems.set(directory, messageOf(error));
      return [];
    }
  }

  private readIgnoreRules(directory: string): Ignore {
    const file = childPath(directory, '.gitignore');
    const rules = ignore({ ignoreCase: false, allowRelativePaths: true });
    try {
      rules.add(this.host.readFile(file));
    } catch (error) {
      this.problems.set(file, messageOf(error));
    }
    return rules;
  }
}

function isIgnored(path: string, kind: DirectoryEntry['kind'], files: IgnoreFile[]): boolean {
  if (NEVER_INDEXED.has(basename(path))) return true;
  for (const { directory, rules } of files) {
    const relative = relativePath(directory, path) + (kind === 'directory' ? '/' : '');
    const { ignored, unignored } = rules.test(relative);
    if (ignored || unignored) return ignored;
  }
  return false;
}
