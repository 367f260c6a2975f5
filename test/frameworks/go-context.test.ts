import { describe, expect, test } from 'vitest';
import { verdictsOf } from '../support/fixture';

const HAS_KEY = 'r.Header.Get("X-Api-Key") == os.Getenv("API_KEY")';

function middleware(name: string, body: string) {
  return `func ${name}(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		${body}
		next.ServeHTTP(w, r)
	})
}`;
}

/** The verdict of a route whose only middleware sends callers away for want of a context value. */
async function wanting(key: string, others = '', { reader = 'read' } = {}) {
  const verdicts = await verdictsOf({
    'go.mod': 'module app',
    'main.go': `package main
import ("context"; "net"; "net/http"; "os"; "example.org/tenants")
type slot struct{ name string }
func ${reader}(r *http.Request) any { return r.Context().Value(${key}) }
${middleware('guard', `if ${reader}(r) == nil { http.Redirect(w, r, "/", 302); return }`)}
${others}
func main() {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /orders", func(w http.ResponseWriter, r *http.Request) { w.Write(nil) })
	server := http.Server{Handler: guard(mux)}
	server.ListenAndServe()
}`,
  });
  return verdicts['GET /orders'];
}

const keeping = (key: string) => `r = r.WithContext(context.WithValue(r.Context(), ${key}, 1))`;

describe.each([
  ['currentUser', '"user"'],
  ['fetchThing', '"k"'],
  ['fetchThing', 'slot{"k"}'],
])('a context value that %s() misses under %s', (reader, key) => {
  test('is only nil if nothing writes it', async () => {
    expect(await wanting(key, '', { reader })).toBe('unknown');
  });

  test('is only nil if its writer looks at no credential', async () => {
    expect(await wanting(key, middleware('load', keeping(key)), { reader })).toBe('unknown');
  });

  test('is a missing user if its writer checks a credential', async () => {
    const writer = middleware('load', `if ${HAS_KEY} { ${keeping(key)} }`);
    expect(await wanting(key, writer, { reader })).toBe('protected');
  });
});

describe('the writer of a context value', () => {
  test("is not a method of the service's own that is called Set", async () => {
    const counter = `type tally struct{}
func (tally) Set(name string, count int) {}
var hits tally
${middleware('load', `if ${HAS_KEY} { hits.Set("k", 1) }`)}`;
    expect(await wanting('"k"', counter)).toBe('unknown');
  });

  test('says nothing of another key', async () => {
    const writer = middleware('load', `if ${HAS_KEY} { ${keeping('"other"')} }`);
    expect(await wanting('"k"', writer)).toBe('unknown');
  });

  test.each([
    ['first', 'protected'],
    ['left(1)', 'protected'],
    ['second', 'unknown'],
    ['right(1)', 'unknown'],
  ])('tells keys of equal value apart by their types: %s is %s', async (key, access) => {
    const keys = `type left int
type right int
const (
	zeroth left = iota
	first
)
const second right = 1
`;
    const writer = middleware('load', `if ${HAS_KEY} { ${keeping('first')} }`);
    expect(await wanting(key, keys + writer)).toBe(access);
  });

  test.each([
    ['put(c context.Context) context.Context { return context.WithValue(c, "k", 1) }', ''],
    ['put(c context.Context, k any) context.Context { return context.WithValue(c, k, 1) }', '"k"'],
  ])('may go through %s', async (helper, key) => {
    const call = `r = r.WithContext(put(r.Context(), ${key}))`;
    const writer = (test: string) =>
      `func ${helper}\n${middleware('load', `if ${test} { ${call} }`)}`;
    expect(await wanting('"k"', writer(HAS_KEY))).toBe('protected');
    expect(await wanting('"k"', writer('r.Host != ""'))).toBe('unknown');
  });

  test('may be the server itself', async () => {
    const check = `if ${HAS_KEY} { ${keeping('"other"')} }
		_ = r.Context().Value("k").(int)`;
    const verdicts = await verdictsOf({
      'go.mod': 'module app',
      'main.go': `package main
import ("context"; "net"; "net/http"; "os")
${middleware('guard', check)}
func base(net.Listener) context.Context { return context.WithValue(context.Background(), "k", 1) }
func main() {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /orders", func(w http.ResponseWriter, r *http.Request) { w.Write(nil) })
	server := http.Server{Handler: guard(mux), BaseContext: base}
	server.ListenAndServe()
}`,
    });
    expect(verdicts).toEqual({ 'GET /orders': 'open' });
  });

  test.each([
    ['http.ServerContextKey', 'open'],
    ['tenants.Key', 'unknown'],
  ])('may be the library that exports %s', async (key, access) => {
    expect(await wanting(key)).toBe(access);
  });

  test.each([
    ['', '"user"', 'protected'],
    ['ContextKey: "k"', '"k"', 'protected'],
    ['ContextKey: "k"', '"user"', 'open'],
  ])("may be a library's guard on another route: {%s} and %s", async (options, key, access) => {
    const verdicts = await verdictsOf({
      'go.mod': 'module app',
      'main.go': `package main
import ("github.com/labstack/echo/v4"; echojwt "github.com/labstack/echo-jwt/v4")
func work(c echo.Context) error {
	if c.Get(${key}) == nil { return c.Redirect(302, "/") }
	return c.String(200, "ok")
}
func main() {
	e := echo.New()
	e.GET("/notes", work, echojwt.WithConfig(echojwt.Config{${options}}))
	e.GET("/tags", work)
	e.Start(":80")
}`,
    });
    expect(verdicts['GET /tags']).toBe(access);
  });

  test("may set a router's own context", async () => {
    const verdicts = await verdictsOf({
      'go.mod': 'module app',
      'main.go': `package main
import ("os"; "github.com/gin-gonic/gin")
const slot = "k"
func load(c *gin.Context) {
	if c.GetHeader("X-Api-Key") == os.Getenv("API_KEY") { c.Set(slot, 1) }
}
func work(c *gin.Context) {
	if _, ok := c.Get("k"); !ok { c.Status(403); return }
	c.String(200, "ok")
}
func main() {
	router := gin.New()
	router.GET("/tags", work)
	router.Run()
}`,
    });
    expect(verdicts).toEqual({ 'GET /tags': 'protected' });
  });
});

