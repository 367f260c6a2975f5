import { describe, expect, it } from 'vitest';
import { verdictsOf } from '../support/fixture';
import { orders, ORDERS_PROTO } from './rpc-fixtures';

const HANDLERS = '{ list: () => ({}), cancel: () => ({}), async *watch() { yield {}; } }';

function project(code: string, files = { 'orders.proto': ORDERS_PROTO }) {
  return {
    ...files,
    'server.ts': `
      import { Code, ConnectError, createContextKey, createContextValues } from '@connectrpc/connect';
      import { connectNodeAdapter } from '@connectrpc/connect-node';
      import { jwtVerify } from 'jose';
      import { Orders } from './gen/orders_pb';
      const verify = (headers) => jwtVerify(headers.get('authorization'), keys);
      const gate = (next) => async (request) => {
        await verify(request.header);
        return next(request);
      };
      const log = (next) => (request) => next(request);
      const routes = (router) => router.service(Orders, ${HANDLERS});
      ${code}`,
  };
}

const STUB = `
  import { fileDesc, serviceDesc } from '@bufbuild/protobuf/codegenv2';
  export const file_orders = fileDesc('Cg==');
  /** @generated from service shop.v1.Orders */
  export const Orders: GenService<{
    /** @generated from rpc shop.v1.Orders.List */
    list: { methodKind: "unary" };
    /** @generated from rpc shop.v1.Orders.Cancel */
    cancel: { methodKind: "unary" };
    /** @generated from rpc shop.v1.Orders.Watch */
    watch: { methodKind: "server_streaming" };
  }> = serviceDesc(file_orders, 0);`;

const exempting = (test: string) => `
  const some = (next) => (request) => (${test} ? next(request) : gate(next)(request));
  connectNodeAdapter({ routes, interceptors: [some] });`;

