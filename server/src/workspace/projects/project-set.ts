import { compareText } from '../../model/location';
import { isForeignFolder, isOwnCode, languageOf, type Language } from '../file-kinds';
import type { LayoutReader } from '../layout-reader';
import { ancestors, basename, dirname, nearest, relativePath } from '../paths';
import type { Scope } from '../scope';
import type { Project } from '../types';
import { DOCKERFILE, type Draft } from './draft';
import { findGoProjects, isMainPackage } from './go-projects';
import { makeNamesUnique } from './names';
import { findNodeProjects, nodeDependencies } from './node-projects';
import { findOtherProjects } from './other-projects';

const MANIFEST = /\/(package\.json|project\.json|go\.mod)$/;
const LOOSE_ROOT_FILE = /^([tj]sconfig\.json|deno\.jsonc?|wrangler\.\w+)$/;

/** Finds a workspace's projects and shares its source files out among them. */
export class ProjectSet {
  readonly all: readonly Project[];
  /** Without those that the include globs leave nothing of. */
  readonly inScope: readonly Project[];
  private readonly byFile = new Map<string, Project | undefined>();
  private readonly byRoot = new Map<string, Project[]>();

  constructor(
    private readonly reader: LayoutReader,
    private readonly scope: Scope,
  ) {
    const files = this.withoutForeignFolders(reader.index.files());
    const drafts = [...findNodeProjects(reader, files), ...findGoProjects(reader, files)];
    const sources = this.shareOut(drafts);
    const analysed = [...sources.keys()];
    const others = findOtherProjects(files, drafts);
    const sorted = [...analysed, ...others].sort(
      (a, b) => compareText(a.root, b.root) || compareText(a.language, b.language),
    );
    makeNamesUnique(sorted, reader.index.roots);

    const inScope: Project[] = [];
    this.all = sorted.map((draft) => {
      const own = sources.get(draft) ?? [];
      const project = this.complete(draft, own);
      this.byRoot.set(draft.root, [...(this.byRoot.get(draft.root) ?? []), project]);
      if ([draft.manifest ?? draft.root, ...own].some((path) => scope.contains(path))) {
        inScope.push(project);
      }
      return project;
    });
    this.inScope = inScope;
  }

  /** For a file that is not source, the nearest project of any language. */
  projectOf(file: string): Project | undefined {
    if (!this.byFile.has(file)) this.byFile.set(file, this.nearestTo(file));
    return this.byFile.get(file);
  }

  private nearestTo(file: string): Project | undefined {
    const language = languageOf(file);
    for (const folder of ancestors(dirname(file))) {
      const here = this.byRoot.get(folder);
      const project = here?.find((each) => !language || each.language === language);
      if (project) return project;
    }
    return undefined;
  }

  /** A manifest among test fixtures or build output makes no project. */
  private withoutForeignFolders(files: readonly string[]): string[] {
    const { roots } = this.reader.index;
    const tops = new Map(roots.map((root) => [root, root]));
    const isForeign = (folder: string): boolean => {
      const top = nearest(tops, folder) ?? folder;
      return top !== folder && isForeignFolder(relativePath(top, folder).split('/'));
    };
    const manifestFolders = files.filter((file) => MANIFEST.test(file)).map(dirname);
    for (const folder of manifestFolders.sort((a, b) => a.length - b.length)) {
      // Vendored packages lie below such a folder. One with its own manifest is a vendors' portal.
      if (basename(folder) === 'vendor' ? !isForeign(dirname(folder)) : !isForeign(folder)) {
        tops.set(folder, folder);
      }
    }
    const foreign = new Set([...new Set(files.map(dirname))].filter(isForeign));
    return files.filter((file) => !foreign.has(dirname(file)));
  }

  /** Each draft's source files. Those that no manifest covers get drafts of their own. */
  private shareOut(drafts: readonly Draft[]): Map<Draft, string[]> {
    const sources = new Map(drafts.map((draft): [Draft, string[]] => [draft, []]));
    const byRoot = (language: Language): Map<string, Draft> =>
      new Map(drafts.filter((each) => each.language === language).map((each) => [each.root, each]));
    const owners = { typescript: byRoot('typescript'), go: byRoot('go') };
    const loose = new Map<string, Draft>();

    for (const file of this.reader.index.files()) {
      const language = languageOf(file);
      if (!language) continue;
      let owner = nearest(owners[language], dirname(file));
      if (!owner) {
        const { root, top } = this.looseRoot(file);
        if (!isOwnCode(relativePath(top, file), () => false)) continue;
        const key = `${language}:${root}`;
        owner = loose.get(key) ?? this.looseDraft(root, language, drafts);
        loose.set(key, owner);
      }
      const own = sources.get(owner) ?? [];
      own.push(file);
      sources.set(owner, own);
    }
    return sources;
  }

  /** The nearest folder that looks like a unit of its own, and the workspace root above it. */
  private looseRoot(file: string): { root: string; top: string } {
    const { index } = this.reader;
    const folders = [...ancestors(dirname(file))];
    const top = folders.find((folder) => index.roots.includes(folder)) ?? dirname(file);
    const isMarker = (name: string): boolean => LOOSE_ROOT_FILE.test(name) || DOCKERFILE.test(name);
    const root = folders.find(
      (folder) => folder === top || index.filesIn(folder).some((each) => isMarker(basename(each))),
    );
    return { root: root ?? top, top };
  }

  private looseDraft(root: string, language: Language, drafts: readonly Draft[]): Draft {
    // Beside real projects, stray scripts are tooling or assets.
    const isStray = drafts.some((each) => [...ancestors(each.root)].includes(root));
    return {
      name: basename(root) || 'workspace',
      root,
      language,
      kind: isStray || language === 'go' ? 'library' : 'application',
      dependencies: language === 'go' ? new Map() : nodeDependencies(this.reader, root),
    };
  }

  /** `files` and a Go module's `kind` need the files' text, so they wait until they are asked for. */
  private complete(draft: Draft, sources: readonly string[]): Project {
    const { reader, scope } = this;
    let files: string[] | undefined;
    let kind = draft.language === 'go' ? undefined : draft.kind;
    const isOwn = (file: string): boolean =>
      isOwnCode(relativePath(draft.root, file), (test) => reader.test(file, test));
    return {
      ...draft,
      get files() {
        return (files ??= sources.filter((file) => scope.contains(file) && isOwn(file)));
      },
      get kind() {
        kind ??= this.files.some((file) => reader.test(file, isMainPackage))
          ? 'application'
          : 'library';
        return kind;
      },
    };
  }
}
