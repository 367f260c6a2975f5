import { describe, expect, test } from 'vitest';
import { verdictsOf } from '../support/fixture';

function service(imports: string[], code: string) {
  const lines = imports.map((path) => `\t"${path}"`).join('\n');
  return {
    'go.mod': 'module example.com/app\n',
    'main.go': `package main\n\nimport (\n${lines}\n)\n${code}\n`,
  };
}

const CHI = ['net/http', 'os', 'github.com/go-chi/chi/v5'];
const ECHO = ['os', 'github.com/labstack/echo/v4'];

/** The verdict of one chi route behind middleware with the given body. */
async function behind(body: string, { imports = [], top = '', setUp = '' } = {}) {
  const code = `${top}
func guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		${body}
	})
}
func main() {
	router := chi.NewRouter()
	${setUp}
	router.Use(guard)
	router.Get("/notes", func(w http.ResponseWriter, r *http.Request) { w.Write(nil) })
	http.ListenAndServe(":80", router)
}`;
  return (await verdictsOf(service([...CHI, ...imports], code)))['GET /notes'];
}

const refusingIf = (test: string) => `if ${test} {
			w.WriteHeader(401)
			return
		}
		next.ServeHTTP(w, r)`;

describe('middleware', () => {
  const WRONG_KEY = 'r.Header.Get("X-Api-Key") != os.Getenv("API_KEY")';

  test('a deferred hand-on runs after a refusal too', async () => {
    const check = `if ${WRONG_KEY} {\nw.WriteHeader(401)\nreturn\n}`;
    expect(await behind(`defer next.ServeHTTP(w, r)\n${check}`)).toBe('open');
    expect(await behind(`${check}\ndefer next.ServeHTTP(w, r)`)).toBe('protected');
  });

  test('a 404 for everyone is no protection', async () => {
    expect(await behind('http.NotFound(w, r)')).toBe('unknown');
    const body = `if ${WRONG_KEY} {\nhttp.NotFound(w, r)\nreturn\n}\nnext.ServeHTTP(w, r)`;
    expect(await behind(body)).toBe('protected');
  });

  test("an import may have a built-in's name", async () => {
    const code = `func main() {
	app := fiber.New()
	app.Use(recover.New())
	app.Get("/notes", func(c *fiber.Ctx) error { return c.SendString("ok") })
	app.Listen(":80")
}`;
    const fiber = 'github.com/gofiber/fiber/v2';
    const verdicts = await verdictsOf(service([fiber, `${fiber}/middleware/recover`], code));
    expect(verdicts).toEqual({ 'GET /notes': 'open' });
  });

  test('function types with one method are told apart by their parameters', async () => {
    const code = `type Action func(c echo.Context) error
type Filter func(next Action) Action
func (a Action) native() echo.HandlerFunc { return func(c echo.Context) error { return a(c) } }
func (f Filter) native() echo.MiddlewareFunc {
	return func(next echo.HandlerFunc) echo.HandlerFunc {
		return f(func(c echo.Context) error { return next(c) }).native()
	}
}
func keyed(next Action) Action {
	return func(c echo.Context) error {
		if c.Request().Header.Get("X-Api-Key") != os.Getenv("API_KEY") {
			return echo.ErrUnauthorized
		}
		return next(c)
	}
}
func main() {
	e := echo.NewWithConfig(echo.Config{})
	e.Use(Filter(keyed).native())
	e.GET("/notes", func(c echo.Context) error { return c.String(200, "ok") })
	e.Start(":80")
}`;
    expect(await verdictsOf(service(ECHO, code))).toEqual({ 'GET /notes': 'protected' });
  });
});

