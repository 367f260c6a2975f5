import { expect, test } from 'vitest';
import { verdictsOf } from '../support/fixture';

/** Guards with more paths than can be tried one by one, and services with many routes behind one. */

const lines = (count: number, line: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => line(index)).join('\n');

function service(guard: string, declarations = '', paths = ['/notes']) {
  return verdictsOf({
    'go.mod': 'module example.com/app\n\ngo 1.26\n',
    'main.go': `package main

import (
	"database/sql"
	"errors"
	"fmt"
	"math/rand"
	"net/http"
	"os"
	"strings"

	"github.com/go-chi/chi/v5"
)

var db *sql.DB

func hasKey(r *http.Request) bool { return r.Header.Get("X-Api-Key") == os.Getenv("API_KEY") }

${declarations}

func guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		${guard}
		if !hasKey(r) {
			w.WriteHeader(401)
			return
		}
		next.ServeHTTP(w, r)
	})
}

func main() {
	db, _ = sql.Open("pgx", "")
	router := chi.NewRouter()
	router.Use(guard)
	${paths.map((path) => `router.Get("${path}", func(w http.ResponseWriter, r *http.Request) {})`).join('\n')}
	http.ListenAndServe(":80", router)
}
`,
  });
}

const PASS = '{ next.ServeHTTP(w, r); return }';

const RANDOM_ID = `func newID(size int) string {
	id := ""
	for left := size; left > 0; {
		if rand.Intn(9) < left { id += "a"; left-- } else { id += "b" }
	}
	return id
}`;

const FIELD_BY_FIELD = `type Client struct {\n${lines(14, (n) => `F${n} string`)}\n}
func clientOf(r *http.Request) Client {
	var client Client
	${lines(14, (n) => `if v := r.Header.Get("X-Forwarded-${n}"); v != "" { client.F${n} = v }`)}
	return client
}`;

const MANY_FAILURES = `func record(name string) (string, error) {
	var value string
	${lines(12, (n) => `if err := db.QueryRow("select v${n}").Scan(&value); err != nil { return "", err }`)}
	return value, nil
}`;

test.each([
  ['makes a random id', 'w.Header().Set("Id", newID(40))', RANDOM_ID],
  [
    'loops over headers',
    `for _, name := range []string{${lines(14, (n) => `"X-Trace-${n}",`)}\n} {
			switch r.Header.Get(name) {\ncase "": continue\ndefault: fmt.Println(name)\n}
		}`,
    '',
  ],
  ['fills a struct field by field', 'client := clientOf(r); fmt.Println(client)', FIELD_BY_FIELD],
  [
    'loads records that can each fail in many ways',
    lines(5, (n) => `v${n}, err${n} := record("r${n}"); fmt.Println(v${n}, err${n})`),
    MANY_FAILURES,
  ],
])('a guard that first %s is still followed to its check', async (_, prelude, declarations) => {
  expect(await service(prelude, declarations)).toEqual({ 'GET /notes': 'protected' });
});

test.each([
  ['a random id', `if newID(40) == "a" ${PASS}`, RANDOM_ID],
  ['a field that is left blank', `if clientOf(r).F3 == "" ${PASS}`, FIELD_BY_FIELD],
  ['a field that is filled', `if clientOf(r).F3 != "" ${PASS}`, FIELD_BY_FIELD],
  ['a failure', `if _, err := record("r"); err != nil ${PASS}`, MANY_FAILURES],
  [
    'one kind of failure',
    `if _, err := record("r"); errors.Is(err, sql.ErrNoRows) ${PASS}`,
    MANY_FAILURES,
  ],
  [
    'a stored key that is blank',
    `if key, err := storedKey(); err == nil && r.Header.Get("X-Api-Key") == key ${PASS}`,
    `func storedKey() (string, error) {
	var key string
	${lines(4, (n) => `if db.QueryRow("select k${n}").Scan(&key) != nil { return "", failures[${n}] }`)}
	if rand.Intn(2) == 0 { return "", nil }
	return key, nil
}
var failures = []error{${lines(4, (n) => `errors.New("e${n}"),`)}\n}`,
  ],
])('a way in that rests on %s is not lost', async (_, prelude, declarations) => {
  expect((await service(prelude, declarations))['GET /notes']).not.toBe('protected');
});

test.each([
  ['equality', 'r.URL.Path == "/open/b"'],
  ['a prefix', 'strings.HasPrefix(r.URL.Path, "/open/")'],
  ['a text made from it', 'r.Method + " " + r.URL.Path == "GET /open/b"'],
  ['a formatted text', 'fmt.Sprintf("%s!", r.URL.Path) == "/open/b!"'],
  ['a map', 'map[string]bool{"/open/b": true}[r.URL.Path]'],
  ['its segments', 'strings.Split(r.URL.Path, "/")[1] == "open"'],
  ['its length', 'len(r.URL.Path) == 7'],
])('routes behind one guard are told apart by a test of the path: %s', async (_, exempt) => {
  const verdicts = await service(`if ${exempt} ${PASS}`, '', ['/a', '/open/b', '/c']);
  expect(verdicts['GET /open/b']).toMatch(/public|open/);
  expect([verdicts['GET /a'], verdicts['GET /c']]).toEqual(['protected', 'protected']);
});

test('hundreds of routes behind one long guard all get its verdict', async () => {
  const paths = Array.from({ length: 400 }, (_, index) => `/r${index}`);
  const long = `for i := 0; i < 100; i++ {\n${lines(90, () => 'fmt.Println(r.URL.Path)')}\n}`;
  const verdicts = await service(long, '', paths);
  expect(Object.values(verdicts)).toEqual(paths.map(() => 'protected'));
});

function nextRoute(path: string, code: string) {
  return verdictsOf({ 'package.json': '{"dependencies":{"next":"15"}}', [path]: code });
}

test('an action that succeeds among many ways to fail is not taken to refuse everyone', async () => {
  const verdicts = await nextRoute(
    'app/actions.ts',
    `'use server';
    export async function send(form) {
      ${lines(5, (n) => `if (form.get('f${n}')) return { error: form.get('message${n}'), id: ${n} };`)}
      if (form.get('subject')) return { error: form.get('subject') };
      return {};
    }`,
  );
  expect(verdicts).toEqual({ send: 'open' });
});

test("a helper's many refusals stay refusals", async () => {
  const verdicts = await nextRoute(
    'app/notes/route.ts',
    `import { jwtVerify } from 'jose';
    function problemWith(headers) {
      ${lines(6, (n) => `if (headers.get('content-${n}')) return { status: ${410 + n} };`)}
      return null;
    }
    export async function POST(request) {
      const problem = problemWith(request.headers);
      if (problem) return new Response(null, problem);
      await jwtVerify(request.headers.get('authorization'), process.env.JWT_SECRET);
      return new Response('done');
    }`,
  );
  expect(verdicts).toEqual({ 'POST /notes': 'protected' });
});
