export const ORDERS_PROTO = `
syntax = "proto3";
package shop.v1;
option go_package = "shop.example/gen/shopv1";

service Orders {
  rpc List(Request) returns (Reply);
  rpc Cancel(Request) returns (Reply);
  rpc Watch(Request) returns (stream Reply);
}
`;

/** The verdicts of the three methods, in the order of their declaration. */
export function orders(list: string, cancel = list, watch = cancel) {
  return {
    '/shop.v1.Orders/List': list,
    '/shop.v1.Orders/Cancel': cancel,
    '/shop.v1.Orders/Watch': watch,
  };
}

const GO_IMPORTS = [
  '"context"',
  '"crypto/tls"',
  '"fmt"',
  '"log"',
  '"net/http"',
  '"os"',
  '"strings"',
  '"connectrpc.com/authn"',
  '"connectrpc.com/connect"',
  'middleware "github.com/grpc-ecosystem/go-grpc-middleware"',
  '"github.com/grpc-ecosystem/go-grpc-middleware/v2/interceptors"',
  '"github.com/grpc-ecosystem/go-grpc-middleware/v2/interceptors/auth"',
  '"github.com/grpc-ecosystem/go-grpc-middleware/v2/interceptors/selector"',
  '"github.com/grpc-ecosystem/grpc-gateway/v2/runtime"',
  '"go.opentelemetry.io/contrib/instrumentation/google.golang.org/grpc/otelgrpc"',
  '"golang.org/x/net/http2/h2c"',
  '"google.golang.org/grpc"',
  '"google.golang.org/grpc/codes"',
  '"google.golang.org/grpc/credentials"',
  '"google.golang.org/grpc/credentials/insecure"',
  '"google.golang.org/grpc/metadata"',
  '"google.golang.org/grpc/status"',
  '"google.golang.org/protobuf/proto"',
  '"some.example/gates"',
  'pb "shop.example/gen/shopv1"',
  '"shop.example/gen/shopv1/shopv1connect"',
];

/** A Go program with no stubs checked in. It imports whatever any test needs. */
export function goModule(code: string, folder = ''): Record<string, string> {
  return {
    'orders.proto': ORDERS_PROTO,
    [`${folder}go.mod`]: `module shop.example${folder && `/${folder.slice(0, -1)}`}\n\ngo 1.22\n`,
    [`${folder}main.go`]: `package main\n\nimport (\n${GO_IMPORTS.join('\n')}\n)\n${code}\n`,
  };
}

export const GO_CHECK = `
func check(ctx context.Context) error {
	md, ok := metadata.FromIncomingContext(ctx)
	if !ok {
		return status.Error(codes.Unauthenticated, "no metadata")
	}
	keys := md.Get("x-api-key")
	if len(keys) == 0 || keys[0] != os.Getenv("API_KEY") {
		return status.Errorf(codes.Unauthenticated, "no key")
	}
	return nil
}`;

export const GRPC_HANDLERS = `
type server struct{ pb.UnimplementedOrdersServer }

func (s *server) List(ctx context.Context, req *pb.Request) (*pb.Reply, error) { return &pb.Reply{}, nil }
func (s *server) Cancel(ctx context.Context, req *pb.Request) (*pb.Reply, error) { return &pb.Reply{}, nil }
func (s *server) Watch(req *pb.Request, out pb.Orders_WatchServer) error { return out.Send(&pb.Reply{}) }
func (s *server) helper() {}`;