describe("a request's context", () => {
  test('a logger that is not there casts no doubt on the user', async () => {
    const first = `if logger, ok := r.Context().Value("logger").(*slog.Logger); ok {
			logger.Info("request")
		}`;
    const body = `${first}\n${refusingIf('r.Context().Value("user") == nil')}`;
    expect(await behind(body, { imports: ['log/slog'] })).toBe('protected');
  });

  test.each([
    ['context.Set(r, "user", "guest")', 'open'],
    ['', 'protected'],
  ])('gorilla/context after `%s` is %s', async (first, access) => {
    const body = `${first}\n${refusingIf('context.Get(r, "user") == nil')}`;
    expect(await behind(body, { imports: ['github.com/gorilla/context'] })).toBe(access);
  });

  test('an error that a failed check leaves for the next middleware refuses there', async () => {
    const code = `func identify(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if c.Request().Header.Get("X-Api-Key") != os.Getenv("API_KEY") {
			c.Set("outcome", echo.NewHTTPError(403))
		}
		return next(c)
	}
}
func demand(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if err, ok := c.Get("outcome").(*echo.HTTPError); ok {
			return err
		}
		return next(c)
	}
}
func work(c echo.Context) error { return c.String(200, "ok") }
func main() {
	e := echo.New()
	e.GET("/notes", work, identify, demand)
	e.GET("/tags", work, identify)
	e.Start(":80")
}`;
    expect(await verdictsOf(service(ECHO, code))).toEqual({
      'GET /notes': 'protected',
      'GET /tags': 'public',
    });
  });
});

describe('libraries', () => {
  test("scs's middleware only loads the session", async () => {
    const options = {
      imports: ['github.com/alexedwards/scs/v2'],
      top: 'var sessions = scs.New()',
      setUp: 'router.Use(sessions.LoadAndSave)',
    };
    expect(await behind('next.ServeHTTP(w, r)', options)).toBe('open');
    const body = refusingIf('!sessions.GetBool(r.Context(), "signedIn")');
    expect(await behind(body, options)).toBe('protected');
  });

  test('a simplesessions session is empty', async () => {
    const options = {
      imports: ['github.com/zerodha/simplesessions/v3'],
      top: 'var sessions = simplesessions.New(simplesessions.Options{})',
    };
    const acquire = 'session, _ := sessions.Acquire(r.Context(), r, w)';
    expect(await behind(`${acquire}\nnext.ServeHTTP(w, r)`, options)).toBe('open');
    const read = `${acquire}\n_, err := session.Int(session.Get("user_id"))`;
    expect(await behind(`${read}\n${refusingIf('err != nil')}`, options)).toBe('protected');
  });

  test('gorp finds no row for a made-up token', async () => {
    const body = `var row Row
		err := db.SelectOne(&row, "select * from keys where id = ?", r.Header.Get("X-Api-Key"))
		${refusingIf('err != nil')}`;
    const top = 'type Row struct{ ID string }\nvar db = &gorp.DbMap{}';
    expect(await behind(body, { imports: ['github.com/go-gorp/gorp/v3'], top })).toBe('protected');
  });

  test('an htpasswd file matches no made-up password', async () => {
    const body = `user, password, _ := r.BasicAuth()\n${refusingIf('!users.Match(user, password)')}`;
    const top = 'var users, _ = htpasswd.New("users", htpasswd.DefaultSystems, nil)';
    const imports = ['github.com/tg123/go-htpasswd'];
    expect(await behind(body, { imports, top })).toBe('protected');
  });

  test.each([
    ['vault.Load()', 'protected'],
    ['[]byte("written here")', 'open'],
  ])('an HMAC under the key %s, compared in constant time, is %s', async (key, access) => {
    const body = `mac := hmac.New(sha256.New, ${key})
		wanted := []byte(hex.EncodeToString(mac.Sum(nil)))
		${refusingIf('subtle.ConstantTimeCompare([]byte(r.Header.Get("X-Internal")), wanted) != 1')}`;
    const imports = ['crypto/hmac', 'crypto/sha256', 'crypto/subtle', 'encoding/hex'];
    expect(await behind(body, { imports: [...imports, 'example.org/vault'] })).toBe(access);
  });

  test("reading the body of an identity endpoint's rejection casts no doubt", async () => {
    const body = `ask, _ := http.NewRequest("GET", "https://id.example.org/userinfo", nil)
		ask.Header.Set("Authorization", r.Header.Get("Authorization"))
		reply, _ := http.DefaultClient.Do(ask)
		data, _ := io.ReadAll(reply.Body)
		var user struct{ ID string }
		${refusingIf('json.Unmarshal(data, &user) != nil')}`;
    expect(await behind(body, { imports: ['io', 'encoding/json'] })).toBe('protected');
  });

  test("go-arg's tags give settings their defaults", async () => {
    const options = (fallback: string) => ({
      imports: ['github.com/alexflint/go-arg'],
      top: `var flags struct {\nLocked bool \`arg:"--locked" default:"${fallback}"\`\n}`,
      setUp: 'arg.MustParse(&flags)',
    });
    const body = refusingIf('flags.Locked && r.Header.Get("X-Api-Key") != os.Getenv("API_KEY")');
    expect(await behind(body, options('true'))).toBe('protected');
    expect(await behind(body, options('false'))).not.toBe('protected');
  });
});

