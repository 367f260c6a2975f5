import { describe, expect, it } from 'vitest';
import { ORDERS_PROTO } from '../frameworks/rpc-fixtures';
import { analyzeFixture } from '../support/fixture';
import { compose, edgesOf, nodeService, pythonService } from './edges';

const SERVER = `
  import { connectNodeAdapter } from '@connectrpc/connect-node';
  import { jwtVerify } from 'jose';
  import { Orders } from './gen/orders_pb';
  connectNodeAdapter({
    routes: (router) => router.service(Orders, {
      list: () => ({}),
      cancel: (_, context) => jwtVerify(context.requestHeader.get('authorization'), keys),
    }),
  });`;

function calling(code: string, callee: object = nodeService('orders', SERVER)) {
  return { 'orders.proto': ORDERS_PROTO, ...nodeService('shop', code), ...callee };
}

const connect = (options: string, use = 'client.list({});') => `
  import { createClient } from '@connectrpc/connect';
  import { createGrpcTransport } from '@connectrpc/connect-node';
  import { Orders } from './gen/orders_pb';
  const client = createClient(Orders, createGrpcTransport({ ${options} }));
  ${use}`;

const grpcJs = (credentials: string, use = 'client.list({}, () => {});') => `
  import * as grpc from '@grpc/grpc-js';
  import { OrdersClient } from './gen/orders_grpc_pb';
  const client = new OrdersClient(process.env.ORDERS_ADDR, grpc.credentials.${credentials});
  ${use}`;

describe('RPC clients in TypeScript', () => {
  it.each([
    [connect("baseUrl: 'http://anywhere'"), 'plain'],
    [connect("baseUrl: 'https://anywhere'"), 'tls'],
    [connect('baseUrl: process.env.ORDERS_URL'), '?'],
    [grpcJs('createInsecure()'), 'plain'],
    [grpcJs('createSsl(ca)'), 'tls'],
    [grpcJs('createSsl(ca, key, certificate)'), 'mutual'],
  ])('lead to the service that registers theirs (%#)', async (code, transport) => {
    expect(await edgesOf(calling(code))).toEqual([`shop -> orders grpc ${transport}`]);
  });

  it('give no edge when no method is called', async () => {
    const use = 'const other = { list() {} }; other.list();';
    expect(await edgesOf(calling(grpcJs('createInsecure()', use)))).toEqual([]);
  });

  it.each([
    ['client.list({});', []],
    ['client.cancel({});', ['jwt']],
  ])('say what the callee checks for %s', async (use, calleeChecks) => {
    const { analysis } = await analyzeFixture(calling(connect("baseUrl: 'http://x'", use)));
    expect(analysis.edges).toMatchObject([{ calleeChecks }]);
  });

  it.each([
    [connect('interceptors: [(next) => async (request) => next(request)]'), '?'],
    [
      connect(`interceptors: [(next) => async (request) => {
        request.header.set('authorization', 'Bearer ' + process.env.ORDERS_TOKEN);
        return next(request);
      }]`),
      '? ORDERS_TOKEN',
    ],
    [
      connect('', "client.list({}, { headers: { 'x-api-key': process.env.API_KEY } });"),
      '? API_KEY',
    ],
    [
      grpcJs(
        'createInsecure()',
        `function signed() {
           const metadata = new grpc.Metadata();
           metadata.set('x-api-key', process.env.API_KEY);
           return metadata;
         }
         client.list({ token: process.env.OTHER_TOKEN }, signed(), () => {});`,
      ),
      'plain API_KEY',
    ],
  ])('name the credential that they attach (%#)', async (code, ending) => {
    expect(await edgesOf(calling(code))).toEqual([`shop -> orders grpc ${ending}`]);
  });

  it('reach a service in another language by its address', async () => {
    const callee = {
      ...pythonService('ledger'),
      ...compose({ shop: { environment: ['ORDERS_ADDR=ledger:50051'] }, ledger: {} }),
    };
    expect(await edgesOf(calling(grpcJs('createInsecure()'), callee))).toEqual([
      'shop -> ledger grpc plain',
    ]);
  });

  it('do not choose between two services that register the same one', async () => {
    const callees = { ...nodeService('east', SERVER), ...nodeService('west', SERVER) };
    expect(await edgesOf(calling(grpcJs('createInsecure()'), callees))).toEqual([
      'shop -> ORDERS_ADDR grpc plain',
    ]);
  });

  it("take a Nest client's channel from the token that it is injected by", async () => {
    const channel = (host: string) => `{
      name: '${host}', transport: Transport.GRPC, options: { package: 'shop.v1', url: '${host}:1' } }`;
    const code = `
      import { Inject } from '@nestjs/common';
      import { ClientGrpc, ClientsModule, Transport } from '@nestjs/microservices';
      export const clients = ClientsModule.register([${channel('east')}, ${channel('west')}]);
      export class Checkout {
        constructor(@Inject('west') private client: ClientGrpc) {}
        list() { return this.client.getService('Orders').list({}); }
      }`;
    const callees = { ...pythonService('east'), ...pythonService('west') };
    expect(await edgesOf(calling(code, callees))).toEqual(['shop -> west grpc plain']);
  });

  it('count for the services that call them when a shared library makes them', async () => {
    const library = {
      'kit/package.json': JSON.stringify({ name: 'kit', exports: './index.ts' }),
      'kit/index.ts': connect("baseUrl: 'http://x'", 'export { client };'),
      ...nodeService('shop', "import { client } from 'kit'; client.list({});", { kit: '*' }),
      ...nodeService('idle', "import 'kit';", { kit: '*' }),
    };
    expect(await edgesOf({ ...calling(''), ...library })).toEqual(['shop -> orders grpc plain']);
  });
});
