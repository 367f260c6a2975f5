import { describe, expect, it } from 'vitest';
import { readProtoFile } from '../../server/src/languages/proto/proto-file';
import { readStub } from '../../server/src/languages/proto/stubs';
import { locate, SourceFile } from '../../server/src/workspace/source-file';

const read = (text: string) => readProtoFile(new SourceFile('/a.proto', text));

describe('.proto files', () => {
  it('gives each HTTP binding with its line', () => {
    const { services, error } = read(`syntax = "proto3";
      package shop.v1;
      import "google/api/annotations.proto";
      service Orders {
        // rpc Get is also at "/v1/{name=orders/*}".
        rpc Get(A) returns (B) {
          option (google.api.http) = {
            get: "/v1/{name=orders/*}"
            additional_bindings { post: "/v1/orders:get" body: "*" }
            additional_bindings { custom: { kind: "HEAD" path: "/v1/orders" } }
          };
        }
        rpc Send(stream A) returns (B) { option (google.api.http).put = "/v1/send"; }
      }`);
    expect(error).toBeUndefined();
    expect(services).toMatchObject([
      {
        fullName: 'shop.v1.Orders',
        methods: [{ name: 'Get' }, { clientStreams: true, serverStreams: false }],
      },
    ]);
    const bindings = services[0].methods.flatMap((method) => method.bindings);
    expect(bindings.map((it) => `${locate(it.at).line} ${it.method} ${it.template}`)).toEqual([
      '8 GET /v1/{name=orders/*}',
      '9 POST /v1/orders:get',
      '10 HEAD /v1/orders',
      '13 PUT /v1/send',
    ]);
  });

  it('keeps the services ahead of a syntax error', () => {
    const { services, error } = read('service A { rpc One(X) returns (Y); }\nmessage {');
    expect(services.map(({ fullName }) => fullName)).toEqual(['A']);
    expect(error).toContain('line 2');
  });
});

describe('stubs', () => {
  it.each([
    [
      'grpc-go',
      `var Orders_ServiceDesc = grpc.ServiceDesc{
	ServiceName: "shop.Orders",
	Methods: []grpc.MethodDesc{{ MethodName: "List", Handler: a }},
	Streams: []grpc.StreamDesc{{ StreamName:    "Watch", Handler: b, ServerStreams: true }},\n}`,
    ],
    [
      'connect-go',
      `const OrdersListProcedure = "/shop.Orders/List"
       a := connect.NewUnaryHandler(\n OrdersListProcedure, svc.List)
       b := connect_go.NewServerStreamHandler("/shop.Orders/Watch", svc.Watch)`,
    ],
    [
      'Connect-es 1',
      `/** @generated from rpc shop.Orders.List */ list: { kind: MethodKind.Unary },
       /** @generated from rpc shop.Orders.Watch */ watch: { kind: MethodKind.ServerStreaming },`,
    ],
    [
      'grpc-tools',
      `list: { path: '/shop.Orders/List', requestStream: false, responseStream: false },
       watch: { path: '/shop.Orders/Watch', requestStream: false, responseStream: true },`,
    ],
  ])('reads those of %s', (_, text) => {
    expect(readStub(text)).toMatchObject([
      {
        fullName: 'shop.Orders',
        methods: [
          { name: 'List', clientStreams: false, serverStreams: false },
          { name: 'Watch', clientStreams: false, serverStreams: true },
        ],
      },
    ]);
  });
});
