import { expect, test } from 'vitest';
import { verdictsOf } from '../support/fixture';

test.each([
  [401, 'protected'],
  [404, 'public'],
])('a returned error with the status %i leaves a route %s', async (status, access) => {
  const verdicts = await verdictsOf({
    'go.mod': 'module app',
    'main.go': `package main
import ("os"; "github.com/labstack/echo/v4")
type Visit struct { User *string }
func identify(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		key := c.Request().Header.Get("X-Api-Key")
		if key != "" && key != os.Getenv("API_KEY") { return echo.ErrUnauthorized }
		return next(c)
	}
}
func main() {
	e := echo.New()
	e.GET("/orders", func(c echo.Context) error {
		if (Visit{}).User == nil { return &echo.HTTPError{Code: ${status}} }
		return c.NoContent(200)
	}, identify)
	e.Start(":80")
}`,
  });
  expect(verdicts).toEqual({ 'GET /orders': access });
});
