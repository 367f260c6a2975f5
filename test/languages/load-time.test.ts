import { describe, expect, test } from 'vitest';
import { verdictsOf } from '../support/fixture';

const EXPECTED = { 'GET /docs': 'public', 'GET /notes': 'protected' };

describe('an allowlist that another file fills as it loads', () => {
  test.each([
    "import { open } from './registry.js';\nopen.push('/docs');",
    "const { open } = require('./registry.js');\nopen.push('/docs');",
    "import { open } from './registry.js';\nfor (const path of ['/docs']) {\n  open.push(path);\n}",
    "import { allow } from './registry.js';\n['/docs'].forEach((path) => allow(path));",
    "import { allow } from './registry.js';\nallow('/docs');",
    "import { allow } from './registry.js';\nexport const address = allow('/docs');",
    "import { open as paths } from './registry.js';  paths\n  .push ('/docs');",
    "const { allow: permit } = require ( './registry.js' );\n  ['/docs'].forEach(permit);",
    "import { open } from './registry.js';\ntry { open.push('/docs'); } catch {}",
    "import { open } from './registry.js';\n(() => { open.push('/docs'); })();",
    "import { open } from './registry.js';\nfunction enter() { open.push('/docs'); }\nenter();",
  ])('is seen in JavaScript: %s', async (entry) => {
    const verdicts = await verdictsOf({
      'registry.js': 'export const open = [];\nexport function allow(path) { open.push(path); }',
      'docs.js': `${entry}\nexport const page = () => '';`,
      'unrelated.js': "const open = [];\nopen.push('/notes');",
      'main.js': `import express from 'express';
import { open } from './registry.js';
import { page } from './docs.js';
const app = express();
app.use((req, res, next) =>
  open.includes(req.path) || req.get('x-api-key') === process.env.API_KEY ? next() : res.sendStatus(401));
app.get('/docs', (req, res) => res.send(page()));
app.get('/notes', (req, res) => res.end());
app.listen(80);`,
    });
    expect(verdicts).toEqual(EXPECTED);
  });

  test.each(["Allowlist.open.push('/docs');", "Allowlist.add('/docs');"])(
    'is seen in a static field: %s',
    async (entry) => {
      const verdicts = await verdictsOf({
        'registry.js':
          'export class Allowlist { static open = []; static add(path) { this.open.push(path); } }',
        'docs.js': `import { Allowlist } from './registry.js';\n${entry}\nexport class Docs {}`,
        'main.js': `import express from 'express';
import { Allowlist } from './registry.js';
import { Docs } from './docs.js';
const app = express();
app.use((req, res, next) =>
  Allowlist.open.includes(req.path) || req.get('x-api-key') === process.env.API_KEY ? next() : res.sendStatus(401));
app.get('/docs', (req, res) => res.send(Docs));
app.get('/notes', (req, res) => res.end());
app.listen(80);`,
      });
      expect(verdicts).toEqual(EXPECTED);
    },
  );

  test.each([
    ['var Open = []string{}', 'func init() { registry.Open = append(registry.Open, "/docs") }'],
    ['var Open []string', 'func init() { registry.Allow("/docs") }'],
    ['var Open []string', '\tfunc init ( ) { registry.\n\t\tAllow("/docs") }'],
    ['var Open []string', 'var _ = registry.Allow("/docs")'],
  ])('is seen in Go: %s, %s', async (variable, entry) => {
    const verdicts = await verdictsOf({
      'go.mod': 'module app',
      'registry/registry.go': `package registry
${variable}
func Allow(path string) bool { Open = append(Open, path); return true }`,
      'docs/docs.go': `package docs
import "app/registry"
${entry}`,
      'main.go': `package main
import ("net/http"; "os"; "slices"; "app/registry"; _ "app/docs")
func guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !slices.Contains(registry.Open, r.URL.Path) && r.Header.Get("X-Api-Key") != os.Getenv("API_KEY") {
			w.WriteHeader(401)
			return
		}
		next.ServeHTTP(w, r)
	})
}
func work(w http.ResponseWriter, r *http.Request) { w.Write(nil) }
func main() {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /docs", work)
	mux.HandleFunc("GET /notes", work)
	http.ListenAndServe(":80", guard(mux))
}`,
    });
    expect(verdicts).toEqual(EXPECTED);
  });
});
