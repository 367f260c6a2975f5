import { expect, test } from 'vitest';
import { analyzeFixture } from '../support/fixture';

async function ordersIn(files: Record<string, string>) {
  const { analysis } = await analyzeFixture(files);
  const orders = analysis.entryPoints.find(({ path }) => path === '/orders');
  return [orders.access, ...orders.bypasses.map((bypass) => bypass.switch)].join(' ');
}

function withExpress(top: string, skips: string, admin: string, more = {}) {
  return ordersIn({
    'main.js': `import express from 'express';
${top}
const app = express();
app.use((req, res, next) =>
  (${skips}) || req.get('x-api-key') === process.env.API_KEY ? next() : res.sendStatus(401));
app.post('/admin', (req, res) => { ${admin}; res.end(); });
app.get('/orders', (req, res) => res.end());
app.listen(80);`,
    ...more,
  });
}

function withGo(top: string, skips: string, admin: string) {
  return ordersIn({
    'go.mod': 'module app',
    'main.go': `package main
import ("net/http"; "os")
${top}
func guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !(${skips}) && r.Header.Get("X-Api-Key") != os.Getenv("API_KEY") {
			w.WriteHeader(401)
			return
		}
		next.ServeHTTP(w, r)
	})
}
func admin(w http.ResponseWriter, r *http.Request) {
	${admin}
}
func main() {
	mux := http.NewServeMux()
	mux.HandleFunc("POST /admin", admin)
	mux.HandleFunc("GET /orders", func(w http.ResponseWriter, r *http.Request) { w.Write(nil) })
	http.ListenAndServe(":80", guard(mux))
}`,
  });
}

const GATE =
  'class Gate { isOff = false; lift() { this.isOff = true; } }\nconst gate = new Gate();';

test.each([
  ['let isOff = false;', 'isOff', 'isOff = req.body.off'],
  ['const state = { isOff: false };', 'state.isOff', 'state.isOff = true'],
  ['let isOff = false;\nfunction lift() { isOff = true; }', 'isOff', 'lift()'],
  [GATE, 'gate.isOff', 'gate.lift()'],
  ['class Gate { static isOff = false; }', 'Gate.isOff', 'Gate.isOff = true'],
])('a flag that another request sets is a bypass: %s', async (top, skips, admin) => {
  expect(await withExpress(top, skips, admin)).toBe('protected isOff');
});

test.each([
  ["let mode = 'strict';", "mode !== 'strict'", 'mode = req.body.mode', 'protected mode'],
  ['let users = 1;', 'users === 0', 'users = req.body.count', 'protected users'],
  ["let mode = 'strict';", "mode !== 'strict'", '', 'protected'],
  ['let rules = { isOff: false };', 'rules.isOff', 'rules = req.body', 'protected isOff'],
  [
    'const all = { rules: { isOff: false } };',
    'all.rules.isOff',
    'Object.assign(all.rules, req.body)',
    'protected isOff',
  ],
  ['let rules = { isOff: false };', 'rules.isOff', 'let rules; rules = req.body', 'protected'],
])('so is a mode, a count or a whole object: %s %s %s', async (top, skips, admin, expected) => {
  expect(await withExpress(top, skips, admin)).toBe(expected);
});

const VERIFIED = 'jwt.verify(req.body.token, process.env.JWT_SECRET)';

test.each([
  ['let user;', 'user', `user = ${VERIFIED}`, 'unknown'],
  ['const state = { user: null };', 'state.user', `state.user = ${VERIFIED}`, 'unknown'],
  ['let user;', 'user', 'user = null', 'protected'],
  ['let user;', '((user = null), user)', `user = ${VERIFIED}`, 'protected'],
])(
  'a user may be left over from another request: %s %s %s',
  async (top, skips, admin, expected) => {
    expect(await withExpress(`import jwt from 'jsonwebtoken';\n${top}`, skips, admin)).toBe(
      expected,
    );
  },
);

test.each([
  'return (auth ??= create());',
  'auth = auth || create(); return auth;',
  'if (!auth) auth = create(); return auth;',
  'if(auth===undefined){auth=create();} return auth;',
  'if (auth) return auth; auth = create(); return auth;',
])('a verifier that the first request makes is none: %s', async (getter) => {
  const top = `let auth;
const create = () => ({ accepts: (key) => key === process.env.ADMIN_KEY });
function getAuth() { ${getter} }`;
  const skips = "getAuth().accepts(req.get('authorization'))";
  expect(await withExpress(top, skips, 'getAuth()')).toBe('protected');
});

