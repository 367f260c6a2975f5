import { locate, type Span } from '../workspace/source-file';
import { evidenceAt, type Report, type Rule } from './rule';
import { plaintextNestServers } from './transport/nest-transports';
import { plaintextCredentials } from './transport/plaintext-credentials';
import { plaintextConnectServer, plaintextGrpcGoServers } from './transport/servers';
import { firstLine } from './sites';

function report(at: Span, cause: string, protocol = 'gRPC'): Report {
  return {
    at: locate(firstLine(at)),
    message: `Insecure ${protocol} server: ${cause}, so calls can be read and changed on the network.`,
  };
}

function example(credentials: string): Record<string, string> {
  const server = `
import { Server, ServerCredentials } from '@grpc/grpc-js';
import { keyPairs } from './certificates';

const server = new Server();
server.bindAsync('0.0.0.0:50051', ServerCredentials.${credentials}, () => {});
`;
  return { 'server.ts': server.trimStart() };
}

export const insecureServer: Rule = {
  id: 'insecure-server',
  severity: 'warning',
  summary: 'A gRPC or Connect server listens without TLS.',
  explanation:
    'Every call to this server, with the tokens that it carries, crosses the network in the clear. Give it TLS ' +
    'credentials: `ServerCredentials.createSsl` in grpc-js and Nest, `grpc.Creds` in grpc-go. Connect handlers ' +
    'get TLS from the HTTP server that hosts them.\n\nIf a proxy or a service mesh ends TLS next to the ' +
    'process, accept the finding with that reason.',
  examples: { bad: example('createInsecure()'), good: example('createSsl(null, keyPairs)') },
  check({ machine }) {
    const explicit = plaintextCredentials(machine)
      .filter(({ side }) => side === 'server')
      .map(({ call, isConditional }) =>
        report(call.at, `${isConditional ? 'in this branch ' : ''}it listens without TLS`),
      );
    const nest = plaintextNestServers(machine).map((at) =>
      report(at, 'without credentials it uses no TLS'),
    );
    const go = plaintextGrpcGoServers(machine).map(({ at, optIn }) => ({
      ...report(
        at,
        optIn ? 'it uses TLS only if that is switched on' : 'without credentials it uses no TLS',
      ),
      related: optIn && [evidenceAt(optIn, 'TLS is added here, under a condition.')],
    }));
    const host = plaintextConnectServer(machine);
    const connect = host
      ? [report(host, 'its handlers are served over plain HTTP', 'Connect')]
      : [];
    return [...explicit, ...nest, ...go, ...connect];
  },
};
