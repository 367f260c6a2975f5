import handler from '@tanstack/react-start/server-entry';
import { startRpcServer } from '~/rpc/server';

startRpcServer();

export default handler;