describe('set-up', () => {
  const GUARD = `func guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		${refusingIf('r.Header.Get("X-Api-Key") != os.Getenv("API_KEY")')}
	})
}
func work(w http.ResponseWriter, r *http.Request) { w.Write(nil) }`;
  const served = (code: string, imports: string[] = []) =>
    verdictsOf(service(['net/http', 'os', ...imports], `${GUARD}\n${code}`));

  test('`list[i](handler)` calls an item, though it reads as a conversion', async () => {
    const code = `func chain(h http.Handler, all ...func(http.Handler) http.Handler) http.Handler {
	for i := len(all) - 1; i >= 0; i-- {
		h = all[i](h)
	}
	return h
}
func same[T any](value T) T { return value }
func main() {
	http.Handle("GET /notes", same[http.Handler](chain(http.HandlerFunc(work), guard)))
	http.ListenAndServe(":80", nil)
}`;
    expect(await served(code)).toEqual({ 'GET /notes': 'protected' });
  });

  test('a server may be started by what is sent on a channel', async () => {
    const code = `func serve(wrap func(http.Handler) http.Handler) error {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /notes", work)
	return http.ListenAndServe(":80", wrap(mux))
}
func main() {
	failures := make(chan error)
	go func() { failures <- serve(guard) }()
}`;
    expect(await served(code)).toEqual({ 'GET /notes': 'protected' });
  });

  test('a branch that serves and then exits keeps what it has built', async () => {
    const code = `func serve() int {
	inner := guard(http.HandlerFunc(work))
	http.HandleFunc("GET /notes", func(w http.ResponseWriter, r *http.Request) { inner.ServeHTTP(w, r) })
	http.ListenAndServe(":80", nil)
	return 0
}
func main() {
	if len(os.Args) > 1 {
		os.Exit(2)
	} else {
		os.Exit(serve())
	}
}`;
    expect(await served(code)).toEqual({ 'GET /notes': 'protected' });
  });

  test('of files for different builds, the usual one counts', async () => {
    const variant = (tags: string, handler: string) => `//go:build ${tags}

package main
import "net/http"
func wrapped() http.Handler { return ${handler} }`;
    const files = service(
      ['net/http', 'os'],
      `${GUARD}
func main() {
	http.Handle("GET /notes", wrapped())
	http.ListenAndServe(":80", nil)
}`,
    );
    files['a.go'] = variant('secure && linux', 'guard(http.HandlerFunc(work))');
    files['b.go'] = variant('!(secure || strict) && (linux || darwin)', 'http.HandlerFunc(work)');
    files['c.go'] = variant('strict', 'guard(http.HandlerFunc(work))');
    expect(await verdictsOf(files)).toEqual({ 'GET /notes': 'open' });
  });

  test('what a retried operation gives is followed', async () => {
    const code = `func main() {
	handler, _ := backoff.Retry(nil, func() (http.Handler, error) { return guard(http.HandlerFunc(work)), nil })
	http.Handle("GET /notes", handler)
	http.ListenAndServe(":80", nil)
}`;
    const imports = ['github.com/cenkalti/backoff/v5'];
    expect(await served(code, imports)).toEqual({ 'GET /notes': 'protected' });
  });

  test.each([
    [100, 'protected'],
    [3000, 'unknown'],
  ])('a check behind own middleware that takes %i turns is %s', async (turns, access) => {
    const code = `type Exchange struct { w http.ResponseWriter; r *http.Request }
type Action func(e *Exchange)
func slow(next Action) Action {
	return func(e *Exchange) {
		for a := 0; a < ${turns / 100}; a++ {
			for b := 0; b < 100; b++ { _ = a + b }
		}
		next(e)
	}
}
func keyed(next Action) Action {
	return func(e *Exchange) {
		if e.r.Header.Get("X-Api-Key") != os.Getenv("API_KEY") {
			e.w.WriteHeader(403)
			return
		}
		next(e)
	}
}
func adapt(action Action) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) { action(&Exchange{w, r}) }
}
func main() {
	http.Handle("GET /notes", adapt(slow(slow(slow(keyed(func(e *Exchange) { e.w.Write(nil) }))))))
	http.ListenAndServe(":80", nil)
}`;
    expect(await served(code)).toEqual({ 'GET /notes': access });
  });

  test("wrappers pass on a context of the service's own", async () => {
    const files = service(
      ['net/http', 'os', 'example.com/app/web'],
      `func keyed(next func(c *web.Context)) func(c *web.Context) {
	return func(c *web.Context) {
		if c.Key != os.Getenv("API_KEY") {
			c.Writer.WriteHeader(401)
			return
		}
		next(c)
	}
}
func adapt(next func(c *web.Context)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		next(&web.Context{Writer: w, Key: r.Header.Get("X-Api-Key")})
	}
}
func work(c *web.Context) { c.Writer.Write(nil) }
func main() {
	http.Handle("GET /notes", adapt(keyed(work)))
	http.Handle("GET /tags", adapt(work))
	http.ListenAndServe(":80", nil)
}`,
    );
    files['web/web.go'] = `package web
import "net/http"
type Context struct { Writer http.ResponseWriter; Key string }`;
    expect(await verdictsOf(files)).toEqual({ 'GET /notes': 'protected', 'GET /tags': 'open' });
  });

  test("a handler's request is not the router of the same name", async () => {
    const code = `func main() {
	r := http.NewServeMux()
	r.HandleFunc("GET /notes", func(w http.ResponseWriter, r *http.Request) { work(w, r) })
	http.ListenAndServe(":80", r)
}`;
    expect(await served(code)).toEqual({ 'GET /notes': 'open' });
  });

  test('a harness that builds the routes without their guard is left out', async () => {
    const files = service(
      ['net/http', 'os'],
      `${GUARD}
func routes(mux *http.ServeMux) { mux.HandleFunc("GET /notes", work) }
func main() {
	mux := http.NewServeMux()
	routes(mux)
	http.ListenAndServe(":80", guard(mux))
}`,
    );
    files['harness.go'] = `package main
import (
	"net/http"
	"testing"
)
func newHarness(t *testing.T) { routes(http.NewServeMux()) }`;
    expect(await verdictsOf(files)).toEqual({ 'GET /notes': 'protected' });
  });

  test.each([
    ['by code that is not followed', 'drivers.Connect(&store)'],
    [
      'for some drivers only',
      `if drivers.Current() == "sqlite" {
		store.db, _ = sql.Open("sqlite", "")
	}`,
    ],
  ])('a database that is opened %s is there for requests', async (_, setUp) => {
    const body = `var id string
		err := store.db.QueryRow("select id from keys where key = ?", r.Header.Get("X-Api-Key")).Scan(&id)
		${refusingIf('err != nil')}`;
    const top = 'type Store struct{ db *sql.DB }\nvar store = Store{}';
    const imports = ['database/sql', 'example.org/drivers'];
    expect(await behind(body, { imports, top, setUp })).toBe('protected');
  });

  test('so is one in a package variable, whose rows may let anyone in', async () => {
    const body = `var names []string
		db.Select(&names, "select name from guests")
		for range names {
			next.ServeHTTP(w, r)
			return
		}
		w.WriteHeader(401)`;
    const options = { imports: ['github.com/jmoiron/sqlx'], top: 'var db *sqlx.DB' };
    expect(await behind(body, options)).toBe('open');
  });

  test("an identity provider's callback is part of signing in", async () => {
    const code = `var verifier = oidc.NewVerifier("", nil, nil)
func verify(w http.ResponseWriter, r *http.Request) {
	if _, err := verifier.Verify(r.Context(), exchange.IDToken(r.Context())); err != nil {
		w.WriteHeader(401)
		return
	}
	w.Write(nil)
}
func main() {
	http.HandleFunc("GET /oidc/callback", verify)
	http.ListenAndServe(":80", nil)
}`;
    const imports = ['github.com/coreos/go-oidc/v3/oidc', 'example.org/exchange'];
    expect(await served(code, imports)).toEqual({ 'GET /oidc/callback': 'public' });
  });

  test.each([
    ['if vault.Has("a") { locked = true }', 'unknown'],
    ['if vault.Has("a") { names = append(names, "a") }', 'unknown'],
    [
      'for _, it := range regexp.MustCompile(" +").Split(os.Getenv("USERS"), -1) { if it != "" { names = append(names, it) } }',
      'open',
    ],
    ['names = append(names, "b"); if vault.Has("a") { names = append(names, "a") }', 'protected'],
  ])('a guard that set-up turns on after `%s` is %s', async (filling, access) => {
    const setUp = `var names []string\n${filling}\nif len(names) > 0 { locked = true }`;
    const body = refusingIf('locked && r.Header.Get("X-Api-Key") != os.Getenv("API_KEY")');
    const options = { imports: ['regexp', 'example.org/vault'], top: 'var locked bool', setUp };
    expect(await behind(body, options)).toBe(access);
  });

  test('own middleware that redirects for want of a user protects its handler', async () => {
    const code = `type Exchange struct { w http.ResponseWriter; r *http.Request; known bool }
type Action func(e *Exchange)
func signedIn(next Action) Action {
	return func(e *Exchange) {
		if e.known {
			next(e)
		} else {
			http.Redirect(e.w, e.r, "/", 302)
		}
	}
}
func adapt(action Action) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		action(&Exchange{w, r, r.Header.Get("X-Api-Key") == os.Getenv("API_KEY")})
	}
}
func move(e *Exchange) { http.Redirect(e.w, e.r, "/elsewhere", 302) }
func main() {
	http.Handle("GET /notes", adapt(signedIn(move)))
	http.Handle("GET /tags", adapt(move))
	http.ListenAndServe(":80", nil)
}`;
    expect(await served(code)).toEqual({ 'GET /notes': 'protected', 'GET /tags': 'open' });
  });

  test('a base path that is not known is empty', async () => {
    const code = `func main() {
	site := settings.Load()
	router := chi.NewRouter()
	router.Get(site.BasePath+"/notes", func(w http.ResponseWriter, r *http.Request) {})
	router.Get(site.Section+"/tags", func(w http.ResponseWriter, r *http.Request) {})
	http.ListenAndServe(":80", router)
}`;
    const verdicts = await verdictsOf(service([...CHI, 'example.org/settings'], code));
    expect(Object.keys(verdicts)).toEqual(['GET /notes', 'GET /?/tags']);
  });

  test('a map that each turn of a loop may shrink stays small', async () => {
    const keys = Array.from({ length: 60 }, (_, index) => `"k${index}": 1`).join(', ');
    const setUp = `cache := map[string]int{${keys}}
	for key := range cache {
		if clock.Expired(key) {
			delete(cache, key)
		}
	}`;
    const imports = ['example.org/clock'];
    expect(await behind('next.ServeHTTP(w, r)', { imports, setUp })).toBe('open');
  });
});

