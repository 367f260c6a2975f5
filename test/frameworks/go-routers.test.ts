import { describe, expect, test } from 'vitest';
import { checkFindings, verdictsOf } from '../support/fixture';

function service(imports: string[], code: string, more: Record<string, string> = {}) {
  const lines = imports.map((path) => `\t"${path}"`).join('\n');
  return {
    'go.mod': 'module example.com/app\n',
    'main.go': `package main\n\nimport (\n${lines}\n)\n${code}\n`,
    ...more,
  };
}

const JWT = 'github.com/golang-jwt/jwt/v5';
const VALID = `
func valid(text string) bool {
	_, err := jwt.Parse(text, func(*jwt.Token) (any, error) { return []byte(os.Getenv("JWT_SECRET")), nil })
	return err == nil
}`;

describe('Fiber', () => {
  const app = (version: string, setUp: string) => {
    const context = version === 'v2' ? '*fiber.Ctx' : 'fiber.Ctx';
    const code = `${VALID}
func guard(c ${context}) error {
	if !valid(c.Get("Authorization")) {
		return c.SendStatus(401)
	}
	return c.Next()
}
func work(c ${context}) error { return c.SendString("ok") }
func main() {
	app := fiber.New()
	${setUp}
	app.Listen(":80")
}`;
    return service(
      [
        'os',
        JWT,
        `github.com/gofiber/fiber/${version}`,
        `github.com/gofiber/fiber/${version}/middleware/basicauth`,
      ],
      code,
    );
  };

  test("a group's middleware covers later routes under its prefix, whoever registers them", async () => {
    const setUp =
      'app.Get("/api/early", work)\napp.Group("/api", guard)\napp.Get("/api/late", work)\napp.Get("/other", work)';
    expect(await verdictsOf(app('v2', setUp))).toEqual({
      'GET /api/early': 'open',
      'GET /api/late': 'protected',
      'GET /other': 'open',
    });
  });

  test.each([
    ['v2', 'protected'],
    ['v3', 'open'],
  ])('in %s, a prefix that ends inside a segment leaves the route %s', async (version, access) => {
    expect(
      await verdictsOf(app(version, 'app.Use("/api", guard)\napp.Get("/apiv2", work)')),
    ).toEqual({ 'GET /apiv2': access });
  });

  test('a skipper exempts the requests that it accepts', async () => {
    const setUp = `app.Use(basicauth.New(basicauth.Config{Next: func(c *fiber.Ctx) bool { return c.Method() == "GET" }}))
	app.Get("/notes", work)
	app.Post("/notes", work)`;
    expect(await verdictsOf(app('v2', setUp))).toEqual({
      'GET /notes': 'public',
      'POST /notes': 'protected',
    });
  });
});

test("Gin's 401 without Abort stops nobody", async () => {
  const code = `${VALID}
func guard(c *gin.Context) {
	if !valid(c.GetHeader("Authorization")) {
		c.JSON(401, nil) // finding: ineffective-guard
		return
	}
}
func main() {
	r := gin.New()
	r.POST("/notes", guard, func(c *gin.Context) { c.JSON(200, nil) })
	r.Run()
}`;
  const { entryPoints } = await checkFindings(
    service(['os', JWT, 'github.com/gin-gonic/gin'], code),
  );
  expect(entryPoints).toMatchObject([{ access: 'open' }]);
});

test.each([
  ['user', 'protected'],
  ['oauth_state', 'open'],
])('a Gin route that needs the session entry %s is %s', async (key, access) => {
  const code = `
func main() {
	r := gin.New()
	r.Use(sessions.Sessions("s", nil))
	r.POST("/notes", func(c *gin.Context) {
		if sessions.Default(c).Get("${key}") == nil {
			c.JSON(403, nil)
			return
		}
		c.JSON(200, nil)
	})
	r.Run()
}`;
  const files = service(['github.com/gin-gonic/gin', 'github.com/gin-contrib/sessions'], code);
  expect(await verdictsOf(files)).toEqual({ 'POST /notes': access });
});

