import { expect, test } from 'vitest';
import { verdictsOf } from '../support/fixture';

const IS_STRANGER = 'r.Header.Get("X-Api-Key") != os.Getenv("API_KEY")';

async function accessWith(main: string) {
  const verdicts = await verdictsOf({
    'go.mod': 'module app',
    'main.go': `package main
import (
	"net/http"
	"os"
	"example.org/kit"
	"github.com/go-chi/chi/v5"
	"github.com/go-chi/chi/v5/middleware"
	"github.com/gofiber/fiber/v2"
	"github.com/gofiber/fiber/v2/middleware/skip"
	"github.com/urfave/negroni/v3"
)
func check(w http.ResponseWriter, r *http.Request, next http.HandlerFunc) {
	if ${IS_STRANGER} { w.WriteHeader(401); return }
	next(w, r)
}
type Checker struct{}
func (*Checker) ServeHTTP(w http.ResponseWriter, r *http.Request, next http.HandlerFunc) { check(w, r, next) }
func guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { check(w, r, next.ServeHTTP) })
}
func fiberGuard(c *fiber.Ctx) error {
	if c.Get("X-Api-Key") != os.Getenv("API_KEY") { return c.SendStatus(401) }
	return c.Next()
}
func work(w http.ResponseWriter, r *http.Request) { w.Write(nil) }
func main() {
	${main}
}`,
  });
  expect(Object.keys(verdicts)).toEqual(['GET /notes']);
  return verdicts['GET /notes'];
}

test.each([
  ['guard', '/login', 'protected'],
  ['guard', '/notes', 'public'],
  ['kit.Auth', '/login', 'unknown'],
])("chi's Maybe runs %s unless the path is %s", async (guard, exempt, access) => {
  const main = `router := chi.NewRouter()
	router.Use(middleware.Maybe(${guard}, func(r *http.Request) bool { return r.URL.Path != "${exempt}" }))
	router.Get("/notes", work)
	http.ListenAndServe(":80", router)`;
  expect(await accessWith(main)).toBe(access);
});

test.each([
  ['func(c *fiber.Ctx) bool { return c.Path() == "/login" }', 'protected'],
  ['func(c *fiber.Ctx) bool { return c.Path() == "/notes" }', 'public'],
  ['nil', 'protected'],
])("Fiber's skip leaves a guard out if %s", async (excludes, access) => {
  const main = `app := fiber.New()
	app.Use(skip.New(fiberGuard, ${excludes}))
	app.Get("/notes", func(c *fiber.Ctx) error { return c.JSON(1) })
	app.Listen(":80")`;
  expect(await accessWith(main)).toBe(access);
});

test.each([
  ['n := negroni.Classic(); n.Use(negroni.HandlerFunc(check)); n.UseHandler(mux)', 'protected'],
  ['n := negroni.New(negroni.NewLogger(), &Checker{}).With(negroni.Wrap(mux))', 'protected'],
  ['n := negroni.New(); n.UseHandler(mux); n.UseFunc(check)', 'open'],
  [
    'n := negroni.New(); if os.Getenv("AUTH") == "on" { n.UseFunc(check) }; n.UseHandler(mux)',
    'open',
  ],
  ['n := negroni.New(); n.UseHandler(guard(http.NotFoundHandler())); n.UseHandler(mux)', 'open'],
  ['n := negroni.New(kit.Auth()); n.UseHandler(mux)', 'unknown'],
])('behind %s a route is %s', async (stack, access) => {
  for (const serves of ['n.Run(":80")', 'http.ListenAndServe(":80", n)']) {
    const main = `mux := http.NewServeMux(); mux.HandleFunc("GET /notes", work); ${stack}; ${serves}`;
    expect(await accessWith(main)).toBe(access);
  }
});
