import type { Machine } from '../../flow/machine';
import { isInside } from '../../workspace/paths';
import type { SourceFile } from '../../workspace/source-file';
import { readProtoFile } from './proto-file';
import { isSameName, shortName, type ProtoService } from './service';
import { readStub, STUB_FILE } from './stubs';

interface Declared {
  service: ProtoService;
  source: SourceFile;
}

function wordsIn(text: string): string[] {
  return text.toLowerCase().match(/v\d+[a-z\d]*|[a-z]+?(?=v\d|pb\b|[^a-z]|$)/g) ?? [];
}

/** Finds services by name, parsing only the files that mention one. */
export class ProtoCatalog {
  private readonly byShortName = new Map<string, Declared[]>();

  constructor(private readonly machine: Machine) {}

  /**
   * `name` may lack its package. Where several packages have such a service, `origin` chooses: the
   * import path of its stub, or any other text that names the package or the file.
   */
  find(name: string, origin = ''): ProtoService | undefined {
    const candidates = this.declarationsOf(shortName(name)).filter(
      ({ service }) => !name.includes('.') || service.fullName === name,
    );
    if (candidates.length < 2) return candidates[0]?.service;
    const ranks = new Map(candidates.map((each) => [each, this.rank(each, origin)]));
    return candidates.sort((a, b) => (ranks.get(b) ?? 0) - (ranks.get(a) ?? 0))[0]?.service;
  }

  private rank({ service, source }: Declared, origin: string): number {
    const goPackage = /option\s+go_package\s*=\s*"([^";]+)/.exec(source.text)?.[1];
    const isImported = goPackage?.includes('/') && `${origin}/`.includes(`${goPackage}/`);
    const place = source.path.split('/').slice(-4).join('/');
    const own = new Set([...wordsIn(service.fullName), ...wordsIn(place)]);
    const shared = new Set(wordsIn(origin).filter((word) => own.has(word))).size;
    const isNear = isInside(source.path, this.machine.project.root);
    return (isImported ? 100 : 0) + 2 * shared + Number(isNear);
  }

  private declarationsOf(name: string): Declared[] {
    if (!/^\w+$/.test(name)) return [];
    let found = this.byShortName.get(name);
    if (!found) {
      const spelling = [...name.replaceAll('_', '')].join('_?');
      const isNamed = ({ service }: Declared): boolean =>
        isSameName(shortName(service.fullName), name);
      found = this.inProtoFiles(spelling).filter(isNamed);
      if (found.length === 0) found = this.inStubs(spelling).filter(isNamed);
      this.byShortName.set(name, found);
    }
    return found;
  }

  private inProtoFiles(spelling: string): Declared[] {
    const declaration = new RegExp(`\\bservice\\s+${spelling}\\b`, 'i');
    return this.sources(/\.proto$/, declaration).flatMap((source) => {
      const { services, error } = readProtoFile(source);
      if (error) this.machine.noteProblem({ source, start: 0, end: 0 }, `syntax error: ${error}`);
      return services.map((service) => ({ service, source }));
    });
  }

  private inStubs(spelling: string): Declared[] {
    return this.sources(STUB_FILE, new RegExp(`[./"]${spelling}[./"]`, 'i')).flatMap((source) =>
      readStub(source.text).map((service) => ({ service, source })),
    );
  }

  private sources(fileName: RegExp, mention: RegExp): SourceFile[] {
    const { workspace } = this.machine;
    return workspace
      .files()
      .filter((file) => fileName.test(file))
      .flatMap((file) => workspace.read(file) ?? [])
      .filter(({ text }) => mention.test(text));
  }
}