describe('Connect-es', () => {
  it.each([
    ['{ routes }', 'open'],
    ['{ routes, interceptors: [log] }', 'open'],
    ['{ routes, interceptors: [log, gate] }', 'protected'],
    [
      '{ routes, requestGate: async (context) => { await verify(context.requestHeader); } }',
      'protected',
    ],
    ['{ routes, requestGate: (context) => { verify(context.requestHeader); } }', 'open'],
    ['{ routes, interceptors: require("gates").all() }', 'unknown'],
  ])('judges an adapter with %s', async (options, access) => {
    expect(await verdictsOf(project(`connectNodeAdapter(${options});`))).toEqual(orders(access));
  });

  it.each([
    ['{ interceptors: [log] }', 'open'],
    ['{ interceptors: [] }', 'open'],
    ['{ readMaxBytes: 1024 }', 'protected'],
  ])("lets a service's own interceptors replace the server's: %s", async (options, access) => {
    const code = `connectNodeAdapter({
      interceptors: [gate],
      routes: (router) => router.service(Orders, ${HANDLERS}, ${options}),
    });`;
    expect(await verdictsOf(project(code))).toEqual(orders(access));
  });

  describe.each([
    ['a .proto file', { 'orders.proto': ORDERS_PROTO }],
    ['a stub', { 'gen/orders_pb.ts': STUB }],
  ])('with only %s', (_, files) => {
    it.each([
      "request.method.name === 'List'",
      'request.method === Orders.method.list',
      "request.url.endsWith('/shop.v1.Orders/List')",
      '[`${Orders.typeName}/List`].includes(`${request.service.typeName}/${request.method.name}`)',
    ])('reads the allowlist %s', async (test) => {
      expect(await verdictsOf(project(exempting(test), files))).toEqual(
        orders('public', 'protected'),
      );
    });

    it('finds a single method', async () => {
      const code = `connectNodeAdapter({ routes: (router) => router.rpc(Orders.method.cancel, () => ({})) });`;
      expect(await verdictsOf(project(code, files))).toEqual({ '/shop.v1.Orders/Cancel': 'open' });
    });
  });

  it('does not call a method protected when an allowlist may name a package that is not known', async () => {
    const verdicts = await verdictsOf(
      project(exempting("request.service.typeName === 'shop.v1.Orders'"), {}),
    );
    expect(verdicts['/Orders/List']).toBe('unknown');
  });

  it('follows an identity through context values to a check in the handler', async () => {
    const code = `
      const user = createContextKey(undefined);
      const identify = (next) => async (request) => {
        const token = await verify(request.header).catch(() => undefined);
        if (token) request.contextValues.set(user, token.payload);
        return next(request);
      };
      connectNodeAdapter({
        interceptors: [identify],
        routes: (router) => router.service(Orders, {
          list: () => ({}),
          cancel(_, context) {
            if (!context.values.get(user)) throw new ConnectError('no', Code.Unauthenticated);
            return {};
          },
        }),
      });`;
    expect(await verdictsOf(project(code))).toEqual({
      '/shop.v1.Orders/List': 'open',
      '/shop.v1.Orders/Cancel': 'protected',
    });
  });

  it('does not take a context value for missing when the project feeds the router itself', async () => {
    const code = `
      import { createConnectRouter } from '@connectrpc/connect';
      const store = createContextKey(undefined);
      createConnectRouter().rpc(Orders.method.list, (_, context) => {
        if (!context.values.get(store)) throw new ConnectError('no store', Code.Internal);
        return {};
      });`;
    expect(await verdictsOf(project(code))).toEqual({ '/shop.v1.Orders/List': 'unknown' });
  });

  it.each([
    ['app.use(guard); app.use(connect({ routes }));', 'protected'],
    ['app.use(connect({ routes })); app.use(guard);', 'open'],
    ["app.use('/admin', guard); app.use(connect({ routes }));", 'open'],
    ['other.use(guard); app.use(connect({ routes }));', 'open'],
  ])('runs the Express middleware ahead of it: %s', async (setUp, access) => {
    const code = `
      import { expressConnectMiddleware as connect } from '@connectrpc/connect-express';
      const [app, other] = [require('express')(), require('express')()];
      const guard = (request, response, next) =>
        request.get('x-api-key') === process.env.API_KEY ? next() : response.sendStatus(401);
      ${setUp}`;
    expect(await verdictsOf(project(code))).toMatchObject(orders(access));
  });

  it('runs the hooks of the Fastify instance above its plugin', async () => {
    const code = `
      import { fastifyConnectPlugin } from '@connectrpc/connect-fastify';
      const app = require('fastify')();
      app.register(require('fastify-plugin')(async (root) => {
        root.addHook('onRequest', async (request) => { await jwtVerify(request.headers.authorization, keys); });
      }));
      app.register(async (scope) => scope.register(fastifyConnectPlugin, { routes }));`;
    expect(await verdictsOf(project(code))).toEqual(orders('protected'));
  });

  it('follows routes from a factory, and takes an error in the response for a refusal', async () => {
    const code = `
      import { fastifyConnectPlugin } from '@connectrpc/connect-fastify';
      const routesWith = (services) => (router) => {
        const handle = async (_, context) => {
          try { await services.verify(context.requestHeader); return { items: [] }; }
          catch (error) { return { response: { code: 16, details: error.message } }; }
        };
        router.service(Orders, { list: handle, cancel: handle, watch: handle });
      };
      require('fastify')().register(fastifyConnectPlugin, { routes: routesWith({ verify }) });`;
    expect(await verdictsOf(project(code))).toEqual(orders('protected'));
  });

  it('runs the hooks of a Fastify instance', async () => {
    const code = `
      import { fastifyConnectPlugin } from '@connectrpc/connect-fastify';
      const app = require('fastify')();
      await app.register(fastifyConnectPlugin, { routes });
      app.addHook('onRequest', async (request) => { await jwtVerify(request.headers.authorization, keys); });`;
    expect(await verdictsOf(project(code))).toEqual(orders('protected'));
  });
});
