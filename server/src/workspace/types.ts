import type { Skipped } from '../model/analysis';
import type { SourceFile, Span } from './source-file';

/** A folder with a manifest. Each source file belongs to the nearest project of its language. */
export interface Project {
  /** Unique in the workspace. */
  name: string;
  root: string;
  /** `other` is a deployable unit in a language that is not analysed. */
  language: 'typescript' | 'go' | 'other';
  /** `container` is a monorepo's root. Only an `application` is a service for certain. */
  kind: 'application' | 'library' | 'container';
  /** The file that makes this a project, if there is one. */
  manifest?: string;
  /** The npm package name, or the Go module path. */
  packageName?: string;
  /** Name to version range, including those of enclosing manifests. */
  dependencies: ReadonlyMap<string, string>;
  /** Its own source files, sorted: no tests, and no generated, vendored or ignored code. */
  files: readonly string[];
}

/** An environment variable's value as an env, compose or Kubernetes file gives it. */
export interface EnvDefinition {
  name: string;
  value: string;
  /** The variable's name in that file. */
  at: Span;
  /** A template such as `.env.example`, which no deployment reads. */
  example: boolean;
}

/** How compose and Kubernetes files let a project be reached from outside their network. */
export interface Exposure {
  /** By a published port, a proxy's label, a load balancer or an Ingress. */
  isPublished: boolean;
  /** The ports at which `localhost` reaches it. */
  localPorts: number[];
}

export interface FileChange {
  /** A file or a folder. */
  path: string;
  kind: 'created' | 'changed' | 'deleted';
}

/** What the analysis may ask of a workspace. Paths are absolute, with `/`. */
export interface WorkspaceView {
  readonly roots: readonly string[];
  projects(): readonly Project[];
  projectOf(file: string): Project | undefined;
  /** Every indexed file of any type, sorted. Generated code is included; ignored files are not. */
  files(): readonly string[];
  /** The indexed files directly in a folder. */
  filesIn(directory: string): readonly string[];
  /** The same object until the file changes. `undefined` if it is missing or was skipped. */
  read(file: string): SourceFile | undefined;
  /** The workspace file that a TypeScript or JavaScript import names, if there is one. */
  resolveImport(specifier: string, fromFile: string): string | undefined;
  /** The variables given to a project, the most authoritative definition of a name first. */
  environment(project: Project): readonly EnvDefinition[];
  /** The names by which compose and Kubernetes let other services reach a project. */
  hostNames(project: Project): readonly string[];
  /** `undefined` if no such file deploys the project. */
  exposure(project: Project): Exposure | undefined;
  /** Files that could not be read so far. */
  skipped(): Skipped[];
}
