import { isForeignFolder } from '../file-kinds';
import type { LayoutReader } from '../layout-reader';
import { ancestors, basename, dirname, isInside, relativePath } from '../paths';
import { DOCKERFILE } from '../projects/draft';
import type { SourceFile } from '../source-file';
import type { EnvDefinition, Exposure, Project } from '../types';
import { COMPOSE_FILE, readCompose } from './compose';
import type { Deployment } from './deployment';
import { readDockerfile } from './dockerfile';
import { interpolate, isEnvFile, isForDevelopment, readEnvFile } from './env-files';
import { isKubernetesManifest, readKubernetes } from './kubernetes';
import { readWranglerVars, WRANGLER_FILE } from './wrangler';

/** The order in which dotenv loaders let files override each other. Other names follow. */
const ENV_FILE_ORDER = ['.env.production.local', '.env.local', '.env.production', '.env'];

/** Ties env, compose, Kubernetes, Docker and Wrangler files to the projects that they configure. */
export class Environments {
  private readonly cache = new Map<string, EnvDefinition[]>();
  private deployments: { deployment: Deployment; projects: Project[] }[] | undefined;

  constructor(
    private readonly reader: LayoutReader,
    private readonly projects: readonly Project[],
  ) {}

  of(project: Project): readonly EnvDefinition[] {
    let variables = this.cache.get(project.name);
    if (!variables) {
      variables = this.collect(project);
      this.cache.set(project.name, variables);
    }
    return variables;
  }

  hostNamesOf(project: Project): string[] {
    return [...new Set(this.deploymentsOf(project).flatMap(({ hostNames }) => hostNames))];
  }

  exposureOf(project: Project): Exposure | undefined {
    const deployments = this.deploymentsOf(project);
    if (deployments.length === 0) return undefined;
    return {
      isPublished: deployments.some(({ isPublished }) => isPublished),
      localPorts: deployments.flatMap(({ localPorts }) => localPorts),
    };
  }

  private collect(project: Project): EnvDefinition[] {
    const fromOwn = (
      name: RegExp,
      read: (source: SourceFile) => EnvDefinition[],
    ): EnvDefinition[] => this.sources(this.reader.index.filesIn(project.root), name).flatMap(read);
    const all = [
      ...this.deploymentsOf(project).flatMap(({ variables }) => variables),
      ...fromOwn(WRANGLER_FILE, readWranglerVars),
      ...this.fromEnvFiles(project),
      ...fromOwn(DOCKERFILE, readDockerfile),
    ];
    const key = ({ name, at }: EnvDefinition): string => `${name} ${at.start} ${at.source.path}`;
    const distinct = new Map(all.map((each) => [key(each), each]));
    const rank = ({ example, at }: EnvDefinition): number =>
      example ? 2 : Number(isForDevelopment(at.source.path));
    return [...distinct.values()].sort((a, b) => rank(a) - rank(b));
  }

  /** The project's own, then those above it that are not some other application's. */
  private fromEnvFiles(project: Project): EnvDefinition[] {
    const position = (file: string): number =>
      [...ENV_FILE_ORDER, basename(file)].indexOf(basename(file));
    const belongsToAnother = (folder: string): boolean =>
      folder !== project.root &&
      project.kind === 'application' &&
      this.projects.some((each) => each.root === folder && each.kind === 'application');
    return [...ancestors(project.root)]
      .filter((folder) => !belongsToAnother(folder))
      .flatMap((folder) =>
        this.reader.index
          .filesIn(folder)
          .filter(isEnvFile)
          .sort((a, b) => position(a) - position(b)),
      )
      .flatMap((file) => this.reader.source(file) ?? [])
      .map(readEnvFile)
      .flatMap((file) => file.map((each) => ({ ...each, value: interpolate(each.value, file) })));
  }

  private deploymentsOf(project: Project): Deployment[] {
    this.deployments ??= this.readDeployments().map((deployment) => ({
      deployment,
      projects: this.projectsRunBy(deployment),
    }));
    return this.deployments
      .filter(({ projects }) => projects.some((each) => each.name === project.name))
      .map(({ deployment }) => deployment);
  }

  private readDeployments(): Deployment[] {
    const { reader } = this;
    const yamlFiles = reader.index
      .files()
      .filter((file) => /(?<!lock)\.ya?ml$/.test(file) && !this.isTestData(file));
    const manifests = yamlFiles.filter((file) => reader.test(file, isKubernetesManifest));
    return [
      ...readKubernetes(
        reader,
        manifests.flatMap((file) => reader.source(file) ?? []),
      ),
      ...this.sources(yamlFiles, COMPOSE_FILE).flatMap((source) => readCompose(reader, source)),
    ];
  }

  private isTestData(file: string): boolean {
    const top = this.reader.index.roots.find((root) => isInside(file, root)) ?? dirname(file);
    // Deployment files are at home in `.docker` and `build`.
    const folders = relativePath(top, dirname(file)).split('/');
    return isForeignFolder(folders.filter((name) => !/^(\.|build$)/.test(name)));
  }

  private projectsRunBy({ file, folders, names }: Deployment): Project[] {
    const runnable = this.projects.filter(({ kind }) => kind !== 'container');
    const isNamed = (project: Project): boolean =>
      [project.name, basename(project.root), basename(project.packageName ?? '')].some(
        (own) => own && names.some((name) => simplified(name) === simplified(own)),
      );

    for (const folder of folders) {
      const inside = runnable.filter(({ root }) => isInside(root, folder));
      const named = inside.filter(isNamed);
      const here = inside.filter(({ root }) => root === folder);
      const applications = inside.filter(({ kind }) => kind === 'application');
      if (here.length > 0 && (named.length === 0 || named.some((each) => here.includes(each)))) {
        return here;
      }
      if (named.length > 0) return named;
      if (applications.length === 1) return applications;
    }
    // Of several projects with that name, those closest to the file.
    const exact = runnable.filter(({ name }) => names.includes(name));
    const named = exact.length > 0 ? exact : runnable.filter(isNamed);
    for (const folder of ancestors(dirname(file))) {
      const inside = named.filter(({ root }) => isInside(root, folder));
      if (inside.length > 0) return inside;
    }
    return [];
  }

  private sources(files: readonly string[], name: RegExp): SourceFile[] {
    return files
      .filter((file) => name.test(basename(file)))
      .flatMap((file) => this.reader.source(file) ?? []);
  }
}

/** `order-service`, `order_svc` and `OrderService` are all `order`. */
function simplified(name: string): string {
  return name
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '')
    .replace(/(?<=.)(service|svc|deployment)$/, '');
}