test.each([
  ['r.Context().Value("store") == nil', 'unknown'],
  ['!r.Context().Value("store").(Store).Knows(token)', 'protected'],
  ['!r.Context().Value("store").(Store).IsUp()', 'open'],
])(
  'a store that unseen middleware leaves in the context: refusing if %s',
  async (refuses, access) => {
    const demands = `token := r.Header.Get("Authorization")
		if token == "" || ${refuses} { w.WriteHeader(401); return }`;
    const verdicts = await verdictsOf({
      'go.mod': 'module app',
      'main.go': `package main
import ("context"; "net/http"; "os")
type Store interface { Knows(token string) bool; IsUp() bool }
type keys struct{}
func (keys) Knows(token string) bool { return token == os.Getenv("API_KEY") }
func (keys) IsUp() bool { return true }
${middleware('guard', demands)}
${middleware('attachedElsewhere', keeping('"store"'))}
func main() {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /orders", func(w http.ResponseWriter, r *http.Request) { w.Write(nil) })
	http.ListenAndServe(":80", guard(mux))
}`,
    });
    expect(verdicts).toEqual({ 'GET /orders': access });
  },
);

test.each([
  ['*User', 'held == nil', 'public'],
  ['*User', '_, ok := held.(*User); !ok', 'public'],
  ['*User', 'user, ok := held.(*User); !ok || user == nil', 'protected'],
  ['*User', 'held.(*User) == nil', 'protected'],
  ['any', 'held == nil', 'protected'],
])('a nil %s that is put into the context, refused if %s', async (type, refuses, access) => {
  const keeps = 'r = r.WithContext(context.WithValue(r.Context(), "user", userOf(r)))';
  const demands = `held := r.Context().Value("user")\nif ${refuses} { w.WriteHeader(401); return }`;
  const verdicts = await verdictsOf({
    'go.mod': 'module app',
    'main.go': `package main
import ("context"; "net/http"; "os")
type User struct{}
func userOf(r *http.Request) ${type} {
	if ${HAS_KEY} { return &User{} }
	return nil
}
${middleware('load', keeps)}
${middleware('guard', demands)}
func main() {
	http.Handle("GET /orders", load(guard(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {}))))
	http.ListenAndServe(":80", nil)
}`,
  });
  expect(verdicts).toEqual({ 'GET /orders': access });
});
