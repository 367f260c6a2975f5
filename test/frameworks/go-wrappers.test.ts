import { describe, expect, test } from 'vitest';
import { verdictsOf } from '../support/fixture';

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
    ['reply.Page(w, "sign-in")', 'protected'],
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
});

test('protection against forgery asks for no credential', async () => {
  const top = `func serve(inner func(string, http.ResponseWriter, *http.Request)) http.Handler {
	return csrf.Protect(nil)(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { w.Write(nil) }))
}`;
  expect(await accessUnder(top)).toBe('open');
});
