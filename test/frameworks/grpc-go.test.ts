import { describe, expect, it } from 'vitest';
import { pathOfTemplate } from '../../server/src/frameworks/grpc-gateway/paths';
import { analyzeFixture, checkFindings, verdictsOf } from '../support/fixture';
import { GO_CHECK, goModule, GRPC_HANDLERS, orders } from './rpc-fixtures';

const INTERCEPTORS = `
func unary(ctx context.Context, req any, info *grpc.UnaryServerInfo, next grpc.UnaryHandler) (any, error) {
	if err := check(ctx); err != nil {
		return nil, err
	}
	return next(ctx, req)
}

func stream(srv any, ss grpc.ServerStream, info *grpc.StreamServerInfo, next grpc.StreamHandler) error {
	if err := check(ss.Context()); err != nil {
		return err
	}
	return next(srv, ss)
}

func logged(ctx context.Context, req any, info *grpc.UnaryServerInfo, next grpc.UnaryHandler) (any, error) {
	log.Println(info.FullMethod)
	return next(ctx, req)
}

func authFunc(ctx context.Context) (context.Context, error) {
	token, err := auth.AuthFromMD(ctx, "bearer")
	if err != nil {
		return nil, err
	}
	if token != os.Getenv("API_TOKEN") {
		return nil, status.Error(codes.Unauthenticated, "no")
	}
	return ctx, nil
}`;

function server(options: string, more = '', handlers = GRPC_HANDLERS) {
  return goModule(`${GO_CHECK}${INTERCEPTORS}${handlers}
${more}
func main() {
	s := grpc.NewServer(${options})
	pb.RegisterOrdersServer(s, &server{})
	s.Serve(nil)
}`);
}

const BOTH = 'grpc.UnaryInterceptor(unary), grpc.StreamInterceptor(stream)';

