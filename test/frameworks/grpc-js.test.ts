import { describe, expect, it } from 'vitest';
import { analyzeFixture, checkFindings, verdictsOf } from '../support/fixture';
import { orders, ORDERS_PROTO } from './rpc-fixtures';

const HANDLERS = `{
  list(call, done) { done(null, {}); },
  cancel(call, done) { done(null, {}); },
  watch(call) { call.end(); },
}`;

function server({
  options = '',
  handlers = HANDLERS,
  before = '',
  credentials = 'createInsecure()',
}) {
  return {
    'orders.proto': ORDERS_PROTO,
    'server.js': `
      const grpc = require('@grpc/grpc-js');
      const loader = require('@grpc/proto-loader');
      const jwt = require('jsonwebtoken');
      const { shop } = grpc.loadPackageDefinition(loader.loadSync('orders.proto'));
      ${before}
      const server = new grpc.Server(${options});
      server.addService(shop.v1.Orders.service, ${handlers});
      server.bindAsync('0.0.0.0:50051', grpc.ServerCredentials.${credentials}, () => {});
    `,
  };
}

function interceptor(check: string) {
  return server({
    options: '{ interceptors: [gate] }',
    before: `
      const gate = (method, call) => {
        const listener = new grpc.ServerListenerBuilder()
          .withOnReceiveMetadata((metadata, next) => { ${check} })
          .build();
        const responder = new grpc.ResponderBuilder().withStart((next) => next(listener)).build();
        return new grpc.ServerInterceptingCall(call, responder);
      };`,
  });
}

const KEY_CHECK = `
  if (metadata.get('x-api-key')[0] === process.env.API_KEY) next(metadata);
  else call.sendStatus({ code: grpc.status.UNAUTHENTICATED });`;

describe('grpc-js', () => {
  it('lists the implemented methods of a service that is loaded at run time', async () => {
    const handlers = '{ List(call, done) { done(null, {}); }, helper() {} }';
    expect(await verdictsOf(server({ handlers }))).toEqual({ '/shop.v1.Orders/List': 'open' });
  });

  it('tells a sign-in method by its own name, not by that of its service', async () => {
    const main = `
      import { Server } from '@grpc/grpc-js';
      import { AuthService } from './gen/auth_grpc_pb';
      new Server().addService(AuthService, { login() {}, setRole() {} });`;
    expect(await verdictsOf({ 'main.ts': main })).toEqual({
      '/AuthService/Login': 'public',
      '/AuthService/SetRole': 'open',
    });
  });

  it('puts an interceptor ahead of unary calls and streams alike', async () => {
    expect(await verdictsOf(interceptor(KEY_CHECK))).toEqual(orders('protected'));
  });

  it('takes a test of the path as an allowlist', async () => {
    const allowlist = `if (method.path === '/shop.v1.Orders/List') return next(metadata);`;
    expect(await verdictsOf(interceptor(allowlist + KEY_CHECK))).toEqual(
      orders('public', 'protected'),
    );
  });

  it('is not satisfied by a token that is merely present', async () => {
    const check = `
      if (!metadata.get('authorization')[0]) return call.sendStatus({ code: 16 });
      next(metadata);`;
    expect(await verdictsOf(interceptor(check))).toEqual(orders('open'));
  });

  it('follows checks in handlers and in what wraps them', async () => {
    const before = `
      const wrap = (handler) => (call, done) => {
        try { jwt.verify(call.metadata.get('authorization')[0], process.env.JWT_SECRET); }
        catch { return done({ code: grpc.status.UNAUTHENTICATED }); }
        handler(call, done);
      };`;
    const handlers = `{
      list(call, done) { done(null, {}); },
      cancel: wrap((call, done) => done(null, {})),
      watch(call) {
        if (call.metadata.getMap()['x-api-key'] !== process.env.API_KEY) {
          call.emit('error', { code: grpc.status.UNAUTHENTICATED });
          return;
        }
        call.end();
      },
    }`;
    expect(await verdictsOf(server({ before, handlers }))).toEqual(orders('open', 'protected'));
  });

  it('does not judge an interceptor from a package that it does not know', async () => {
    const options = `{ interceptors: [require('some-gate').create()] }`;
    expect(await verdictsOf(server({ options }))).toEqual(orders('unknown'));
  });

  it.each([
    ['createSsl(ca, pairs, true)', 'protected'],
    ['createSsl(ca, pairs)', 'open'],
  ])('counts a client certificate only when it is demanded: %s', async (credentials, access) => {
    expect(await verdictsOf(server({ credentials }))).toEqual(orders(access));
  });

  it('reads a checked-in stub when there is no .proto file, and a class as the implementation', async () => {
    const { analysis } = await analyzeFixture(`
      //- orders.ts
      export const OrdersService = {
        list: { path: '/shop.v1.Orders/List', requestStream: false, responseStream: false },
      } as const;
      //- handlers.ts
      export class Handlers {
        list(call, done) { done(null, {}); }
      }
      //- main.ts
      import { Server } from 'grpc';
      import { Handlers } from './handlers';
      import { OrdersService } from './orders';
      new Server().addService(OrdersService, new Handlers());
    `);
    expect(analysis.entryPoints).toMatchObject([
      { path: '/shop.v1.Orders/List', file: '/workspace/handlers.ts', line: 2, access: 'open' },
    ]);
  });

  it('does not judge the methods of a server that is made out of sight', async () => {
    const files = {
      'orders.proto': ORDERS_PROTO,
      'register.ts': `
        import { Server } from '@grpc/grpc-js';
        import { OrdersService } from './gen/orders_grpc_pb';
        export function register(server: Server) { server.addService(OrdersService, ${HANDLERS}); }`,
    };
    expect(await verdictsOf(files)).toEqual(orders('unknown'));
  });
});

describe('unauthenticated-server', () => {
  const RULES = ['unauthenticated-server', 'unguarded-route'];

  it('is reported once, at the server', async () => {
    const files = server({ options: '// finding: unauthenticated-server\n' });
    const { findings } = await checkFindings(files, ...RULES);
    expect(findings.find(({ rule }) => rule === RULES[0]).related).toHaveLength(3);
  });

  it('leaves one forgotten method to unguarded-route', async () => {
    const handlers = `{
      cancel(call, done) { done(null, {}); }, // finding: unguarded-route
      list(call, done) {
        jwt.verify(call.metadata.get('authorization')[0], process.env.JWT_SECRET);
        done(null, {});
      },
    }`;
    await checkFindings(server({ handlers }), ...RULES);
  });

  it('speaks for the gRPC methods of a Nest app that guards its routes', async () => {
    const main = `
      import { Controller, Get, Module } from '@nestjs/common';
      import { APP_GUARD, NestFactory } from '@nestjs/core';
      import { GrpcMethod, Transport } from '@nestjs/microservices';
      import { AuthGuard } from '@nestjs/passport';
      @Controller('orders')
      class Orders {
        @Get() all() {}
        @GrpcMethod() list() {}
        @GrpcMethod() cancel() {}
      }
      @Module({ controllers: [Orders], providers: [{ provide: APP_GUARD, useClass: AuthGuard('jwt') }] })
      class App {}
      const app = await NestFactory.create(App);
      app.connectMicroservice({ // finding: unauthenticated-server
        transport: Transport.GRPC,
        options: { package: 'shop.v1' },
      });
      app.listen(3000);`;
    await checkFindings({ 'orders.proto': ORDERS_PROTO, 'main.ts': main }, ...RULES);
  });
});
