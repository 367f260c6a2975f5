import { describe, expect, it } from 'vitest';
import { checkFindings, verdictsOf } from '../support/fixture';
import { goModule, orders } from './rpc-fixtures';

const CODE = `
type server struct{}

func (s *server) List(ctx context.Context, req *connect.Request[pb.Request]) (*connect.Response[pb.Reply], error) {
	return connect.NewResponse(&pb.Reply{}), nil
}

func (s *server) Cancel(ctx context.Context, req *connect.Request[pb.Request]) (*connect.Response[pb.Reply], error) {
	return connect.NewResponse(&pb.Reply{}), nil
}

func (s *server) Watch(ctx context.Context, req *connect.Request[pb.Request], out *connect.ServerStream[pb.Reply]) error {
	return out.Send(&pb.Reply{})
}

func check(header http.Header) error {
	if header.Get("X-Api-Key") != os.Getenv("API_KEY") {
		return connect.NewError(connect.CodeUnauthenticated, nil)
	}
	return nil
}

func unary(next connect.UnaryFunc) connect.UnaryFunc {
	return func(ctx context.Context, req connect.AnyRequest) (connect.AnyResponse, error) {
		if req.Spec().Procedure == shopv1connect.OrdersListProcedure {
			return next(ctx, req)
		}
		if err := check(req.Header()); err != nil {
			return nil, err
		}
		return next(ctx, req)
	}
}

type gate struct{}

func (gate) WrapUnary(next connect.UnaryFunc) connect.UnaryFunc { return unary(next) }

func (gate) WrapStreamingHandler(next connect.StreamingHandlerFunc) connect.StreamingHandlerFunc {
	return func(ctx context.Context, conn connect.StreamingHandlerConn) error {
		if err := check(conn.RequestHeader()); err != nil {
			return err
		}
		return next(ctx, conn)
	}
}

func guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if check(r.Header) != nil {
			http.Error(w, "no", http.StatusUnauthorized)
			return
		}
		next.ServeHTTP(w, r)
	})
}

func authenticate(_ context.Context, r *http.Request) (any, error) {
	token, ok := authn.BearerToken(r)
	if !ok || token != os.Getenv("API_TOKEN") {
		return nil, authn.Errorf("no")
	}
	return "operator", nil
}`;

function server(options: string, served = 'mux') {
  return goModule(`${CODE}
func main() {
	mux := http.NewServeMux()
	mux.Handle(shopv1connect.NewOrdersHandler(&server{}, ${options}))
	http.ListenAndServe(":8080", ${served})
}`);
}

const UNARY_ONLY = 'connect.WithInterceptors(connect.UnaryInterceptorFunc(unary))';

describe('connect-go', () => {
  it.each([
    ['', orders('open')],
    ['connect.WithReadMaxBytes(1024)', orders('open')],
    ['connect.WithInterceptors(gate{})', orders('public', 'protected')],
    [
      'connect.WithHandlerOptions(connect.WithInterceptors(&gate{}))',
      orders('public', 'protected'),
    ],
    [UNARY_ONLY, orders('public', 'protected', 'open')],
    ['connect.WithInterceptors(gates.New())', orders('unknown')],
  ])('judges a handler with the options %s', async (options, expected) => {
    expect(await verdictsOf(server(options))).toEqual(expected);
  });

  it.each([
    ['h2c.NewHandler(mux, nil)', 'open'],
    ['guard(mux)', 'protected'],
    ['authn.NewMiddleware(authenticate).Wrap(mux)', 'protected'],
  ])('runs what wraps the mux: %s', async (served, access) => {
    expect(await verdictsOf(server('', served))).toEqual(orders(access));
  });

  it('reports an interceptor that never sees the streams', async () => {
    const files = server(`\n\t\t${UNARY_ONLY}, // finding: ineffective-guard\n`);
    await checkFindings(files, 'ineffective-guard', 'unguarded-route', 'unauthenticated-server');
  });
});
