import { describe, expect, it } from 'vitest';
import { goModule, GRPC_HANDLERS } from '../frameworks/rpc-fixtures';
import { analyzeFixture } from '../support/fixture';
import { compose, edgesOf, pythonService } from './edges';

const ORDERS = goModule(
  `${GRPC_HANDLERS}
func main() { pb.RegisterOrdersServer(grpc.NewServer(), &server{}) }`,
  'orders/',
);

const PLAIN = 'grpc.WithTransportCredentials(insecure.NewCredentials())';

function dialling(options: string, use = 'client.List(ctx, nil)', more = '') {
  const code = `${more}
func main() {
	ctx := context.Background()
	conn, _ := grpc.NewClient(os.Getenv("ORDERS_ADDR"), ${options})
	client := pb.NewOrdersClient(conn)
	${use}
}`;
  return { ...ORDERS, ...goModule(code, 'shop/') };
}

describe('RPC clients in Go', () => {
  it.each([
    [PLAIN, 'plain'],
    ['grpc.WithInsecure()', 'plain'],
    ['grpc.WithTransportCredentials(credentials.NewTLS(&tls.Config{}))', 'tls'],
    [
      'grpc.WithTransportCredentials(credentials.NewTLS(&tls.Config{Certificates: []tls.Certificate{own}}))',
      'mutual',
    ],
    ['gates.DialOptions()...', '?'],
  ])('take their transport from %s', async (options, transport) => {
    expect(await edgesOf(dialling(options))).toEqual([`shop -> orders grpc ${transport}`]);
  });

  it('give no edge when no method is called', async () => {
    expect(await edgesOf(dialling(PLAIN, 'log.Println(client)'))).toEqual([]);
  });

  it.each([
    [
      PLAIN,
      `ctx = metadata.AppendToOutgoingContext(ctx, "authorization", "Bearer "+os.Getenv("ORDERS_TOKEN"))
	client.List(ctx, nil)`,
      '',
    ],
    [
      `${PLAIN}, grpc.WithPerRPCCredentials(bearer{os.Getenv("ORDERS_TOKEN")})`,
      undefined,
      `type bearer struct{ token string }
func (b bearer) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{"authorization": "Bearer " + b.token}, nil
}`,
    ],
    [
      `${PLAIN}, grpc.WithUnaryInterceptor(sign)`,
      undefined,
      `func sign(ctx context.Context, method string, req, reply any, cc *grpc.ClientConn, invoke grpc.UnaryInvoker, opts ...grpc.CallOption) error {
	md := metadata.Pairs("x-api-key", os.Getenv("ORDERS_TOKEN"))
	return invoke(metadata.NewOutgoingContext(ctx, md), method, req, reply, cc, opts...)
}`,
    ],
  ])('name the credential that they attach (%#)', async (options, use, more) => {
    expect(await edgesOf(dialling(options, use, more))).toEqual([
      'shop -> orders grpc plain ORDERS_TOKEN',
    ]);
  });

  it('follow a connection that a helper stores in a field to a service in another language', async () => {
    const code = `
type app struct{ conn *grpc.ClientConn }

func dial(into **grpc.ClientConn, variable string) { *into, _ = grpc.Dial(os.Getenv(variable), ${PLAIN}) }

func (a *app) list(ctx context.Context) { pb.NewOrdersClient(a.conn).List(ctx, nil) }

func main() {
	a := new(app)
	dial(&a.conn, "ORDERS_ADDR")
}`;
    const files = {
      ...goModule(code, 'shop/'),
      ...pythonService('ledger'),
      ...compose({ shop: { environment: { ORDERS_ADDR: 'dns:///ledger:50051' } }, ledger: {} }),
    };
    expect(await edgesOf(files)).toEqual(['shop -> ledger grpc plain']);
    const { edges, findings } = (await analyzeFixture(files)).analysis;
    expect(findings).toMatchObject([{ rule: 'insecure-channel', line: edges[0].line }]);
  });

  it("take a Connect client's transport from its address", async () => {
    const code = `
func main() {
	shopv1connect.NewOrdersClient(http.DefaultClient, "https://orders").List(context.Background(), nil)
}`;
    expect(await edgesOf({ ...ORDERS, ...goModule(code, 'shop/') })).toEqual([
      'shop -> orders grpc tls',
    ]);
  });
});

describe('HTTP calls in Go', () => {
  it.each([
    ['http.Get(os.Getenv("BILLING_URL") + "/invoices")', ''],
    [
      'client := &http.Client{}\n\tclient.Post(fmt.Sprintf("%s/pay", os.Getenv("BILLING_URL")), "", nil)',
      '',
    ],
    [
      `req, _ := http.NewRequest("GET", os.Getenv("BILLING_URL"), nil)
	req.Header.Set("X-API-Key", os.Getenv("BILLING_KEY"))`,
      ' BILLING_KEY',
    ],
    [
      `req, _ := http.NewRequestWithContext(nil, "GET", "http://billing/", nil)
	req.SetBasicAuth("shop", os.Getenv("BILLING_PASSWORD"))`,
      ' BILLING_PASSWORD',
    ],
  ])('are found in %s', async (code, credential) => {
    const files = {
      ...goModule(`func main() {\n\t${code}\n}`, 'shop/'),
      ...pythonService('billing'),
      ...compose({ shop: { environment: { BILLING_URL: 'http://billing:8000' } }, billing: {} }),
    };
    expect(await edgesOf(files)).toEqual([`shop -> billing http plain${credential}`]);
  });
});
