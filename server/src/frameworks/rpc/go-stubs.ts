import type { Library, LibraryCall } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { constant, deepOrigin, opaque, type LibraryRef, type Value } from '../../flow/values';
import { presentedCredential } from '../../flow/credentials';
import { getMember } from '../../flow/members';
import { noteWork } from '../../flow/work';
import { Programs } from '../../languages/go/program';
import { isSameName } from '../../languages/proto/service';
import type { Span } from '../../workspace/source-file';
import { rpcPath, serviceNamed, type ServiceRef } from './methods';

/** Generated Go code is never read. Its names follow from the service's, so they are modelled. */

/** A model of the generated functions whose names match. The first group is the service's name. */
export function generated(
  pattern: RegExp,
  model: (call: LibraryCall, service: ServiceRef) => Value | undefined,
): Library {
  const matching = (call: LibraryCall): Value | undefined => {
    const name = pattern.exec(call.library.path)?.[1];
    return name ? model(call, serviceNamed(call.machine, name, call.library.module)) : undefined;
  };
  return { modules: ['*'], calls: { '*': matching } };
}

/** `Orders_List_FullMethodName`, Connect's `OrdersListProcedure` and `OrdersName`. */
function nameConstant(machine: Machine, at: Span, { module, path }: LibraryRef): Value | undefined {
  if (!path.endsWith('Name') && !path.endsWith('Procedure')) return undefined;
  const isConnect = module.endsWith('connect');
  const [, whole] =
    /^(\w+)_ServiceDesc\.ServiceName$/.exec(path) ??
    (isConnect ? /^(\w+)Name$/.exec(path) : null) ??
    [];
  const named = whole && serviceNamed(machine, whole, module).declared;
  if (named) return constant(named.fullName);

  const [, joined] = /^(\w+)(?:_FullMethodName|Procedure)$/.exec(path) ?? [];
  if (!joined || !(isConnect || path.endsWith('_FullMethodName'))) return undefined;
  // Nothing marks where the service's name ends, so each word's end is tried.
  for (const { index } of joined.matchAll(/(?<=[^_])_?[A-Z]/g)) {
    const service = serviceNamed(machine, joined.slice(0, index), module);
    const method = service.declared?.methods.find(({ name }) =>
      isSameName(name, joined.slice(index)),
    );
    if (method) return constant(rpcPath(service, method));
  }
  return opaque(path, { doubt: { what: `${path}, whose .proto file is missing`, at } });
}

/** A call to another service is work. One that is handed a credential may be a check of it. */
function remoteCall(call: LibraryCall, service: ServiceRef): Value | undefined {
  const { machine, args, result } = call;
  if (!service.declared || presentedCredential(deepOrigin(args))) return undefined;
  if (!machine.run.walk?.inHandler) return undefined;
  noteWork(call, 'read');
  return opaque(result.key, { stored: true });
}

export interface MadeClient {
  /** The generated function, and its package. */
  name: string;
  module: string;
  args: readonly Value[];
  at: Span;
}

/** The clients and gateways that set-up has made, for the calls between services. */
export class MadeClients {
  readonly all: MadeClient[] = [];
}

function noteClient({ machine, library: { module, path }, args, at }: LibraryCall): undefined {
  const makesClient = /^(New\w+Client|Register\w+Handler(FromEndpoint)?)$/.test(path);
  if (makesClient && !machine.run.walk)
    machine.state(MadeClients).all.push({ name: path, module, args, at });
  return undefined;
}

/** A getter of a message from one of the workspace's own stubs reads its field. */
function messageField({
  machine,
  library,
  name,
  args,
  receiver,
  result,
  at,
}: LibraryCall): Value | undefined {
  if (args.length > 0 || !/^Get[A-Z]/.test(name) || !receiver) return undefined;
  if (!machine.state(Programs).current.directoryOf(library.module)) return undefined;
  return receiver.kind === 'object' ? getMember(machine, receiver, name.slice(3), at) : result;
}

export const stubLibraries: Library[] = [
  { modules: ['*'], calls: { '*': messageField } },
  { modules: ['*'], values: { '*': nameConstant } },
  generated(/^(?:New)?(\w+)Client\(\)\.\w+$/, remoteCall),
  { modules: ['*'], calls: { '*': noteClient } },
];