describe('what nobody is seen to supply', () => {
  const KEYS = `type Keys interface{ Knows(key string) bool }
type fromEnv struct{}
func (fromEnv) Knows(key string) bool { return key == os.Getenv("API_KEY") }
type other struct{}
var keys Keys`;

  test.each([
    ['key == os.Getenv("OTHER_KEY")', 'protected'],
    ['true', 'unknown'],
  ])('an interface is tried with each implementation: %s', async (answer, access) => {
    const top = `${KEYS}\nfunc (other) Knows(key string) bool { return ${answer} }`;
    expect(await behind(refusingIf('!keys.Knows(r.Header.Get("X-Api-Key"))'), { top })).toBe(
      access,
    );
  });

  test.each([
    ['true', 'protected'],
    ['false', 'open'],
  ])("a tagged field has its tag's default, %s", async (usual, access) => {
    const code = `type Config struct {
	IsOn bool \`env:"AUTH,default=${usual}"\`
}
func Serve(config *Config) {
	http.HandleFunc("GET /notes", func(w http.ResponseWriter, r *http.Request) {
		if config.IsOn && r.Header.Get("X-Api-Key") != os.Getenv("API_KEY") {
			w.WriteHeader(401)
			return
		}
		w.Write(nil)
	})
	http.ListenAndServe(":80", nil)
}`;
    expect(await verdictsOf(service(['net/http', 'os'], code))).toEqual({ 'GET /notes': access });
  });
});

