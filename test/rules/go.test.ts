import { test } from 'vitest';
import { checkFindings } from '../support/fixture';

const RULES = [
  'insecure-channel',
  'insecure-server',
  'tls-verification-off',
  'timing-unsafe-compare',
];

function check(code: string) {
  return checkFindings(
    { 'go.mod': 'module example.com/app\n', 'main.go': `package main\n${code}\nfunc main() {}\n` },
    ...RULES,
  );
}

test('plaintext clients', async () => {
  await check(`
import (
	"net/http"

	"example.com/app/gen/ordersv1connect"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracegrpc"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	plain "google.golang.org/grpc/credentials/insecure"
)

func dial(address string) {
	grpc.NewClient(address, grpc.WithTransportCredentials(plain.NewCredentials())) // finding: insecure-channel
	grpc.NewClient(address, grpc.WithTransportCredentials(credentials.NewTLS(nil)))
	grpc.NewClient("unix:///run/app.sock", grpc.WithTransportCredentials(plain.NewCredentials()))
	grpc.Dial(address, grpc.WithInsecure()) // finding: insecure-channel
	otlptracegrpc.WithInsecure() // finding: insecure-channel
	otlptracehttp.WithInsecure()
	ordersv1connect.NewOrdersClient(http.DefaultClient, "http://"+address) // finding: insecure-channel
	ordersv1connect.NewOrdersClient(http.DefaultClient, "https://orders")
}

func dialInto(conn **grpc.ClientConn) (err error) {
	*conn, err = grpc.Dial("orders", grpc.WithInsecure()) // finding: insecure-channel
	if _, err := grpc.Dial("orders", grpc.WithInsecure()); err != nil { // finding: insecure-channel
		return err
	}
	return nil
}`);
});

test('plaintext servers', async () => {
  await check(`
import (
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/health"
)

func bare() {
	grpc.NewServer(grpc.MaxRecvMsgSize(1)) // finding: insecure-server
	health.NewServer()
}

func explicit() {
	grpc.NewServer(grpc.Creds(insecure.NewCredentials())) // finding: insecure-server
}

func secure() {
	options := []grpc.ServerOption{grpc.Creds(credentials.NewTLS(nil))}
	grpc.NewServer(options...)
}

func optional(useTLS bool) {
	var options []grpc.ServerOption
	if useTLS {
		options = append(options, grpc.Creds(credentials.NewTLS(nil)))
	}
	grpc.NewServer(options...) // finding: insecure-server
}`);
});

test.each([
  ['ListenAndServe(":80", mux) // finding: insecure-server'],
  ['ListenAndServeTLS(":443", "cert", "key", mux)'],
])('Connect handlers behind %s', async (listen) => {
  await check(`
import (
	"net/http"

	"example.com/app/gen/ordersv1connect"
)

func serve(mux *http.ServeMux) {
	mux.Handle(ordersv1connect.NewOrdersHandler(nil))
	http.${listen}
}`);
});

test('certificate checks', async () => {
  await check(`
import "crypto/tls"

type options struct{ InsecureSkipVerify bool }

func configure(config *tls.Config, given options) {
	_ = &tls.Config{InsecureSkipVerify: true} // finding: tls-verification-off
	_ = &tls.Config{InsecureSkipVerify: given.InsecureSkipVerify} // finding: tls-verification-off
	_ = &tls.Config{InsecureSkipVerify: false}
	_ = options{InsecureSkipVerify: true}
	config.InsecureSkipVerify = true // finding: tls-verification-off
}

func pinned() *tls.Config {
	return &tls.Config{InsecureSkipVerify: true, VerifyPeerCertificate: checkPin}
}`);
});

test('comparisons', async () => {
  await check(`
import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"net/http"
	"os"
	"slices"
)

type config struct{ APIKeys []string }
type user struct{ Password string }
type form struct{ Password, Confirmation string }

func byKey(r *http.Request, cfg config) bool {
	return r.Header.Get("X-Key") == os.Getenv("API_KEY") || // finding: timing-unsafe-compare
		slices.Contains(cfg.APIKeys, r.Header.Get("X-Key")) // finding: timing-unsafe-compare
}

func bySignature(body, given []byte) bool {
	mac := hmac.New(sha256.New, nil)
	mac.Write(body)
	return hmac.Equal(mac.Sum(nil), given) ||
		bytes.Equal(mac.Sum(nil), given) // finding: timing-unsafe-compare
}

func (u *user) matches(password string) bool {
	return u.Password == password // finding: timing-unsafe-compare
}

func (f *form) update(u *user) bool {
	if f.Password != u.Password {
		u.Password = f.Password
	}
	return f.Password == f.Confirmation
}`);
});
