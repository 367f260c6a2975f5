import { expect, test } from 'vitest';
import { verdictsOf } from '../support/fixture';

async function accessBehind(middleware: string) {
  const verdicts = await verdictsOf({
    'main.js': `import express from 'express';
const waiting = [];
const app = express();
app.use((req, res, next) => { ${middleware} });
app.get('/open', (req, res) => res.end());
app.listen(80);`,
  });
  return verdicts['GET /open'];
}

test('a guard that hands on only where it is not followed gives unknown', async () => {
  const queues = 'if (process.env.SKIP_QUEUE) return next(); waiting.push({ next });';
  expect(await accessBehind(queues)).toBe('unknown');
});

test('middleware that drops some requests raises no doubt about the guard behind it', async () => {
  const verdicts = await verdictsOf({
    'go.mod': 'module app',
    'main.go': `package main
import ("context"; "net/http"; "os")
func front(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.FormValue("tunnel") != "" { return }
		if r.Header.Get("X-Api-Key") == os.Getenv("API_KEY") {
			r = r.WithContext(context.WithValue(r.Context(), "user", "service"))
		}
		next.ServeHTTP(w, r)
	})
}
func main() {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /orders", func(w http.ResponseWriter, r *http.Request) {
		if r.Context().Value("user") == nil { w.WriteHeader(401); return }
		w.Write(nil)
	})
	http.ListenAndServe(":80", front(mux))
}`,
  });
  expect(verdicts).toEqual({ 'GET /orders': 'protected' });
});

test.each([
  ['jobs <- func() { next.ServeHTTP(w, r) }', 'unknown'],
  ['jobs <- Job{next, w, r}', 'unknown'],
  ['go next.ServeHTTP(w, r)', 'open'],
  ['jobs <- func() { println(r.URL.Path) }; w.WriteHeader(401)', 'protected'],
])('a Go guard may leave a caller to a worker: %s', async (otherwise, access) => {
  const verdicts = await verdictsOf({
    'go.mod': 'module app',
    'main.go': `package main
import ("net/http"; "os")
type Job struct { handler http.Handler; w http.ResponseWriter; r *http.Request }
var jobs = make(chan any)
func guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("X-Api-Key") == os.Getenv("API_KEY") { next.ServeHTTP(w, r); return }
		${otherwise}
	})
}
func main() {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /orders", func(w http.ResponseWriter, r *http.Request) { w.Write(nil) })
	http.ListenAndServe(":80", guard(mux))
}`,
  });
  expect(verdicts).toEqual({ 'GET /orders': access });
});
