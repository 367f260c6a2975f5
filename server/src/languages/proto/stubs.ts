import type { ProtoMethod, ProtoService } from './service';

/** Generated code is regular, so its services are read off its text, with no parse. */

export const STUB_FILE = /(\.pb|\.connect)\.go$|[._](pb|connect|connectweb)(\.d)?\.[cm]?[jt]s$/;

type Found = Omit<ProtoMethod, 'bindings'> & { service: string };

function fromGrpcGo(text: string): Found[] {
  const descriptions = text.matchAll(/ServiceName: +"([\w.]+)",([^]*?)^\}/gm);
  return [...descriptions].flatMap(([, service = '', body = '']) =>
    Array.from(body.matchAll(/(?:Method|Stream)Name: +"(\w+)",([^}]*)/g), (match) => ({
      service,
      name: match[1] ?? '',
      clientStreams: match[0].includes('ClientStreams'),
      serverStreams: match[0].includes('ServerStreams'),
    })),
  );
}

function fromConnectGo(text: string): Found[] {
  const handlers = text.matchAll(/\.New(\w+?)Handler(?:Simple)?\(\s*("[^"]+"|\w+),/g);
  return [...handlers].flatMap(([, kind = '', procedure = '']) => {
    const path = procedure.startsWith('"')
      ? procedure
      : new RegExp(`\\b${procedure} += ("[^"]+")`).exec(text)?.[1];
    const [, service, name] = /\/([\w.]+)\/(\w+)/.exec(path ?? '') ?? [];
    return service && name ? [{ service, name, ...streamsOf(kind) }] : [];
  });
}

function fromConnectEs(text: string): Found[] {
  const methods = text.matchAll(
    /@generated from rpc ([\w.]+)\.(\w+)[^]*?(?:methodKind: "|MethodKind\.)(\w+)/g,
  );
  return Array.from(methods, ([, service = '', name = '', kind = '']) => ({
    service,
    name,
    ...streamsOf(kind),
  }));
}

function fromGrpcJs(text: string): Found[] {
  const methods = text.matchAll(
    /path: ['"]\/([\w.]+)\/(\w+)['"][^,]*,\s*requestStream: (\w+)[^,]*,\s*responseStream: (\w+)/g,
  );
  return Array.from(methods, ([, service = '', name = '', request, response]) => ({
    service,
    name,
    clientStreams: request === 'true',
    serverStreams: response === 'true',
  }));
}

/** For Connect's names of the four kinds of method, in any spelling. */
export function streamsOf(kind: string): Pick<ProtoMethod, 'clientStreams' | 'serverStreams'> {
  return { clientStreams: /client|bidi/i.test(kind), serverStreams: /server|bidi/i.test(kind) };
}

/** The services in the output of the grpc-go, connect-go, Connect-es, grpc-tools or ts-proto generator. */
export function readStub(text: string): ProtoService[] {
  const services = new Map<string, ProtoService>();
  const found = [fromGrpcGo, fromConnectGo, fromConnectEs, fromGrpcJs].flatMap((read) =>
    read(text),
  );
  for (const { service: fullName, ...method } of found) {
    const service = services.get(fullName) ?? { fullName, methods: [] };
    service.methods.push({ ...method, bindings: [] });
    services.set(fullName, service);
  }
  return [...services.values()];
}
