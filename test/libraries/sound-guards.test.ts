import { expect, test } from 'vitest';
import { verdictIfSkipped } from '../support/go-guard';
import { guardedRoute } from '../support/guarded-route';

const TOP = `import { eq } from 'drizzle-orm';
  import { drizzle } from 'drizzle-orm/node-postgres';
  const orm = drizzle(), KEY = process.env.API_KEY;`;

test.each([
  ["Buffer.from(token ?? '').equals(Buffer.from(KEY))", 'protected'],
  ['Object.is(token, KEY)', 'protected'],
  ["(request.headers.cookie || '').includes(`token=${KEY}`)", 'protected'],
  ['await orm.query.keys.findFirst({ where: (key, { eq }) => eq(key.token, token) })', 'protected'],
  ['await orm.query.keys.findFirst({ where: (key, { ne }) => ne(key.token, token) })', 'open'],
  ['await db.key.update({ where: { token }, data: { uses: 1 } })', 'protected'],
  ['await db.key.update({ where: { id: request.params.id }, data: { token } })', 'open'],
  ['(await db.key.updateMany({ where: { token }, data: { uses: 1 } })).count', 'protected'],
  ['await db.key.updateMany({ where: { token }, data: { uses: 1 } })', 'open'],
  [
    '(await orm.update(keys).set({ uses: 1 }).where(eq(keys.token, token)).returning())[0]',
    'protected',
  ],
])('%s', async (passes, access) => {
  const guard = `return Boolean(${passes});`;
  expect((await guardedRoute({ top: TOP, guard })).access).toBe(access);
});

const GO_TOP = `import (
	"crypto/subtle"; "database/sql"; "net/http"; "os"; "strings"
	"github.com/puzpuzpuz/xsync/v3"; "github.com/redis/go-redis/v9"; "github.com/samber/lo"; "go.etcd.io/bbolt"
)
var keys = strings.Split(os.Getenv("API_KEYS"), ",")
var db *sql.DB
var bucket *bbolt.Bucket
var cache = redis.NewClient(nil)
var sessions = xsync.NewMapOf[string, int]()`;

test.each([
  'ok := 0; for _, key := range keys { ok |= subtle.ConstantTimeCompare([]byte(key), []byte(token)) }; return ok == 1',
  '_, ok := lo.Find(keys, func(key string) bool { return key == token }); return ok',
  '_, ok := sessions.Load(token); return ok',
  'done, _ := db.Exec("update keys set uses = 1 where token = ?", token); n, _ := done.RowsAffected(); return n == 1',
  'n, _ := cache.Exists(r.Context(), token).Result(); return n > 0',
  'return bucket.Get([]byte(token)) != nil',
])('%s', async (body) => {
  const reads = 'token := r.Header.Get("Authorization")';
  expect(await verdictIfSkipped(GO_TOP, `${reads}\n${body}`)).toBe('protected');
});