describe('grpc-go', () => {
  it.each([
    ['', orders('open')],
    [BOTH, orders('protected')],
    ['grpc.ChainUnaryInterceptor(logged, unary)', orders('protected', 'protected', 'open')],
    ['grpc.ChainStreamInterceptor(stream)', orders('open', 'open', 'protected')],
    [
      'grpc.UnaryInterceptor(middleware.ChainUnaryServer(logged, unary))',
      orders('protected', 'protected', 'open'),
    ],
    ['grpc.UnaryInterceptor(otelgrpc.UnaryServerInterceptor())', orders('open')],
    ['grpc.UnaryInterceptor(gates.Unary())', orders('unknown', 'unknown', 'open')],
    ['gates.Options()...', orders('unknown')],
    [
      'grpc.UnaryInterceptor(auth.UnaryServerInterceptor(authFunc)), grpc.StreamInterceptor(auth.StreamServerInterceptor(authFunc))',
      orders('protected'),
    ],
    [
      'grpc.Creds(credentials.NewTLS(&tls.Config{ClientAuth: tls.RequireAndVerifyClientCert}))',
      orders('protected'),
    ],
    [
      'grpc.Creds(credentials.NewTLS(&tls.Config{ClientAuth: tls.RequireAnyClientCert}))',
      orders('open'),
    ],
  ])('judges NewServer(%s)', async (options, expected) => {
    expect(await verdictsOf(server(options))).toEqual(expected);
  });

  it.each([
    'info.FullMethod == "/shop.v1.Orders/List"',
    'info.FullMethod == pb.Orders_List_FullMethodName',
    'strings.HasSuffix(info.FullMethod, "/List")',
    'map[string]bool{"/shop.v1.Orders/List": true}[info.FullMethod]',
  ])('reads the allowlist %s', async (test) => {
    const some = `
func some(ctx context.Context, req any, info *grpc.UnaryServerInfo, next grpc.UnaryHandler) (any, error) {
	if exempt := (${test}); exempt {
		return next(ctx, req)
	}
	return unary(ctx, req, info, next)
}`;
    const files = server('grpc.UnaryInterceptor(some), grpc.StreamInterceptor(stream)', some);
    expect(await verdictsOf(files)).toEqual(orders('public', 'protected'));
  });

  it('keeps the options that come ahead of a conditional append', async () => {
    const options = `
func options() []grpc.ServerOption {
	all := []grpc.ServerOption{${BOTH}}
	if os.Getenv("LARGE") == "1" {
		all = append(all, grpc.MaxRecvMsgSize(1 << 30))
	}
	if gates.Traced() {
		all = append(all, grpc.StatsHandler(nil))
	}
	return all
}`;
    const { analysis } = await analyzeFixture(server('options()...', options));
    expect(analysis.entryPoints).toMatchObject(
      Array(3).fill({ access: 'protected', bypasses: [] }),
    );
  });

  it('does not judge an exemption by a custom option, which it does not read', async () => {
    const byOption = `
func byOption(ctx context.Context, req any, info *grpc.UnaryServerInfo, next grpc.UnaryHandler) (any, error) {
	if proto.HasExtension(nil, pb.E_Public) {
		return next(ctx, req)
	}
	return unary(ctx, req, info, next)
}`;
    const files = server(
      'grpc.UnaryInterceptor(byOption), grpc.StreamInterceptor(stream)',
      byOption,
    );
    expect(await verdictsOf(files)).toEqual(orders('unknown', 'unknown', 'protected'));
  });

  it("follows go-grpc-middleware's selector", async () => {
    const matcher = `
func notList(_ context.Context, call interceptors.CallMeta) bool { return call.Method != "List" }`;
    const options = `grpc.UnaryInterceptor(selector.UnaryServerInterceptor(unary, selector.MatchFunc(notList)))`;
    const verdicts = await verdictsOf(server(options, matcher));
    expect(verdicts).toEqual(orders(expect.stringMatching(/public|open/), 'protected', 'open'));
  });

  it("lets a service's AuthFuncOverride replace the auth function", async () => {
    const override = `
func (s *server) AuthFuncOverride(ctx context.Context, method string) (context.Context, error) {
	if method == "/shop.v1.Orders/List" {
		return ctx, nil
	}
	return authFunc(ctx)
}`;
    const files = server('grpc.UnaryInterceptor(auth.UnaryServerInterceptor(authFunc))', override);
    expect(await verdictsOf(files)).toEqual(orders('public', 'protected', 'open'));
  });

  it('follows a user from an interceptor to a check in the handler, and lists only what is implemented', async () => {
    const identify = `
type userKey struct{}

func identify(ctx context.Context, req any, _ *grpc.UnaryServerInfo, next grpc.UnaryHandler) (any, error) {
	if check(ctx) == nil {
		ctx = context.WithValue(ctx, userKey{}, "operator")
	}
	return next(ctx, req)
}`;
    const handlers = `
type server struct{ pb.UnimplementedOrdersServer }

func (s *server) List(ctx context.Context, req *pb.Request) (*pb.Reply, error) {
	if req.GetId() == "" {
		return nil, status.Error(codes.InvalidArgument, "no id")
	}
	return &pb.Reply{}, nil
}

func (s *server) Cancel(ctx context.Context, req *pb.Request) (*pb.Reply, error) {
	if _, ok := ctx.Value(userKey{}).(string); !ok {
		return nil, status.Error(codes.Unauthenticated, "no")
	}
	return &pb.Reply{}, nil
}`;
    expect(await verdictsOf(server('grpc.UnaryInterceptor(identify)', identify, handlers))).toEqual(
      {
        '/shop.v1.Orders/List': 'open',
        '/shop.v1.Orders/Cancel': 'protected',
      },
    );
  });

  it('tells streams by their signature when the workspace has no declaration', async () => {
    const files = server('grpc.UnaryInterceptor(unary)');
    delete files['orders.proto'];
    expect(await verdictsOf(files)).toEqual({
      '/Orders/List': 'protected',
      '/Orders/Cancel': 'protected',
      '/Orders/Watch': 'open',
    });
  });

  it('reports unary-only auth once, at the interceptor', async () => {
    const files = server('\n\t\tgrpc.UnaryInterceptor(unary), // finding: ineffective-guard\n');
    await checkFindings(files, 'ineffective-guard', 'unguarded-route', 'unauthenticated-server');
  });
});

