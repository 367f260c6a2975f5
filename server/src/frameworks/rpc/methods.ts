import { isOnByDefault } from '../../flow/fields';
import type { Machine } from '../../flow/machine';
import type { Doubt } from '../../flow/origin';
import { constant, native, opaque, UNDEFINED, type Condition, type Value } from '../../flow/values';
import type { Link } from '../../flow/walk';
import { noteDenial, noteDoubt } from '../../flow/walk-state';
import { ProtoCatalog } from '../../languages/proto/catalog';
import type { ProtoMethod, ProtoService } from '../../languages/proto/service';
import type { Span } from '../../workspace/source-file';

/** What the RPC frameworks share, whatever their language. */

/** A service as code names it. The workspace may hold no declaration of it. */
export interface ServiceRef {
  /** With its package, if that is known. */
  name: string;
  declared?: ProtoService;
}

export function serviceNamed(machine: Machine, name: string, origin?: string): ServiceRef {
  const declared = machine.state(ProtoCatalog).find(name, origin);
  return { name: declared?.fullName ?? name, declared };
}

/** Health, reflection and the like, which nearly every server has. */
export function isStandardService(nameOrPath: string): boolean {
  return /^\/?grpc\.(health|reflection|channelz)\./.test(nameOrPath);
}

export function rpcPath(service: ServiceRef, method: Pick<ProtoMethod, 'name'>): string {
  return `/${service.name}/${method.name}`;
}

/** A method that is known only by its handler's name. */
export function undeclaredMethod(handlerName: string): ProtoMethod {
  const name = handlerName.replace(/^./, (first) => first.toUpperCase());
  return { name, clientStreams: false, serverStreams: false, bindings: [] };
}

export function isStream({ clientStreams, serverStreams }: ProtoMethod): boolean {
  return clientStreams || serverStreams;
}

/**
 * A name of the called method, as an interceptor sees it. If the service's package is not known,
 * neither is the name, since an allowlist might match the real one.
 */
export function calledName(service: ServiceRef, text: string, at: Span): Value {
  if (service.declared || service.name.includes('.')) {
    return constant(text, { route: { kind: 'allowlist', name: 'method name' } });
  }
  const doubt = { what: `the full name of ${service.name}, whose .proto file is missing`, at };
  return opaque(`rpc ${text}`, { doubt }, { present: true });
}

/** A called name for the objects of a call that RPCs share. The request line must have its text. */
export function ownName({ inquiry }: Machine, name: Value): Value {
  if (name.kind === 'constant') return inquiry.partOfLine('name', String(name.value), name.origin);
  inquiry.keepToRoute();
  return name;
}

export interface Implemented {
  method: ProtoMethod;
  handler: Value;
  /** Where its lens goes. */
  at: Span;
}

/** The methods of an implementation that cannot be seen into. Each may check a credential. */
export function unseenHandlers(service: ProtoService | undefined, at: Span): Implemented[] {
  const handler = native(({ machine }) => {
    noteDoubt(machine, { what: "this service's implementation", at });
    return UNDEFINED;
  });
  return service?.methods.map((method) => ({ method, handler, at })) ?? [];
}

/** A link of an RPC's chain, with the way to run it on one call's state. */
export interface Stage<Exchange> {
  link: Link;
  /** The interceptor that it runs, if that is all it goes by. RPCs share such a stage. */
  subject?: Value;
  run(exchange: Exchange): boolean;
}

/** Stands for options or interceptors that cannot be seen, and may check a credential. */
export function unseenStage(machine: Machine, doubt: Doubt): Stage<unknown> {
  const run = (): boolean => {
    noteDoubt(machine, { ...doubt, weak: false });
    return true;
  };
  return { link: { name: doubt.what, role: 'server option', at: doubt.at, isGlobal: true }, run };
}

/** Credentials that a server may listen with. `checkAt` is where they demand a client certificate. */
export interface Listening {
  checkAt: Span | undefined;
  conditions: Condition[];
}

/** Mutual TLS turns callers away only if every way in which the server usually listens has it. */
export function handshake(machine: Machine, ways: Listening[]): Stage<unknown>[] {
  const usual = ways.filter(isOnByDefault);
  const at = usual.find((way) => way.checkAt)?.checkAt;
  if (!at) return [];
  const lax = usual.filter((way) => !way.checkAt);
  if (lax.some(({ conditions }) => conditions.every((it) => it.byDefault))) return [];
  if (lax.length > 0) return [unseenStage(machine, { what: 'which credentials are chosen', at })];

  const text = 'The server completes no TLS handshake without a trusted client certificate.';
  const run = (): boolean => {
    noteDenial(machine, { credential: 'client-certificate', text, at });
    return false;
  };
  const conditions = usual[0]?.conditions;
  return [{ link: { name: 'mutual TLS', role: 'transport', at, isGlobal: true, conditions }, run }];
}
