import { single } from '../../flow/branches';
import type { Machine } from '../../flow/machine';
import { isNullish, type Value } from '../../flow/values';
import { filesMatching } from '../../frameworks/framework';
import type { ServiceRef } from '../../frameworks/rpc/methods';
import type { Expr } from '../../ir/nodes';
import { shortName, type ProtoMethod } from '../../languages/proto/service';
import { basename, isInside } from '../../workspace/paths';
import { escaped } from '../../workspace/project-search';
import { locate, type Place, type SourceFile, type Span } from '../../workspace/source-file';
import type { Project } from '../../workspace/types';
import { credentialAround, credentialIn } from './credential';
import { isKnown, USER_TOKEN, type Address, type OutgoingCall } from './outgoing';
import { readCall, type Reading } from './readings';

/** An RPC client becomes a call once some method of it is used. */

const MOST_USES_READ = 3;

export interface Channel {
  at: Span;
  address: Address;
  tls?: boolean;
  mutualTls?: boolean;
  /** What it is made with, which may hold interceptors or per-call credentials. */
  options: (Value | undefined)[];
}

export interface RpcClient extends Channel {
  service: ServiceRef;
  /** It forwards HTTP requests to any method, with the caller's own credential. */
  isGateway?: boolean;
}

export function isComplete({ service, address }: RpcClient): boolean {
  return service.name !== '' && isKnown(address);
}

/** A library of a monorepo may be imported through a path alias, with no mention in a manifest. */
function isUsed(machine: Machine, { packageName, root, language }: Project): boolean {
  const { workspace, project } = machine;
  if (packageName !== undefined && project.dependencies.has(packageName)) return true;
  const name = language === 'go' ? (packageName ?? root) : basename(root);
  const imports = new RegExp(
    `(?<=['"])(?:[^'"\\s]*[@/])?${escaped(name)}(?:/[^'"\\s]*)?(?=['"])`,
    'g',
  );
  return filesMatching(machine, new RegExp(escaped(name))).some((source) =>
    source
      .findAll(imports)
      .some(
        ([specifier]) =>
          language === 'go' ||
          isInside(workspace.resolveImport(specifier, source.path) ?? '', root),
      ),
  );
}

/** Own files that mention an RPC library, and those of the workspace's libraries that it uses. */
export function filesWithClients(machine: Machine, mention: RegExp): string[] {
  const { workspace, project } = machine;
  const mentioning = ({ files }: Project): string[] =>
    filesMatching(machine, mention, files).map(({ path }) => path);
  const libraries = workspace
    .projects()
    .filter((it) => it !== project && it.language === project.language && it.kind === 'library')
    .filter((it) => isUsed(machine, it));
  return [project, ...libraries].flatMap(mentioning);
}

/** Each client asks about the same calls. */
class Callees {
  readonly known = new Map<Expr, Value | undefined>();
}

/** Whether a call's target is seen to be something other than a stub's method. */
function isSomethingElse(machine: Machine, reading: Reading, client: RpcClient): boolean {
  const { known } = machine.state(Callees);
  const { call } = reading;
  if (!known.has(call)) known.set(call, reading.value(call.callee));
  const value = known.get(call);
  const callee = value && single(machine, value);
  if (callee?.kind === 'function') {
    // A wrapper in the library that made the client stands for the calls inside it.
    const home = machine.workspace.projectOf(callee.node.at.source.path);
    return home === machine.project || home !== machine.workspace.projectOf(client.at.source.path);
  }
  if (callee?.kind === 'opaque' && callee.library) {
    const { path } = callee.library;
    return !/client|getService/i.test(path) && !path.includes(shortName(client.service.name));
  }
  return callee?.kind === 'object' || (callee?.kind === 'constant' && !isNullish(callee));
}

interface Use {
  method: string;
  credential: string | undefined;
}

/** Matches a member of any of some names where it is called or handed on, however it is spelt. */
function useOfAny({ project }: Machine, methods: string[]): RegExp {
  const spellings = methods.map((method) => [...method.replaceAll('_', '')].join('_?'));
  const flags = project.language === 'go' ? 'g' : 'gi';
  return new RegExp(`\\.\\s*(${spellings.join('|')})\\s*(\\(|\\.bind\\b|[,)])`, flags);
}

function placesOfUse(machine: Machine, method: string, sources: SourceFile[]): Place[] {
  const pattern = useOfAny(machine, [method]);
  return sources.flatMap((source) =>
    source
      .findAll(pattern)
      .map(({ index, 0: text }) => ({ source, offset: index + text.search(/\w/) })),
  );
}

function useAt(machine: Machine, client: RpcClient, method: string, place: Place): Use[] {
  const read = (reading: Reading): Use | undefined => {
    if (isSomethingElse(machine, reading, client)) return undefined;
    const { args, at } = reading.call;
    // The message is left out: a token in it is data, such as one to be checked.
    const message = machine.project.language === 'go' ? 1 : 0;
    const extras = args.filter((arg, index) => index !== message && arg.kind !== 'function');
    const credential =
      credentialIn(machine, extras.map(reading.value), at) ?? credentialAround(reading);
    return { method, credential };
  };
  return readCall(machine, place, read);
}

/** Each use that is read costs a parse, so past the first few a mention in the text has to do. */
function usesOf(machine: Machine, client: RpcClient, methods: ProtoMethod[]): Use[] {
  const uses: Use[] = [];
  const names = methods.map(({ name }) => name);
  const sources = filesMatching(machine, useOfAny(machine, names));
  for (const method of names) {
    const places = placesOfUse(machine, method, sources);
    if (uses.length >= MOST_USES_READ) {
      if (places.length > 0) uses.push({ method, credential: uses.at(-1)?.credential });
      continue;
    }
    for (const place of places) {
      const found = useAt(machine, client, method, place);
      uses.push(...found);
      if (found.length > 0) break;
    }
  }
  return uses;
}

/** One call for each credential that the client's methods are called with. */
export function callsOf(machine: Machine, client: RpcClient): OutgoingCall[] {
  const { service, options, at, isGateway, ...channel } = client;
  const uses =
    service.declared && !isGateway ? usesOf(machine, client, service.declared.methods) : undefined;
  if (uses?.length === 0) return [];
  const shared = credentialIn(machine, options, at) ?? (isGateway ? USER_TOKEN : undefined);
  const credentialOf = (use: Use): string | undefined => use.credential ?? shared;
  return [...new Set(uses?.map(credentialOf) ?? [shared])].map((credential) => {
    const methods = uses?.filter((use) => credentialOf(use) === credential).map((it) => it.method);
    return {
      ...channel,
      protocol: 'grpc',
      at: locate(at),
      credential: credential ?? null,
      rpc: { service: service.name, methods: [...new Set(methods)] },
    };
  });
}
