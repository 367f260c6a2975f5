import { expect, test } from 'vitest';
import { analyzeFixture, checkFindings } from '../support/fixture';

async function routeBehind(middleware: string, top = '') {
  const { analysis } = await analyzeFixture({
    'go.mod': 'module app',
    'main.go': `package main
import ("crypto/rand"; "encoding/hex"; "net/http"; "os")
${top}
func wrap(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		${middleware}
		next.ServeHTTP(w, r)
	})
}
func orders(w http.ResponseWriter, r *http.Request) { w.Write(nil) }
func main() {
	mux := http.NewServeMux()
	mux.Handle("GET /orders", wrap(http.HandlerFunc(orders)))
	http.ListenAndServe(":80", mux)
}`,
  });
  const [{ access, reason }] = analysis.entryPoints;
  return { access, reason, rules: analysis.findings.map(({ rule }) => rule) };
}

test('a cookie that is made for a caller who has none is not demanded', async () => {
  const middleware = `if _, err := r.Cookie("session_id"); err != nil {
			if _, err := rand.Read(make([]byte, 16)); err != nil { panic(err) }
		}`;
  expect(await routeBehind(middleware)).toEqual({ access: 'open', reason: '', rules: [] });
});

test('a cookie without which the caller is refused is demanded', async () => {
  const middleware =
    'if _, err := r.Cookie("session_id"); err != nil { w.WriteHeader(401); return }';
  expect(await routeBehind(middleware)).toMatchObject({ rules: ['unverified-token'] });
});

test('a credential that must match a generated value is not taken for unverified', async () => {
  const top = `func generate() string { bytes := make([]byte, 16); rand.Read(bytes); return hex.EncodeToString(bytes) }
var expected = generate()`;
  const middleware = `_, given, ok := r.BasicAuth()
		if !ok || given != expected { w.WriteHeader(401); return }`;
  expect(await routeBehind(middleware, top)).toMatchObject({ access: 'unknown', rules: [] });
});

const READS_CONTEXT = 'if _, ok := r.Context().Value("limit").(int64); !ok { r.Body = nil }';

test('a value that the context lacks is no optional auth', async () => {
  expect(await routeBehind(READS_CONTEXT)).toMatchObject({ access: 'open' });
});

test('a check that stops nobody on purpose is', async () => {
  const middleware = `if r.Header.Get("X-Api-Key") == os.Getenv("API_KEY") { w.Header().Set("Tier", "paid") }
		${READS_CONTEXT}`;
  expect(await routeBehind(middleware)).toMatchObject({
    access: 'public',
    reason: 'optional auth',
  });
});

test('a secret that is cut to the length of the guess protects nothing for certain', async () => {
  const middleware = `guess := r.Header.Get("X-Api-Key")
		if guess != os.Getenv("API_KEY")[:len(guess)] { w.WriteHeader(401); return }`;
  expect(await routeBehind(middleware)).toMatchObject({ access: 'unknown' });
});

test('an unverified credential is reported where it is demanded, not where it is passed on', async () => {
  await checkFindings(
    `
    //- main.js
    import express from 'express';
    function guard(req, res, next) {
      if (!req.cookies.session) return res.sendStatus(401); // finding: unverified-token
      req.forwarded = req.cookies.session ? { session: req.cookies.session } : {};
      next();
    }
    express().get('/a', guard, (req, res) => res.end()).listen(80);`,
  );
});