describe('net/http', () => {
  const server = (check: string, top = '', imports: string[] = [], more = {}) =>
    service(
      ['net/http', ...imports],
      `${top}
func work(w http.ResponseWriter, r *http.Request) {
	token := r.Header.Get("Authorization")
	${check}
	w.Write([]byte("ok"))
}
func main() {
	http.HandleFunc("POST /notes", work)
	http.ListenAndServe(":80", nil)
}`,
      more,
    );
  const REFUSE = '{\n\t\thttp.Error(w, "no", 401)\n\t\treturn\n\t}';

  test.each([
    [`if _, err := sso.Inspect(token); err != nil ${REFUSE}`, 'protected'],
    [`if err := sso.Inspect(token); err != nil ${REFUSE}`, 'protected'],
    ['_, _ = sso.Inspect(token)', 'public'],
  ])('a declared verifier returns its error: %s', async (check, access) => {
    const config = {
      version: 1,
      declarations: { 'example.com/sso#Inspect': { kind: 'verifier' } },
    };
    const files = server(check, '', ['example.com/sso'], {
      'auth-boundaries.json': JSON.stringify(config),
    });
    expect(await verdictsOf(files)).toEqual({ 'POST /notes': access });
  });

  test('routes behind a getter that is off by default are listed', async () => {
    const code = `
type options struct{ exports bool }
func (o options) Exports() bool { return o.exports }
func main() {
	if (options{}).Exports() {
		http.HandleFunc("GET /export", func(w http.ResponseWriter, r *http.Request) {})
	}
	http.ListenAndServe(":80", nil)
}`;
    expect(await verdictsOf(service(['net/http'], code))).toEqual({ 'GET /export': 'open' });
  });

  test.each([
    [
      'drivers for several SQL databases are followed',
      'func Open() { sql.Open("", "") }',
      'protected',
    ],
    ['other rival implementations are each tried', '', 'protected'],
  ])('%s', async (_, opener, access) => {
    const driver = (name: string) => `package ${name}
import "database/sql"
type DB struct{ db *sql.DB }
${opener}
func (d *DB) Owner(token string) (id int, err error) {
	err = d.db.QueryRow("SELECT id FROM keys WHERE token = ?", token).Scan(&id)
	return id, err
}
`;
    const code = `
type Driver interface { Owner(token string) (int, error) }
type API struct{ driver Driver }
func (a *API) Serve() {
	mux := http.NewServeMux()
	mux.HandleFunc("POST /notes", func(w http.ResponseWriter, r *http.Request) {
		if _, err := a.driver.Owner(r.Header.Get("Authorization")); err != nil ${REFUSE}
		w.Write([]byte("ok"))
	})
	http.ListenAndServe(":80", mux)
}
func main() {}`;
    const files = service(['net/http'], code, {
      'one/db.go': driver('one'),
      'two/db.go': driver('two'),
    });
    expect(await verdictsOf(files)).toEqual({ 'POST /notes': access });
  });
});

test('an Echo error that one middleware leaves for the next is known by its type', async () => {
  const code = `${VALID}
func identify(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if !valid(c.Request().Header.Get("Authorization")) { c.Set("who", echo.NewHTTPError(403)) }
		return next(c)
	}
}
func demand(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if err, ok := c.Get("who").(*echo.HTTPError); ok { return err }
		return next(c)
	}
}
func main() { echo.New().GET("/notes", func(c echo.Context) error { return nil }, identify, demand) }`;
  expect(await verdictsOf(service(['os', JWT, 'github.com/labstack/echo/v4'], code))).toEqual({
    'GET /notes': 'protected',
  });
});

test.each([
  ['_, err := jwtauth.VerifyToken(nil, token)', 'protected'],
  [
    'err := errors.New(token); if _, ok := errors.AsType[*os.PathError](err); ok { err = nil }',
    'open',
  ],
  ['err := context.Get(r, "store").(Store).Find(token)', 'unknown'],
])('a guard that does %s is %s', async (check, access) => {
  const code = `
type Store interface { Find(token string) error }
func main() {
	router := chi.NewRouter()
	router.With(func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			token := r.Header.Get("Authorization")
			${check}
			if err != nil { w.WriteHeader(401); return }
			next.ServeHTTP(w, r)
		})
	}).Get("/notes", func(w http.ResponseWriter, r *http.Request) {})
}`;
  const imports = ['errors', 'net/http', 'os', 'github.com/gorilla/context'].concat(
    'github.com/go-chi/chi/v5',
    'github.com/go-chi/jwtauth/v5',
  );
  expect(await verdictsOf(service(imports, code))).toEqual({ 'GET /notes': access });
});

test("a sign-in is public though its user is loaded with the request's context", async () => {
  const code = `
type Users interface { Find(c *gin.Context, name string) (User, error) }
type User struct{ Hash []byte }
func routes(users Users) {
	gin.New().POST("/sessions", func(c *gin.Context) {
		user, _ := users.Find(c, c.PostForm("name"))
		if bcrypt.CompareHashAndPassword(user.Hash, []byte(c.PostForm("password"))) != nil {
			c.JSON(401, nil)
			return
		}
		c.JSON(200, nil)
	})
}`;
  const imports = ['github.com/gin-gonic/gin', 'golang.org/x/crypto/bcrypt'];
  expect(await verdictsOf(service(imports, code))).toEqual({ 'POST /sessions': 'public' });
});

