import { ConnectError, createClient, type Interceptor } from '@connectrpc/connect';
import { createGrpcTransport } from '@connectrpc/connect-node';
import { OrderService } from '~/gen/shop/core/v1/core_pb';
import { env } from '~/lib/env';

const describeErrors: Interceptor = (next) => async (request) => {
  try {
    return await next(request);
  } catch (error) {
    const { rawMessage, code } = ConnectError.from(error);
    throw new ConnectError(`${request.method.name}: ${rawMessage}`, code);
  }
};

const transport = createGrpcTransport({
  baseUrl: env.coreUrl,
  interceptors: [describeErrors],
});

export const orders = createClient(OrderService, transport);
