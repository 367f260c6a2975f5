import { createServer } from 'node:http2';
import { connectNodeAdapter } from '@connectrpc/connect-node';
import { env } from '~/lib/env';
import { routes } from './routes';

export function startRpcServer() {
  return createServer(connectNodeAdapter({ routes })).listen(env.rpcPort);
}
