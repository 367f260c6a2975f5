import { basename, dirname, isInside, nearest } from '../paths';
import { DOCKERFILE, type Draft } from './draft';

const MANIFEST =
  /^(pom\.xml|build\.gradle(\.kts)?|requirements\.txt|pyproject\.toml|Cargo\.toml|Gemfile|composer\.json|mix\.exs|.+\.[cf]sproj)$/;
const SOURCE = /\.(java|kt|scala|cs|fs|py|rs|rb|php|exs?|c|cc|cpp|swift|dart)$/;

/** Units in languages that are not analysed. They matter as the far ends of calls. */
export function findOtherProjects(files: readonly string[], analysed: readonly Draft[]): Draft[] {
  const manifests = new Map<string, string>();
  const withDockerfile = new Set<string>();
  for (const file of files) {
    const name = basename(file);
    if (MANIFEST.test(name)) manifests.set(unitRoot(file), file);
    else if (DOCKERFILE.test(name)) withDockerfile.add(unitRoot(file));
  }

  const owners = new Map<string, string>();
  for (const root of [...manifests.keys(), ...withDockerfile]) owners.set(root, root);
  const withSource = new Set(
    files.filter((file) => SOURCE.test(file)).map((file) => nearest(owners, dirname(file))),
  );

  return [...owners.keys()].flatMap((root): Draft[] => {
    const manifest = manifests.get(root);
    // A Dockerfile with no manifest beside it most likely builds the analysed code below it.
    const isTaken = analysed.some((each) =>
      manifest ? each.root === root : isInside(each.root, root),
    );
    if (isTaken || !withSource.has(root)) return [];
    const isPart = analysed.some((each) => each.kind !== 'container' && isInside(root, each.root));
    const kind = isPart && !withDockerfile.has(root) ? 'library' : 'application';
    const dependencies = new Map<string, string>();
    return [{ name: basename(root), root, language: 'other', kind, manifest, dependencies }];
  });
}

/** .NET keeps the manifest in `src`, below the folder that names the service. */
function unitRoot(manifest: string): string {
  const folder = dirname(manifest);
  return basename(folder) === 'src' ? dirname(folder) : folder;
}
