import { describe, expect, test } from 'vitest';
import { analyzeFixture, verdictsOf } from '../support/fixture';

/** The verdict of a route that `serve`, which `top` declares, wraps around a handler of its own type. */
async function accessUnder(top: string) {
  const verdicts = await verdictsOf({
    'go.mod': 'module app',
    'main.go': `package main
import ("encoding/json"; "errors"; "net/http"; "os"; "example.com/reply"; "github.com/gorilla/csrf")
func isKnown(r *http.Request) bool { return r.Header.Get("X-Api-Key") == os.Getenv("API_KEY") }
${top}
func list(name string, w http.ResponseWriter, r *http.Request) { w.Write(nil) }
func main() {
	http.Handle("GET /notes", serve(list))
	http.ListenAndServe(":80", nil)
}`,
  });
  return verdicts['GET /notes'];
}

const serving = (body: string) => `
func serve(inner func(string, http.ResponseWriter, *http.Request)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		${body}
	}
}`;

describe('a wrapper that refuses in a way of its own', () => {
  test.each([
    ['reply.Fail(w, errors.New("who are you"))', 'protected'],
    ['reply.Page(w, "a preview")', 'unknown'],
    ['inner("guest", w, r)', 'public'],
    ['w.Write([]byte("a preview"))', 'public'],
  ])('%s', async (otherwise, access) => {
    const body = `if !isKnown(r) {\n${otherwise}\nreturn\n}\ninner("owner", w, r)`;
    expect(await accessUnder(serving(body))).toBe(access);
  });

  test('a status that a recorder holds back is still the answer', async () => {
    const top = `type recorder struct {
	http.ResponseWriter
	status int
}
func (it *recorder) WriteHeader(status int) { it.status = status }
func answer(inner func(string, http.ResponseWriter, *http.Request), w http.ResponseWriter, r *http.Request) {
	if !isKnown(r) {
		w.WriteHeader(401)
		json.NewEncoder(w).Encode("no")
		return
	}
	inner("owner", w, r)
}`;
    const body = `held := &recorder{w, 200}
		answer(inner, held, r)
		held.ResponseWriter.WriteHeader(held.status)
		held.ResponseWriter.Write(nil)`;
    expect(await accessUnder(top + serving(body))).toBe('protected');
  });

  test('what is written past a recorder after a refusal is no part of it', async () => {
    const body = `held := &recorder{w}
		if !isKnown(r) {
			http.Error(held, "no", 401)
		}
		held.ResponseWriter.Write([]byte("notes"))`;
    const top = 'type recorder struct{ http.ResponseWriter }';
    expect(await accessUnder(top + serving(body))).toBe('open');
  });
});

test.each([
  ['w.WriteHeader(401)', 'protected'],
  ['it.next.ServeHTTP(w, r)', 'public'],
])('a long function that is given a guard’s error, and ends with %s', async (last, access) => {
  const top = `type guard struct{ next http.Handler }
func (it *guard) fail(w http.ResponseWriter, r *http.Request, err error) {
	for turn := 0; turn < 180; turn++ { println(turn) }
	${last}
}
func (it *guard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if !isKnown(r) {
		it.fail(w, r, errors.New("a guest"))
		return
	}
	it.next.ServeHTTP(w, r)
}
func serve(inner func(string, http.ResponseWriter, *http.Request)) http.Handler {
	return &guard{http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { w.Write(nil) })}
}`;
  expect(await accessUnder(top)).toBe(access);
});

test('protection against forgery asks for no credential', async () => {
  const top = `func serve(inner func(string, http.ResponseWriter, *http.Request)) http.Handler {
	return csrf.Protect(nil)(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { w.Write(nil) }))
}`;
  expect(await accessUnder(top)).toBe('open');
});

describe('a router of the service’s own, around chi', () => {
  const files = {
    'go.mod': 'module app',
    'main.go': `package main
import ("errors"; "net/http"; "os"; "github.com/go-chi/chi/v5")
type check func(w http.ResponseWriter, r *http.Request) error
func (it check) serve(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if it(w, r) != nil {
			w.WriteHeader(401)
			return
		}
		next.ServeHTTP(w, r)
	})
}
type work func(w http.ResponseWriter, r *http.Request) error
func (it work) serve(w http.ResponseWriter, r *http.Request) { it(w, r) }
type router struct{ inner chi.Router }
func (r *router) Use(given check) { r.inner.Use(given.serve) }
func (r *router) Get(path string, given work) { r.inner.Get(path, given.serve) }
func (r *router) Route(path string, fill func(*router)) {
	r.inner.Route(path, func(it chi.Router) { fill(&router{it}) })
}
func needsKey(w http.ResponseWriter, r *http.Request) error {
	if r.Header.Get("X-Api-Key") != os.Getenv("API_KEY") {
		return errors.New("no")
	}
	return nil
}
func list(w http.ResponseWriter, r *http.Request) error { w.Write(nil); return nil }
func main() {
	root := &router{chi.NewRouter()}
	root.Get("/notes", list)
	root.Route("/a", func(r *router) {
		r.Use(needsKey)
		r.Route("/b", func(r *router) { r.Route("/c", func(r *router) { r.Route("/d", func(r *router) {
			r.Get("/notes", list)
		}) }) })
	})
	http.ListenAndServe(":80", root.inner)
}`,
  };

  test('is followed through method values, however deep its groups nest', async () => {
    expect(await verdictsOf(files)).toEqual({
      'GET /notes': 'open',
      'GET /a/b/c/d/notes': 'protected',
    });
  });

  test('has each route and guard where it is written, and not in the wrapper', async () => {
    const { analysis } = await analyzeFixture(files);
    const lines = files['main.go'].split('\n');
    expect(analysis.entryPoints.map(({ line }) => lines[line - 1].trim()).sort()).toEqual([
      'r.Get("/notes", list)',
      'root.Get("/notes", list)',
    ]);
    expect(analysis.entryPoints.flatMap(({ chain }) => chain.map(({ name }) => name))).toEqual([
      'needsKey',
    ]);
  });
});
