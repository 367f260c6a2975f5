import { describe, expect, test } from 'vitest';
import { verdictsOf } from '../support/fixture';

const WRONG_KEY = 'r.Header.Get("X-Api-Key") != os.Getenv("API_KEY")';

async function verdictOf(guard: string, top = '', handler = 'w.Write(nil)') {
  const verdicts = await verdictsOf({
    'go.mod': 'module app',
    'main.go': `package main
import ("database/sql"; "errors"; "log"; "net/http"; "os"; "sync")
var db, _ = sql.Open("sqlite", "")
var mu sync.Mutex
${top}
func guard(rest http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		${guard}
	})
}
func main() {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /orders", func(w http.ResponseWriter, r *http.Request) {
		${handler}
	})
	http.ListenAndServe(":80", guard(mux))
}`,
  });
  return verdicts['GET /orders'];
}

/** The verdict where a check with the given start, and a named result, decides. */
function checkStarting(start: string, { top = '', fail = 'return errors.New("no")' } = {}) {
  const check = `${top}
func check(r *http.Request) (err error) {
	${start}
	if ${WRONG_KEY} { ${fail} }
	return nil
}`;
  return verdictOf(
    'if check(r) != nil { w.WriteHeader(401); return }\nrest.ServeHTTP(w, r)',
    check,
  );
}

describe('a deferred call that changes a result', () => {
  test.each([
    ['defer func() { err = nil }()', 'open'],
    ['var none error; defer func() { err = none }()', 'open'],
    ['defer forget(&err)', 'open'],
    ['if r.Host != "" { defer forget(&err) }', 'open'],
    ['if false { defer forget(&err) }', 'protected'],
    ['defer func() { err := errors.New(""); err = nil; _ = err }()', 'protected'],
    ['defer func() { if err != nil { err = errors.Join(err) } }()', 'protected'],
    ['defer func(kept error) { err = kept }(err)', 'open'],
    ['defer forget(&err); defer func() { err = errors.New("") }()', 'open'],
    ['mu.Lock(); defer mu.Unlock()', 'protected'],
  ])('%s is %s', async (start, access) => {
    const top = 'func forget(err *error) { *err = nil }';
    const verdict = await checkStarting(start, { top });
    expect(verdict === 'public' ? 'open' : verdict).toBe(access);
  });
});

describe('recovery', () => {
  const top = 'func rescue() { recover() }';

  test.each([
    ['defer func() { recover() }()', 'panic("no")', false],
    ['defer rescue()', 'panic("no")', false],
    ['defer func() { rescue() }()', 'panic("no")', true],
    ['defer func() { if recover() != nil { err = errors.New("") } }()', 'panic("no")', true],
    ['defer func() { panic(recover()) }()', 'panic("no")', true],
    ['defer rescue()', 'log.Fatal("no")', true],
  ])('%s after %s', async (start, fail, protects) => {
    expect((await checkStarting(start, { top, fail })) === 'protected').toBe(protects);
  });

  test('gives zero values for results without a name', async () => {
    const check = `${top}
func check(r *http.Request) (int, error) {
	defer rescue()
	if ${WRONG_KEY} { panic("no") }
	return 1, nil
}`;
    const guard = (test: string) =>
      `if id, err := check(r); ${test} { w.WriteHeader(401); return }\nrest.ServeHTTP(w, r)`;
    expect(await verdictOf(guard('err != nil'), check)).not.toBe('protected');
    expect(await verdictOf(guard('id == 0'), check)).toBe('protected');
  });
});

describe('a deferred hand-on', () => {
  const refusal = `if ${WRONG_KEY} { w.WriteHeader(401); return }`;

  test.each([
    'onward := rest.ServeHTTP; defer onward(w, r)',
    'defer func() { log.Print("done"); rest.ServeHTTP(w, r) }()',
    'if r.Host != "" { defer rest.ServeHTTP(w, r) }',
  ])('%s runs after a refusal', async (start) => {
    expect(await verdictOf(`${start}\n${refusal}\nrest.ServeHTTP(w, r)`)).toBe('open');
  });

  test('may wait for the outcome of the check', async () => {
    const start = 'ok := false\ndefer func() { if ok { rest.ServeHTTP(w, r) } }()';
    expect(await verdictOf(`${start}\n${refusal}\nok = true`)).toBe('protected');
  });
});

test("a handler's deferred record of a refusal is not its work", async () => {
  const handler = `defer func() { db.Exec("insert into visits default values") }()
		if ${WRONG_KEY} { w.WriteHeader(401); return }
		w.Write(nil)`;
  expect(await verdictOf('rest.ServeHTTP(w, r)', '', handler)).toBe('protected');
});
