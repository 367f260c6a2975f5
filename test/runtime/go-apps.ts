import fc from 'fast-check';

/** Generated Go services. Each is a package whose `Build` gives its server. */

export const ROUTERS = ['gin', 'chi', 'echo', 'gorilla', 'mux'] as const;
type RouterName = (typeof ROUTERS)[number];

/** When a guard refuses, as Go in terms of the request `r`. */
const CONDITIONS = {
  key: 'r.Header.Get("X-Api-Key") != os.Getenv("API_KEY")',
  presence: 'r.Header.Get("Authorization") == ""',
  exceptGet: 'r.Method != http.MethodGet && r.Header.Get("X-Api-Key") != os.Getenv("API_KEY")',
  exceptOpen:
    '!strings.Contains(r.URL.Path, "/open") && r.Header.Get("X-Api-Key") != os.Getenv("API_KEY")',
  never: 'r == nil',
};

const guard = fc.record({
  condition: fc.constantFrom('key', ...Object.keys(CONDITIONS)),
  stops: fc.constantFrom(true, true, true, false),
});
const guards = fc.array(guard, { maxLength: 1 });

const { steps } = fc.letrec((tie) => ({
  steps: fc.array(
    fc.oneof(
      { maxDepth: 2 },
      fc.record({
        kind: fc.constant('route'),
        method: fc.constantFrom('GET', 'POST'),
        word: fc.constantFrom('open', 'item'),
        guards,
      }),
      fc.record({ kind: fc.constant('use'), guard }),
      fc.record({ kind: fc.constant('group'), mounts: fc.boolean(), guards, steps: tie('steps') }),
    ),
    { minLength: 1, maxLength: 4 },
  ),
}));

export const apps = fc.record({ steps, outer: fc.oneof(fc.constant([]), guards) });

function standardGuard({ condition, stops }) {
  return `func(next http.Handler) http.Handler {
    return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
      if ${CONDITIONS[condition]} {
        http.Error(w, "no", http.StatusUnauthorized)
        ${stops ? 'return' : ''}
      }
      next.ServeHTTP(w, r)
    })
  }`;
}

function ginGuard({ condition, stops }) {
  return `func(c *gin.Context) {
    if r := c.Request; ${CONDITIONS[condition]} {
      ${stops ? 'c.AbortWithStatus(401)' : 'c.JSON(401, gin.H{})'}
      return
    }
  }`;
}

function echoGuard({ condition, stops }) {
  return `func(next echo.HandlerFunc) echo.HandlerFunc {
    return func(c echo.Context) error {
      if r := c.Request(); ${CONDITIONS[condition]} {
        ${stops ? 'return echo.ErrUnauthorized' : 'c.NoContent(401)'}
      }
      return next(c)
    }
  }`;
}

const wrapped = (handler, all) =>
  all.reduce((inner, it) => `${standardGuard(it)}(${inner})`, handler);
const listed = (all, write) => all.map((it) => `, ${write(it)}`).join('');
const standardHandler = (mark) =>
  `http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { ${mark} })`;

/** How each router spells a step. `on` is the variable of the router or group, `sub` of a new one. */
const SPELLINGS = {
  gin: {
    imports: 'github.com/gin-gonic/gin',
    create: 'gin.New()',
    use: (on, it) => `${on}.Use(${ginGuard(it)})`,
    route: (on, { method, guards }, path, mark) =>
      `${on}.${method}("${path}"${listed(guards, ginGuard)}, func(c *gin.Context) { ${mark} })`,
    group: (on, sub, { guards }, path, body) =>
      `${sub} := ${on}.Group("${path}"${listed(guards, ginGuard)})\n${body}`,
  },
  echo: {
    imports: 'github.com/labstack/echo',
    create: 'echo.New()',
    use: (on, it) => `${on}.Use(${echoGuard(it)})`,
    route: (on, { method, guards }, path, mark) =>
      `${on}.${method}("${path}", func(c echo.Context) error { ${mark}; return nil }${listed(guards, echoGuard)})`,
    group: (on, sub, { guards }, path, body) =>
      `${sub} := ${on}.Group("${path}"${listed(guards, echoGuard)})\n${body}`,
  },
  chi: {
    imports: 'github.com/go-chi/chi',
    create: 'chi.NewRouter()',
    // chi panics on `Use` after a route, so later middleware makes a new inline router.
    use: (on, it) => `${on} = ${on}.With(${standardGuard(it)})`,
    route: (on, { method, guards }, path, mark) =>
      `${on}.With(${guards.map(standardGuard)}).Method("${method}", "${path}", ${standardHandler(mark)})`,
    group(on, sub, { guards, mounts }, path, body) {
      const inside = `${guards.map((it) => `${sub}.Use(${standardGuard(it)})\n`).join('')}${body}`;
      return mounts
        ? `${sub}root := chi.NewRouter()\nvar ${sub} chi.Router = ${sub}root\n${inside}\n${on}.Mount("${path}", ${sub}root)`
        : `${on}.Route("${path}", func(${sub} chi.Router) {\n${inside}\n})`;
    },
  },
  gorilla: {
    imports: 'github.com/gorilla/mux',
    create: 'mux.NewRouter()',
    use: (on, it) => `${on}.Use(${standardGuard(it)})`,
    route: (on, { method, guards }, path, mark) =>
      `${on}.Handle("${path}", ${wrapped(standardHandler(mark), guards)}).Methods("${method}")`,
    group: (on, sub, { guards }, path, body) =>
      `${sub} := ${on}.PathPrefix("${path}/").Subrouter()\n${body}\n${guards.map((it) => `${sub}.Use(${standardGuard(it)})`)}`,
  },
  mux: {
    create: 'http.NewServeMux()',
    use: (_, it) => `_ = ${standardGuard(it)}`,
    route: (on, { guards }, path, mark) =>
      `${on}.Handle("${path}", ${wrapped(standardHandler(mark), guards)})`,
    group: (on, sub, { guards }, path, body) =>
      `${sub} := http.NewServeMux()\n${body}\n${on}.Handle("${path}/", ${wrapped(`http.StripPrefix("${path}", ${sub})`, guards)})`,
  },
};

/** An app's source, and the routes that it registers. Each handler reports its own path. */
export function sourceOf(router: RouterName, name: string, { steps, outer }) {
  const spelling = SPELLINGS[router];
  const routes: { method: string; path: string }[] = [];
  let count = 0;
  const write = (on, prefix, all) =>
    all
      .map((step) => {
        const id = count++;
        if (step.kind === 'use') return spelling.use(on, step.guard);
        if (step.kind === 'group') {
          const body = `_ = g${id}\n${write(`g${id}`, `${prefix}/g${id}`, step.steps)}`;
          return spelling.group(on, `g${id}`, step, `/g${id}`, body);
        }
        const path = `/${step.word}${id}`;
        routes.push({ method: router === 'mux' ? 'ANY' : step.method, path: prefix + path });
        return spelling.route(on, step, path, `fmt.Println("${name}", "${prefix}${path}")`);
      })
      .join('\n');
  const source = `package ${name}
import ("fmt"; "net/http"; "os"; "strings"${spelling.imports ? `; "${spelling.imports}"` : ''})
var _, _, _ = fmt.Sprint, os.Getenv, strings.Contains
func Build() *http.Server {
root := ${spelling.create}
${router === 'chi' ? 'var top chi.Router = root' : 'top := root'}
_ = top
${write('top', '', steps)}
return &http.Server{Handler: ${wrapped('root', outer)}}
}
`;
  return { source, routes };
}
