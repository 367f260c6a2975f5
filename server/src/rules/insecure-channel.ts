import type { Machine } from '../flow/machine';
import { probe, type Site } from '../flow/probe';
import {
  addressedClient,
  addressIn,
  schemeOf,
  type Scheme,
} from '../libraries/transport/addresses';
import type { Stmt } from '../ir/nodes';
import { blocksOf, type IrNode } from '../ir/traverse';
import { GRPC_GO } from '../libraries/transport/credentials';
import { encloses, locate, type Span } from '../workspace/source-file';
import { evidenceAt, type Report, type Rule } from './rule';
import { plaintextNestClients } from './transport/nest-transports';
import { plaintextCredentials } from './transport/plaintext-credentials';
import {
  firstLine,
  isDevelopmentOnly,
  libraryCalls,
  libraryOf,
  sitesByCaller,
  type LibrarySite,
} from './sites';

const TAKES_ADDRESS =
  /\b(create(Grpc|GrpcWeb|Connect)Transport|OTLP\w+Exporter|WithEndpointURL|New(?<=connect\.New)\w+Client)\(/g;

function report(at: Span, cause: string): Report {
  return {
    at: locate(firstLine(at)),
    message: `Insecure gRPC channel: ${cause}, so calls can be read and changed on the network.`,
  };
}

function innermostBlock({ site, call }: LibrarySite): unknown {
  const blocks = site.nodes.flatMap((node) => blocksOf(node as Stmt));
  const block = blocks.findLast((it) => it.some(({ at }) => encloses(at, call.at)));
  return block ?? site.functions.at(-1)?.node ?? call.at.source;
}

/** An exporter's own switch, set beside plaintext credentials, is the same cause. */
function repeats(machine: Machine, option: LibrarySite, other: LibrarySite): boolean {
  const { module, path } = option.callee;
  const isGivenToExporter = (node: IrNode): boolean =>
    node.kind === 'call' && libraryOf(machine, node.callee, other.site)?.module === module;
  return (
    path === 'WithInsecure' &&
    module !== GRPC_GO &&
    other.callee.path === 'NewCredentials' &&
    innermostBlock(option) === innermostBlock(other) &&
    other.site.nodes.some(isGivenToExporter)
  );
}

function byCredentials(machine: Machine): Report[] {
  const clients = plaintextCredentials(machine).filter(({ side }) => side === 'client');
  return clients
    .filter((client) => !clients.some((other) => repeats(machine, client, other)))
    .map(({ call, isConditional }) =>
      report(call.at, `${isConditional ? 'in this branch the' : 'this'} client uses no TLS`),
    );
}

function plaintextScheme(machine: Machine, found: LibrarySite): Scheme | undefined {
  const client = addressedClient(found.callee);
  const argument = client && found.call.args[client.argument];
  if (!argument || isDevelopmentOnly(machine, found.site, found.call.at)) return undefined;
  const schemeAt = (site: Site): Scheme | undefined => {
    const address = addressIn(machine, client, probe(machine, argument, site), argument.at);
    return address && schemeOf(machine, address);
  };
  const own = schemeAt(found.site);
  const schemes = own ? [own] : sitesByCaller(machine, found).map(schemeAt);
  return schemes.find((scheme) => scheme?.tls === false);
}

function byAddress(machine: Machine): Report[] {
  return libraryCalls(machine, TAKES_ADDRESS).flatMap((found): Report[] => {
    const scheme = plaintextScheme(machine, found);
    if (!scheme) return [];
    const { setting, definition } = scheme;
    if (!definition) {
      const subject = setting ? `without ${setting}, its address` : 'its address';
      return [report(found.call.at, `${subject} starts with http://`)];
    }
    const related = [evidenceAt(definition.at, `${setting} is set here.`)];
    return [{ ...report(found.call.at, `${setting} starts with http://`), related }];
  });
}

function example(credentials: string): Record<string, string> {
  const client = `
import { credentials } from '@grpc/grpc-js';
import { OrdersClient } from './gen/orders';

export const orders = new OrdersClient('orders:50051', credentials.${credentials}());
`;
  return { 'client.ts': client.trimStart() };
}

export const insecureChannel: Rule = {
  id: 'insecure-channel',
  severity: 'warning',
  summary: 'A gRPC or Connect client talks without TLS.',
  explanation:
    'Anyone on the network path can read these calls, with the tokens that they carry, and can answer in the ' +
    'server’s place. Give the client TLS credentials or an `https://` address. Nest’s gRPC transport is ' +
    'plaintext unless it is given `credentials`; a Connect transport is plaintext when its address starts with ' +
    '`http://`, whether that is a literal, a default or a value in an env file.\n\nIf a service mesh encrypts ' +
    'the traffic, accept the finding with that reason. Unix sockets, and code that the stage keeps out of ' +
    'production, are not reported.',
  examples: { bad: example('createInsecure'), good: example('createSsl') },
  check({ machine }) {
    const nestClients = plaintextNestClients(machine).map((at) =>
      report(at, 'without credentials this client uses no TLS'),
    );
    return [...byCredentials(machine), ...byAddress(machine), ...nestClients];
  },
};
