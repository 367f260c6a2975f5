import { describe, expect, test } from 'vitest';
import { verdictsOf } from '../support/fixture';

const WRONG_KEY = (header: string) => `${header}("X-Api-Key") != os.Getenv("API_KEY")`;

function service(imports: string[], code: string) {
  const lines = imports.map((path) => `\t"${path}"`).join('\n');
  return { 'go.mod': 'module app\n', 'main.go': `package main\nimport (\n${lines}\n)\n${code}\n` };
}

const WORK = 'func work(w http.ResponseWriter, r *http.Request) { w.Write(nil) }';

test("a router that a package makes is read, though what it has put ahead isn't", async () => {
  const code = `func guard(c *gin.Context) { if ${WRONG_KEY('c.GetHeader')} { c.AbortWithStatus(401) } }
func work(c *gin.Context) { c.JSON(200, nil) }
func notes(group *gin.RouterGroup) { group.GET("/notes", work) }
func main() {
	engine := kit.Engine()
	engine.GET("/status", work)
	notes(engine.Group("/api", guard))
	kit.Client().Get("/remote")
}`;
  const files = service(['os', 'github.com/gin-gonic/gin', 'example.org/kit'], code);
  expect(await verdictsOf(files)).toEqual({
    'GET /status': 'unknown',
    'GET /api/notes': 'protected',
  });
});

test('a mux that a handler turns to by hand is not taken to be served bare', async () => {
  const code = `${WORK}
func main() {
	inner := http.NewServeMux()
	inner.HandleFunc("GET /notes", work)
	spare := http.NewServeMux()
	spare.HandleFunc("GET /tags", work)
	http.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		if ${WRONG_KEY('r.Header.Get')} { w.WriteHeader(401); return }
		handler, _ := inner.Handler(r)
		handler.ServeHTTP(w, r)
	})
	http.ListenAndServe(":80", nil)
}`;
  const verdicts = await verdictsOf(service(['os', 'net/http'], code));
  expect(verdicts).toMatchObject({ 'GET /notes': 'unknown', 'GET /tags': 'open' });
});

describe('set-up that no main reaches, in a file that imports testing', () => {
  const routes = `${WORK}
func Routes() http.Handler { mux := http.NewServeMux(); mux.HandleFunc("GET /notes", work); return mux }
func Reset(t testing.TB) {}
`;

  test('is a harness if much of the file is for tests', async () => {
    expect(await verdictsOf(service(['net/http', 'testing'], routes))).toEqual({});
  });

  test('is read if the file has only a hook for them', async () => {
    const files = service(['net/http', 'testing'], `${routes}func a() {}\nfunc b() {}`);
    expect(await verdictsOf(files)).toEqual({ 'GET /notes': 'open' });
  });
});

test.each([
  ['w.WriteHeader(500)', 'open'],
  ['w.WriteHeader(401)', 'unknown'],
])('middleware that set-up may replace with `%s` leaves a route %s', async (answer, access) => {
  const code = `${WORK}
func limit() func(http.Handler) http.Handler {
	if kit.IsDown() {
		return func(http.Handler) http.Handler {
			return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { ${answer} })
		}
	}
	return func(next http.Handler) http.Handler { return next }
}
func main() {
	router := chi.NewRouter()
	router.Use(limit())
	router.Get("/notes", work)
	http.ListenAndServe(":80", router)
}`;
  const files = service(['net/http', 'github.com/go-chi/chi/v5', 'example.org/kit'], code);
  expect(await verdictsOf(files)).toEqual({ 'GET /notes': access });
});