describe('grpc-gateway', () => {
  const gateway = (registration: string, options = BOTH) => {
    const files = server(
      options,
      `
func serveGateway(ctx context.Context) {
	mux := runtime.NewServeMux()
	pb.${registration}
	http.ListenAndServe(":8080", mux)
}`,
    );
    files['orders.proto'] = files['orders.proto'].replace(
      'rpc Cancel(Request) returns (Reply);',
      'rpc Cancel(Request) returns (Reply) { option (google.api.http).delete = "/v1/{name=orders/*}"; }',
    );
    return files;
  };
  const routesOf = async (files) => {
    const { analysis } = await analyzeFixture(files);
    const routes = analysis.entryPoints.filter(({ kind }) => kind === 'http');
    return routes.map(({ method, path, file, access }) => `${method} ${path} ${file} ${access}`);
  };

  it("sends a route through the server's interceptors when it dials the server", async () => {
    expect(
      await routesOf(gateway('RegisterOrdersHandlerFromEndpoint(ctx, mux, ":9090", nil)')),
    ).toEqual(['DELETE /v1/orders/:name /workspace/orders.proto protected']);
  });

  it.each([
    ['', 'protected'],
    ['pattern, _ := runtime.HTTPPattern(r.Context()); println(pattern.String())', 'protected'],
    [
      'if pattern, _ := runtime.HTTPPattern(r.Context()); exempt[key{pattern}] { next(w, r, p); return }',
      'unknown',
    ],
  ])('behind middleware that starts with %j is %s', async (start, access) => {
    const files = gateway('RegisterOrdersHandlerServer(ctx, mux, &server{})');
    const guard = `func(next runtime.HandlerFunc) runtime.HandlerFunc {
      return func(w http.ResponseWriter, r *http.Request, p map[string]string) {
        type key struct{ pattern runtime.Pattern }
        exempt := map[key]bool{}
        ${start}
        if r.Header.Get("X-Api-Key") != os.Getenv("API_KEY") { http.Error(w, "no", 401); return }
        next(w, r, p)
      }
    }`;
    files['main.go'] = files['main.go'].replace(
      'NewServeMux()',
      `NewServeMux(runtime.WithMiddlewares(${guard}))`,
    );
    expect(await routesOf(files)).toEqual([
      `DELETE /v1/orders/:name /workspace/orders.proto ${access}`,
    ]);
  });

  it('skips the interceptors when it calls the implementation in process', async () => {
    expect(await routesOf(gateway('RegisterOrdersHandlerServer(ctx, mux, &server{})'))).toEqual([
      'DELETE /v1/orders/:name /workspace/orders.proto open',
    ]);
  });

  it.each([
    [
      'RegisterOrdersHandlerFromEndpoint(ctx, mux, ":9090", []grpc.DialOption{grpc.WithPerRPCCredentials(own)})',
      BOTH,
      'unknown',
    ],
    [
      'RegisterOrdersHandlerFromEndpoint(ctx, mux, ":9090", nil)',
      'grpc.Creds(credentials.NewTLS(&tls.Config{ClientAuth: tls.RequireAndVerifyClientCert}))',
      'open',
    ],
  ])(
    "does not take the gateway's own credential for the caller's (%#)",
    async (registration, options, access) => {
      expect(await routesOf(gateway(registration, options))).toEqual([
        `DELETE /v1/orders/:name /workspace/orders.proto ${access}`,
      ]);
    },
  );

  it.each([
    ['/v1/orders/{id}', '/v1/orders/:id'],
    ['/v1/{order.name=shops/*/orders/*}:cancel', '/v1/shops/:shops/orders/:name:cancel'],
    ['/files/{path=**}', '/files/*'],
  ])('reports %s as %s', (template, path) => {
    expect(pathOfTemplate(template)).toBe(path);
  });
});
