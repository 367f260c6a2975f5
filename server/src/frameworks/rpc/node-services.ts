import { single } from '../../flow/branches';
import { lineage, classInfo } from '../../flow/classes';
import { fieldOf } from '../../flow/fields';
import { ownKeys } from '../../flow/lists';
import type { Machine } from '../../flow/machine';
import { runUnreached } from '../../flow/probe';
import { textOf } from '../../flow/text';
import { stringOf, type LibraryRef, type Obj, type Value } from '../../flow/values';
import { isSameName } from '../../languages/proto/service';
import { readStub, streamsOf } from '../../languages/proto/stubs';
import { basename } from '../../workspace/paths';
import { spanText, type SourceFile, type Span } from '../../workspace/source-file';
import { filesMatching } from '../framework';
import {
  serviceNamed,
  undeclaredMethod,
  unseenHandlers,
  type Implemented,
  type ServiceRef,
} from './methods';

/** Service definitions and their implementations, as JavaScript has them. */

/** A definition that a stub file makes by calling its runtime, as Protobuf-ES 2 does. */
function describedAt(machine: Machine, { source, start }: Span): ServiceRef {
  const before = source.text.slice(0, start);
  const last = (pattern: RegExp): string | undefined => [...before.matchAll(pattern)].at(-1)?.[1];
  const name = last(/@generated from service ([\w.]+)/g) ?? last(/\bconst (\w+)/g) ?? '';
  const declared = readStub(source.text).find(({ fullName }) => fullName === name);
  return declared ? { name, declared } : serviceNamed(machine, name, source.path);
}

/** A service in a package that was loaded at run time, or in a stub that is not checked in. */
function libraryService(machine: Machine, library: LibraryRef): ServiceRef | undefined {
  const { module, path, calls } = library;
  const [first] = calls;
  if (first?.name === 'serviceDesc') return describedAt(machine, first.at);
  if (first && /^make(Generic)?ClientConstructor$/.test(first.name)) {
    return serviceOf(machine, first.args[0], first.at);
  }
  const name = path.replace(/^.*\(\)\.?|\.service$/g, '');
  if (name === '') return undefined;
  // Generators add a word to the name for the definition and for the client.
  const bare = name.replace(/(Service|Definition|Client)$/, '');
  const names = first ? [name] : [name, bare].map((each) => each.replace(/^.*\./, ''));
  const found = names.map((each) => serviceNamed(machine, each, module));
  return found.find((each) => each.declared) ?? found[0];
}

/** A definition that a stub spells out: by method with its path, or under a `typeName`. */
function literalService(machine: Machine, definition: Obj, at: Span): ServiceRef | undefined {
  const field = (of: Value | undefined, key: string): Value | undefined =>
    fieldOf(machine, of, key, at);
  const typeName = stringOf(field(definition, 'typeName') ?? field(definition, 'fullName'));
  const table = typeName ? field(definition, 'methods') : definition;
  let fullName = typeName;
  const methods = (table?.kind === 'object' ? ownKeys(table) : []).flatMap((key) => {
    const entry = field(table, key);
    const [, service, name = stringOf(field(entry, 'name'))] =
      stringOf(field(entry, 'path'))?.split('/') ?? [];
    fullName ??= service;
    const kind = field(entry, 'kind');
    const streams =
      kind?.kind === 'opaque'
        ? streamsOf(kind.library?.path ?? '')
        : {
            clientStreams: textOf(machine, field(entry, 'requestStream')) === 'true',
            serverStreams: textOf(machine, field(entry, 'responseStream')) === 'true',
          };
    return name ? [{ name, ...streams, bindings: [] }] : [];
  });
  return fullName ? { name: fullName, declared: { fullName, methods } } : undefined;
}

/** The service that a definition, a descriptor or a client's constructor stands for. */
export function serviceOf(
  machine: Machine,
  given: Value | undefined,
  at: Span,
): ServiceRef | undefined {
  const value = given && single(machine, given);
  if (value?.kind === 'object') return literalService(machine, value, at);
  return value?.kind === 'opaque' && value.library
    ? libraryService(machine, value.library)
    : undefined;
}

/** The same, and as a last resort by the name that is written, as for a package passed in. */
export function serviceWrittenAt(machine: Machine, value: Value | undefined, at: Span): ServiceRef {
  const written = /(\w+)(?:\.service)?\W*$/.exec(spanText(at).replace(/\sas\s[^]*/, ''))?.[1];
  return serviceOf(machine, value, at) ?? serviceNamed(machine, written ?? 'Service');
}

function memberNames(machine: Machine, implementation: Obj): string[] {
  const classes = implementation.class ? lineage(machine, implementation.class) : [];
  const methods = classes.flatMap((each) => [...(classInfo(machine, each)?.methods.keys() ?? [])]);
  return [...ownKeys(implementation), ...methods];
}

function keyIn(owner: Span | undefined, key: string): Span | undefined {
  if (!owner || !/^\w+$/.test(key)) return undefined;
  const index = spanText(owner).search(new RegExp(`(?<![.\\w])${key}\\b`));
  const start = owner.start + index;
  return index === -1 ? undefined : { source: owner.source, start, end: start + key.length };
}

/** A handler's own name, unless a wrapper made it: then the place where it is listed. */
export function handlerSpan(handler: Value, listedAt: Span): Span {
  if (handler.kind !== 'function') return listedAt;
  const { node, scope, home } = handler;
  const isDeclared = home !== undefined || scope.parent === undefined;
  return isDeclared ? node.nameAt : listedAt;
}

/** The methods of a service that an object implements. With no declaration, all of its functions. */
export function implementedBy(
  machine: Machine,
  { declared }: ServiceRef,
  implementation: Value,
  at: Span,
): Implemented[] {
  if (implementation.kind !== 'object') return unseenHandlers(declared, at);
  const owner = implementation.at ?? implementation.class?.load()?.node.at;
  return [...new Set(memberNames(machine, implementation))].flatMap((key) => {
    const method = declared
      ? declared.methods.find(({ name }) => isSameName(name, key))
      : undeclaredMethod(key);
    const handler = method && fieldOf(machine, implementation, key, at);
    if (!method || !handler || (!declared && handler.kind !== 'function')) return [];
    return [{ method, handler, at: handlerSpan(handler, keyIn(owner, key) ?? at) }];
  });
}

const MAIN_FILE = /\/(main|index|server|app|start)\.[cm]?[jt]s$/;

/** Runs the code that sets up servers: from a main file that imports it, or else on its own. */
export function startServers(machine: Machine, pattern: RegExp): void {
  const sources = filesMatching(machine, pattern);
  if (sources.length === 0) return;
  const imports = (main: SourceFile, { path }: SourceFile): boolean => {
    const name = basename(path.replace(/(\/index)?\.\w+$/, ''));
    return [`/${name}'`, `/${name}"`, `/${name}.js`].some((end) => main.text.includes(end));
  };
  const mainFiles = machine.project.files.filter((file) => MAIN_FILE.test(file));
  const mains = filesMatching(machine, /./, mainFiles).filter((main) =>
    sources.some((source) => imports(main, source)),
  );
  for (const source of new Set([...mains, ...sources])) machine.language.start(source);
  for (const source of sources) runUnreached(machine, source, pattern);
}
