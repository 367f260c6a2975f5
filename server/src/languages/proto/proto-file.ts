import type { Method, NamespaceBase, Service } from 'protobufjs';
import { messageOf } from '../../workspace/errors';
import { asStrings } from '../../workspace/json';
import type { SourceFile, Span } from '../../workspace/source-file';
import type { HttpBinding, ProtoService } from './service';

export interface ProtoFile {
  services: ProtoService[];
  /** Why reading stopped early. The services ahead of that place are still listed. */
  error?: string;
}

// eslint-disable-next-line @typescript-eslint/no-require-imports -- most scans never need it loaded
const protobuf = (): typeof import('protobufjs') => require('protobufjs');

const VERBS = ['get', 'put', 'post', 'delete', 'patch'];
const HTTP_OPTION = /^\(\.?google\.api\.http\)$/;

type HttpRule = Record<string, unknown>;

function rulesIn(value: unknown): HttpRule[] {
  return [value].flat().filter((it): it is HttpRule => typeof it === 'object' && it !== null);
}

function routesOf(rule: HttpRule): Omit<HttpBinding, 'at'>[] {
  const route = (method: unknown, path: unknown): Omit<HttpBinding, 'at'>[] =>
    asStrings([path]).map((template) => ({ method: String(method).toUpperCase(), template }));
  return [
    ...VERBS.flatMap((verb) => route(verb, rule[verb])),
    ...rulesIn(rule.custom).flatMap(({ kind, path }) => route(kind === '*' ? 'any' : kind, path)),
    ...rulesIn(rule.additional_bindings).flatMap(routesOf),
  ];
}

/** The parser keeps no positions, so a declaration is found again in the text. */
function offsetOf(source: SourceFile, keyword: string, name: string, from: number): number {
  const declaration = new RegExp(`^(?![ \\t]*//).*?\\b${keyword}\\s+${name}\\b`, 'gm');
  declaration.lastIndex = from;
  return declaration.exec(source.text)?.index ?? from;
}

function bindingsOf(source: SourceFile, method: Method, serviceStart: number): HttpBinding[] {
  const options = rulesIn(method.parsedOptions).flatMap((each) => Object.entries(each));
  const rules = options.flatMap(([name, rule]) => (HTTP_OPTION.test(name) ? rulesIn(rule) : []));
  return rules.flatMap(routesOf).map((route) => {
    const from = offsetOf(source, 'rpc', method.name, serviceStart);
    const start = Math.max(from, source.text.indexOf(`"${route.template}"`, from) + 1);
    const at: Span = { source, start, end: start + route.template.length };
    return { ...route, at };
  });
}

function describe(source: SourceFile, service: Service): ProtoService {
  const start = offsetOf(source, 'service', service.name, 0);
  return {
    fullName: service.fullName.replace(/^\./, ''),
    methods: service.methodsArray.map((method) => ({
      name: method.name,
      clientStreams: method.requestStream === true,
      serverStreams: method.responseStream === true,
      bindings: bindingsOf(source, method, start),
    })),
  };
}

function servicesIn(namespace: NamespaceBase): Service[] {
  const { Namespace, Service } = protobuf();
  return namespace.nestedArray.flatMap((each) => {
    if (each instanceof Service) return [each];
    return each instanceof Namespace ? servicesIn(each) : [];
  });
}

function parse(source: SourceFile): ProtoFile {
  const root = new (protobuf().Root)();
  let error: string | undefined;
  try {
    protobuf().parse(source.text, root, { keepCase: true });
  } catch (fault) {
    error = messageOf(fault);
  }
  return { services: servicesIn(root).map((service) => describe(source, service)), error };
}

const parsed = new WeakMap<SourceFile, ProtoFile>();

/** The services of one `.proto` file. Its imports are not needed, so they may be missing. */
export function readProtoFile(source: SourceFile): ProtoFile {
  const file = parsed.get(source) ?? parse(source);
  parsed.set(source, file);
  return file;
}
