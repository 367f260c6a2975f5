import { expect, test } from 'vitest';
import { verdictsOf } from '../support/fixture';
import { guardedRoute } from '../support/guarded-route';

const DIFFERS = 'r.Header.Get("X-Api-Key") != key';

test.each([
  [`once.Do(func() { refuses = ${DIFFERS} })`, 'unknown'],
  [`once.Do(func() { if ${DIFFERS} { refuses = true } })`, 'unknown'],
  [`var own sync.Once; own.Do(func() { refuses = ${DIFFERS} })`, 'protected'],
  [`once.Do(func() { key = os.Getenv("OTHER_KEY") }); refuses = ${DIFFERS}`, 'protected'],
])('%s', async (check, access) => {
  const code = `package main
import ("net/http"; "os"; "sync")
var once sync.Once
var key = os.Getenv("API_KEY")
func main() {
	http.HandleFunc("GET /orders", func(w http.ResponseWriter, r *http.Request) {
		refuses := false
		${check}
		if refuses { w.WriteHeader(401); return }
		w.Write(nil)
	})
	http.ListenAndServe(":80", nil)
}`;
  const verdicts = await verdictsOf({ 'go.mod': 'module app', 'main.go': code });
  expect(verdicts).toEqual({ 'GET /orders': access });
});

test.each([
  ['_.once((sent) => sent === process.env.API_KEY)', 'check(token)', 'unknown'],
  ['_.once(() => process.env.API_KEY)', 'check() === token', 'protected'],
])('%s', async (made, passes, access) => {
  const entry = await guardedRoute({ top: `const check = ${made};`, guard: `return ${passes};` });
  expect(entry.access).toBe(access);
});