test('a gorilla subrouter of one path matches that path alone', async () => {
  const code = `
func main() {
	r := mux.NewRouter()
	done := func(w http.ResponseWriter, r *http.Request) {}
	r.Path("/ping").Subrouter().Methods("GET").HandlerFunc(done)
	r.PathPrefix("/files").Subrouter().Methods("GET").HandlerFunc(done)
	http.ListenAndServe(":80", r)
}`;
  const verdicts = await verdictsOf(service(['net/http', 'github.com/gorilla/mux'], code));
  expect(Object.keys(verdicts)).toEqual(['GET /ping', 'GET /files/*']);
});

test.each([
  ['return err', 'protected'],
  ['c.Logger().Warn(err)', 'public'],
])("a handler that calls Echo's guard itself, and then does %s", async (onError, access) => {
  const code = `
var check = middleware.KeyAuth(func(key string, c echo.Context) (bool, error) {
	return key == os.Getenv("API_KEY"), nil
})(func(c echo.Context) error { return nil })
func main() {
	e := echo.New()
	e.POST("/bounces", func(c echo.Context) error {
		if err := check(c); err != nil { ${onError} }
		return c.NoContent(200)
	})
	e.Start(":80")
}`;
  const imports = ['os', 'github.com/labstack/echo/v4', 'github.com/labstack/echo/v4/middleware'];
  expect(await verdictsOf(service(imports, code))).toEqual({ 'POST /bounces': access });
});

test.each([
  ['func main() { tokens, _ := jwt.New(&jwt.GinJWTMiddleware{})', 'ParseToken'],
  ['func routes(tokens *jwt.GinJWTMiddleware) {', 'GetClaimsFromJWT'],
])("a guard made of gin-jwt's parsers: %s %s", async (start, parse) => {
  const code = `${start}
	guard := func(c *gin.Context) {
		if _, err := tokens.${parse}(c); err != nil { c.AbortWithStatus(401) }
	}
	gin.New().GET("/chores", guard, func(c *gin.Context) { c.JSON(200, nil) })
}`;
  const imports = ['github.com/gin-gonic/gin', 'github.com/appleboy/gin-jwt/v2'];
  expect(await verdictsOf(service(imports, code))).toEqual({ 'GET /chores': 'protected' });
});

test.each([
  ['problems.Send(w, errors.New("no"))', 'protected'],
  ['problems.Send(w, http.StatusForbidden)', 'protected'],
  ['problems.Send(w, "a preview")', 'public'],
])('after a failed check, a package that is not known does %s', async (answer, access) => {
  const code = `
func main() {
	http.HandleFunc("GET /orders", func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("X-Api-Key") != os.Getenv("API_KEY") {
			${answer}
		} else {
			w.Write(nil)
		}
	})
	http.ListenAndServe(":80", nil)
}`;
  const imports = ['errors', 'net/http', 'os', 'example.org/problems'];
  expect(await verdictsOf(service(imports, code))).toEqual({ 'GET /orders': access });
});

test('Gin runs a handler that is listed ahead of its guard', async () => {
  const code = `package main
import ("os"; "github.com/gin-gonic/gin")
func guard(c *gin.Context) {
	if c.GetHeader("X-Api-Key") != os.Getenv("API_KEY") { c.AbortWithStatus(401) }
}
func list(c *gin.Context) { c.JSON(200, 1) }
func main() {
	app := gin.New()
	app.GET("/first", guard, list)
	app.GET("/last", list, guard)
	app.Run()
}`;
  expect(await verdictsOf({ 'go.mod': 'module app', 'main.go': code })).toEqual({
    'GET /first': 'protected',
    'GET /last': 'open',
  });
});

test('middleware that answers preflights leaves an OPTIONS route open, and an empty token does not parse', async () => {
  const code = `
func bearer(r *http.Request) string {
	if parts := strings.Split(r.Header.Get("Authorization"), " "); len(parts) == 2 { return parts[1] }
	return ""
}
func guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == "OPTIONS" { return }
		answer, err := http.Post(os.Getenv("AUTH_URL"), "text/plain", strings.NewReader(bearer(r)))
		_, _, bad := new(jwt.Parser).ParseUnverified(bearer(r), jwt.MapClaims{})
		if err != nil || bad != nil || answer.StatusCode != 200 { w.WriteHeader(401); return }
		next.ServeHTTP(w, r)
	})
}
func main() {
	r := mux.NewRouter()
	r.Use(guard)
	r.HandleFunc("/notes", func(w http.ResponseWriter, r *http.Request) {}).Methods("GET", "OPTIONS")
	http.ListenAndServe(":80", r)
}`;
  const imports = ['net/http', 'os', 'strings', JWT, 'github.com/gorilla/mux'];
  const verdicts = await verdictsOf(service(imports, code));
  expect(verdicts['GET /notes']).toBe('protected');
  expect(verdicts['OPTIONS /notes']).toMatch(/^(open|public)$/);
});
