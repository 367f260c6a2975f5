import { describe, expect, test } from 'vitest';
import { applyFirstFix, verdictsOf } from '../support/fixture';

async function expectCured(files: Record<string, string>, rule: string, text: string) {
  const fixed = await applyFirstFix(files, rule);
  expect(Object.values(fixed ?? {}).join('')).toContain(text);
  expect(new Set(Object.values(await verdictsOf(fixed)))).toEqual(new Set(['protected']));
}

function goService(imports: string, code: string) {
  return {
    'go.mod': 'module example.com/app\n',
    'main.go': `package main\n\nimport (\n\t"os"\n\n\t"${imports}"\n)\n${code}`,
  };
}

function gin(refusal: string, deleteGuard: string) {
  return goService(
    'github.com/gin-gonic/gin',
    `
func guard(c *gin.Context) {
	if c.GetHeader("X-Api-Key") != os.Getenv("API_KEY") {
		${refusal}
	}
}

func handle(c *gin.Context) { c.JSON(200, nil) }

func main() {
	r := gin.New()
	r.GET("/orders", guard, handle)
	r.DELETE("/orders", ${deleteGuard}handle)
	r.Run()
}
`,
  );
}

describe('ineffective-guard', () => {
  test.each([
    ['c.JSON(401, nil)', 'nil)\n\t\tc.Abort()\n\t\treturn\n\t}'],
    ['c.JSON(401, nil)\n\t\treturn', 'nil)\n\t\tc.Abort()\n\t\treturn\n\t}'],
  ])('Gin aborts after %j', async (refusal, expected) => {
    await expectCured(gin(refusal, 'guard, '), 'ineffective-guard', expected);
  });

  test('net/http returns after the error', async () => {
    const files = goService(
      'net/http',
      `
func guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("X-Api-Key") != os.Getenv("API_KEY") {
			http.Error(w, "no", http.StatusUnauthorized)
		}
		next.ServeHTTP(w, r)
	})
}

func main() {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /orders", func(w http.ResponseWriter, r *http.Request) {})
	http.ListenAndServe(":80", guard(mux))
}
`,
    );
    await expectCured(files, 'ineffective-guard', 'Unauthorized)\n\t\t\treturn\n\t\t}');
  });
});

describe('unguarded-route', () => {
  const RULE = 'unguarded-route';

  test('Gin takes the guard ahead of the handler', async () => {
    await expectCured(
      gin('c.AbortWithStatus(401)', ''),
      RULE,
      'r.DELETE("/orders", guard, handle)',
    );
  });

  test('Echo takes it after the handler', async () => {
    const files = goService(
      'github.com/labstack/echo/v4',
      `
func guard(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if c.Request().Header.Get("X-Api-Key") != os.Getenv("API_KEY") {
			return echo.ErrUnauthorized
		}
		return next(c)
	}
}

func handle(c echo.Context) error { return c.NoContent(200) }

func main() {
	e := echo.New()
	e.GET("/orders", handle, guard)
	e.DELETE("/orders", handle)
	e.Start(":80")
}
`,
    );
    await expectCured(files, RULE, 'e.DELETE("/orders", handle, guard)');
  });

  test('Express takes it with its require', async () => {
    const router = (lead: string, route: string) =>
      `const express = require('express');\n${lead}\nconst router = express.Router();\nrouter.${route}(req, res) => res.json({}));\nmodule.exports = router;\n`;
    const files = {
      'package.json': '{"dependencies": {"express": "5"}}',
      'app.js': `const app = require('express')();
app.use(require('./orders'));
app.use(require('./billing/refunds'));
app.listen(80);
`,
      'auth.js': `module.exports = (req, res, next) =>
  req.get('x-api-key') === process.env.API_KEY ? next() : res.sendStatus(401);
`,
      'orders.js': router("const auth = require('./auth');\n", "get('/orders', auth, "),
      'billing/refunds.js': router('', "post('/refunds', "),
    };
    await expectCured(files, RULE, "const auth = require('../auth');");
  });
});

test.each([
  ['c.GetHeader("X-Api-Key") != os.Getenv("API_KEY")', 'subtle.ConstantTimeCompare('],
  [
    '!slices.Contains(strings.Split(os.Getenv("API_KEYS"), ","), c.GetHeader("X-Api-Key"))',
    '!containsSecret(',
  ],
])('the constant-time fix of `%s` keeps a Go route protected', async (condition, expected) => {
  const files = gin('c.AbortWithStatus(401)', 'guard, ');
  files['main.go'] = files['main.go']
    .replace(/if .* \{/, `if ${condition} {`)
    .replace('"os"', '"os"\n\t"slices"\n\t"strings"');
  await expectCured(files, 'timing-unsafe-compare', expected);
});
