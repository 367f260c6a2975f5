import { renameGo } from '../support/renaming/go';
import { renameTypeScript } from '../support/renaming/typescript';

/** Members that the shop declares and that a library has too, or calls by name. */
const LIBRARY_MEMBERS =
  'canActivate validate onModuleInit create get find id status publishableKey Get ID Subject';

/** A framework finds these by name, and a service's folder is its name. */
const KEPT_SEGMENTS = new Set(
  'src main middleware routes router server __root index vite.config storefront console workflows backoffice catalog core models'.split(
    ' ',
  ),
);

/** The names that generated code gives the fields and methods of the `.proto` files. */
function protoMembers(files: Record<string, string>) {
  const protos = Object.entries(files).filter(([path]) => path.endsWith('.proto'));
  return protos
    .flatMap(([, text]) => text.match(/(?<=rpc )\w+|\w+(?= = \d)/g))
    .map((name) => name.replace(/(?:^|_)(\w)/g, (_, initial) => initial.toUpperCase()))
    .flatMap((name) => [name, `Get${name}`, name[0].toLowerCase() + name.slice(1)]);
}

/** The shop with a meaningless name for everything that is no part of a service's interface. */
export function renamedShop(files: Record<string, string>) {
  const names = new Map<string, string>();
  const nameOf = (name: string) => {
    if (!names.has(name)) names.set(name, `${/^[A-Z]/.test(name) ? 'Q' : 'q'}${names.size}`);
    return names.get(name);
  };
  const segmentOf = (name: string) => (KEPT_SEGMENTS.has(name) ? name : nameOf(name));
  const keptMembers = new Set([...LIBRARY_MEMBERS.split(' '), ...protoMembers(files)]);
  const matching = (pattern: RegExp) =>
    Object.fromEntries(Object.entries(files).filter(([path]) => pattern.test(path)));
  const code = Object.fromEntries([
    // A Go package is named after its folder.
    ...renameGo(matching(/\.go$/), { nameOf, segmentOf: nameOf, keptMembers }),
    ...renameTypeScript(matching(/\.tsx?$/), { nameOf, segmentOf, keptMembers }),
  ]);

  const inNewParents = (text: string) => text.replace(/\b(apps|services)(?=\/)/g, nameOf);
  const pathOf = (path: string) => {
    if (!(path in code) || path.includes('/src/app/')) return inNewParents(path);
    const [, service, inner, extension] = /^(\w+\/\w+\/)(.*)(\.\w+)$/.exec(path);
    const renamed = inner.replace(/[^/]+/g, extension === '.go' ? nameOf : segmentOf);
    return inNewParents(service) + renamed + extension;
  };
  const renamed = Object.entries(files).map(([path, text]) => [
    pathOf(path),
    code[path] ?? inNewParents(text),
  ]);
  return { files: Object.fromEntries(renamed), names, nameOf, pathOf };
}