test('a flag that is imported is a bypass too', async () => {
  const files = {
    'gate.js': 'export let isOff = false;\nexport function lift() { isOff = true; }',
  };
  expect(
    await withExpress("import { isOff, lift } from './gate.js';", 'isOff', 'lift()', files),
  ).toBe('protected isOff');
});

test.each([
  ['let isOff = false;\nfunction lift() { isOff = true; }', 'isOff', ''],
  [GATE, 'gate.isOff', ''],
  ['let isOff = false;', 'isOff', 'isOff = false'],
  ['let isOff = false;', 'isOff', 'let isOff; isOff = true'],
  ['const state = { isOff: false };', 'state.isOff', 'const lamp = {}; lamp.isOff = true'],
  ['let isOff = false;\nfunction reset(to) { isOff = to; }\nreset(false);', 'isOff', ''],
  ['const keys = {};', "keys[req.get('authorization')] === true", 'keys[req.body.key] = true'],
  ['const keys = [];', "keys.includes(req.get('authorization'))", 'keys.push(req.body.key)'],
])('nothing opens the route: %s, %s, %s', async (top, skips, admin) => {
  expect(await withExpress(top, skips, admin)).toBe('protected');
});

test.each([
  ["const open = ['/health'];", 'open.includes(req.path)', 'open.push(req.body.path)'],
  ["const open = new Set(['/health']);", 'open.has(req.path)', 'open.add(req.body.path)'],
  ['const open = {};', 'open[req.path]', 'open[req.body.path] = true'],
  ['let open = [];', 'open.includes(req.path)', 'open = req.body.paths'],
])('an allowlist that another request adds to is not known: %s', async (top, skips, admin) => {
  expect(await withExpress(top, skips, admin)).toBe('unknown');
});

test.each([
  ['var isOff bool', 'isOff', 'isOff = r.FormValue("off") == "1"', 'protected isOff'],
  [
    'type Gate struct{ isOff bool }\nfunc (g *Gate) Lift() { g.isOff = true }\nvar gate = &Gate{}',
    'gate.isOff',
    'gate.Lift()',
    'protected isOff',
  ],
  ['var mode = "strict"', 'mode != "strict"', 'mode = r.FormValue("mode")', 'protected mode'],
  ['type User struct{}\nvar user *User', 'user != nil', 'user = &User{}', 'unknown'],
  [
    'type Auth struct{ isOff bool }\nvar auth *Auth\nfunc get() *Auth { if auth == nil { auth = &Auth{} }; return auth }',
    'get().isOff',
    'get()',
    'protected',
  ],
  [
    'import "sync"\ntype Auth struct{ isOff bool }\nvar auth *Auth\nvar once sync.Once\nfunc get() *Auth { once.Do(func() { auth = &Auth{} }); return auth }',
    'auth != nil && auth.isOff',
    'get()',
    'protected',
  ],
  [
    'type User struct{}\nvar user *User\nfunc Do(task func()) { task() }',
    'user != nil',
    'Do(func() { user = &User{} })',
    'unknown',
  ],
  ['var isOff bool\nfunc lift() { isOff = true }', 'isOff', '', 'protected'],
  [
    'var open = map[string]bool{"/health": true}',
    'open[r.URL.Path]',
    'open[r.FormValue("path")] = true',
    'unknown',
  ],
])('in Go: %s', async (top, skips, admin, expected) => {
  expect(await withGo(top, skips, admin)).toBe(expected);
});

test.each([
  [
    'type Config struct{ IsOff bool }\nvar config Config\nfunc init() { lib.Take(&config) }',
    'config.IsOff',
    'protected IS_OFF',
  ],
  [
    'type Config struct{ IsOff bool }\nvar config = &Config{}\nfunc init() { lib.Load(config) }',
    'config.IsOff',
    'protected IS_OFF',
  ],
  ['var isOff bool\nfunc init() { lib.Flag("off").BoolVar(&isOff) }', 'isOff', 'protected isOff'],
  [
    'type Config struct{ IsOff bool }\nvar config = &Config{}\nfunc init() { lib.Show(config) }',
    'config.IsOff',
    'protected',
  ],
])('a Go package that is not known may load settings: %s', async (top, skips, expected) => {
  expect(await withGo(`import "example.com/lib"\n${top}`, skips, '')).toBe(expected);
});
