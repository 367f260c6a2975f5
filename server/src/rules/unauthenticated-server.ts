import { entryLabel } from '../model/entry-point';
import { locationOf } from '../model/location';
import { locate, type Span } from '../workspace/source-file';
import { unauthenticatedServers } from './rpc-servers';
import type { Rule } from './rule';

const MOST_METHODS_LISTED = 20;

function example(imports: string, interceptor: string, options: string): Record<string, string> {
  const server = `
import { connectNodeAdapter } from '@connectrpc/connect-node';${imports}
import { Orders } from './gen/orders_pb';
${interceptor}
export const handler = connectNodeAdapter({${options}
  routes: (router) => router.service(Orders, { cancel: () => ({}) }),
});
`;
  return { 'server.ts': server.trimStart() };
}

const INTERCEPTOR = `
const authenticate = (next) => async (request) => {
  await jwtVerify(request.header.get('authorization'), keys);
  return next(request);
};
`;

/** A creation's options may run over many lines, which a squiggle should not. */
function firstLine(at: Span): Span {
  const length = at.source.text.slice(at.start, at.end).search(/[\r\n]/);
  return length === -1 ? at : { ...at, end: at.start + length };
}

export const unauthenticatedServer: Rule = {
  id: 'unauthenticated-server',
  severity: 'warning',
  summary: 'No method of an RPC server checks a credential.',
  explanation:
    'Whoever can reach this port can call every method, so the network is the only boundary, and any ' +
    'workload that shares it has full access. Check a credential in an interceptor (in grpc-go, one for ' +
    'unary calls and one for streams), or require client certificates.\n\nIf a service mesh or a gateway ' +
    'authenticates the callers, accept the finding with that reason. It is reported once for each server, ' +
    'and `unguarded-route` does not repeat it for the methods.',
  examples: {
    bad: example('', '', ''),
    good: example(
      "\nimport { jwtVerify } from 'jose';\nimport { keys } from './keys';",
      INTERCEPTOR,
      '\n  interceptors: [authenticate],',
    ),
  },
  check({ entries }) {
    return unauthenticatedServers(entries).map(({ at, methods }) => {
      const open = methods.map((it) => it.entryPoint).filter(({ access }) => access === 'open');
      const count = open.filter(({ kind }) => kind === 'rpc').length || open.length;
      const subject = count === 1 ? 'its method' : `its ${count} methods`;
      return {
        at: locate(firstLine(at)),
        message: `This RPC server checks no credential: anyone who can reach it can call ${subject}.`,
        related: open
          .slice(0, MOST_METHODS_LISTED)
          .map((entry) => ({ ...locationOf(entry), text: `${entryLabel(entry)} is open.` })),
      };
    });
  },
};