test.each([
  'isOff, _ = pflag.CommandLine.GetBool("no-auth")',
  'isOff = pflag.CommandLine.Changed("no-auth")',
])('a flag is at its default: %s', async (read) => {
  const setUp = `pflag.CommandLine.Bool("no-auth", false, "")\n${read}`;
  const body = refusingIf('!isOff && r.Header.Get("X-Api-Key") != os.Getenv("API_KEY")');
  const imports = ['github.com/spf13/pflag'];
  expect(await behind(body, { imports, top: 'var isOff bool', setUp })).toBe('protected');
});

test("an error of the workspace's own has none of the standard library's types", async () => {
  const top = `func check(r *http.Request) error {
	if r.Header.Get("X-Api-Key") != os.Getenv("API_KEY") {
		return errors.New("no")
	}
	return nil
}`;
  const body = `err := check(r)\n_, isLost := err.(*net.OpError)\n${refusingIf('err != nil && !isLost')}`;
  expect(await behind(body, { imports: ['errors', 'net'], top })).toBe('protected');
});

test.each([
  ['VerifiedChains', 'protected'],
  ['PeerCertificates', 'open'],
])('a request that must have %s is %s', async (field, access) => {
  expect(await behind(refusingIf(`r.TLS == nil || len(r.TLS.${field}) == 0`))).toBe(access);
});

test('a list that doubles with each branch of the set-up ends as an unknown one', async () => {
  const doubling = (index) =>
    `if len(os.Args) > ${index} {\nargs = append([]string{"a"}, args...)\n} else {\nargs = append([]string{"b"}, args...)\n}`;
  const setUp = `args := []string{"x"}\n${Array.from({ length: 60 }, (_, index) => doubling(index)).join('\n')}`;
  const body = refusingIf('r.Header.Get("X-Api-Key") != os.Getenv("API_KEY")');
  expect(await behind(body, { setUp })).toBe('protected');
});

test.each([
  ['(\\\\S+)', 'protected'],
  ['(\\\\S*)', 'open'],
])('the group %s of a header may be empty only if the pattern says so', async (group, access) => {
  const body = `found := regexp.MustCompile("^Bearer ${group}").FindStringSubmatch(r.Header.Get("Authorization"))
		${refusingIf('len(found) != 2 || (found[1] != "" && found[1] != os.Getenv("API_KEY"))')}`;
  expect(await behind(body, { imports: ['regexp'] })).toBe(access);
});

test('gorilla/mux tells middleware the template and the parameters of the route', async () => {
  const code = `func guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		template, _ := mux.CurrentRoute(r).GetPathTemplate()
		_, isShared := mux.Vars(r)["link"]
		${refusingIf('template != "/docs/{page}" && !isShared && r.Header.Get("X-Api-Key") != os.Getenv("API_KEY")')}
	})
}
func main() {
	router := mux.NewRouter()
	router.Use(guard)
	for _, path := range []string{"/docs/{page}", "/notes/{id}", "/shared/{link}"} {
		router.HandleFunc(path, func(w http.ResponseWriter, r *http.Request) { w.Write(nil) })
	}
	http.ListenAndServe(":80", router)
}`;
  expect(await verdictsOf(service(['net/http', 'os', 'github.com/gorilla/mux'], code))).toEqual({
    'ANY /docs/:page': 'public',
    'ANY /notes/:id': 'protected',
    'ANY /shared/:link': 'open',
  });
});
