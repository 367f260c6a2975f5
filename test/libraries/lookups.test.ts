import { describe, expect, test } from 'vitest';
import { handlerVerdict } from '../frameworks/nextjs-fixtures';
import { verdictIfSkipped } from '../support/go-guard';
import { guardedRoute } from '../support/guarded-route';

const TOP = "import { and, eq, ne, or } from 'drizzle-orm'; import { Like } from 'typeorm';";

async function accessBy(condition: string, before = 'if (!token) return false;') {
  const guard = `${before} return Boolean(${condition});`;
  return (await guardedRoute({ top: TOP, guard })).access;
}

describe('a look-up by a token', () => {
  test.each([
    ['{ token, expiresAt: { gt: new Date() } }', 'protected'],
    ['{ OR: [{ token }, { oldToken: token }] }', 'protected'],
    ['{ token, OR: [{ isActive: true }, { isGuest: true }] }', 'protected'],
    ['and(eq(keys.token, token), ne(keys.state, 0))', 'protected'],
    ['{ OR: [{ token }, { isGuest: true }] }', 'open'],
    ['{ token: { not: token } }', 'open'],
    ['{ token: { startsWith: token } }', 'open'],
    ['{ token: Like(token) }', 'open'],
    ['or(eq(keys.token, token), eq(keys.isGuest, true))', 'open'],
  ])('where %s is %s', async (filter, access) => {
    expect(await accessBy(`await db.key.findFirst({ where: ${filter} })`)).toBe(access);
  });

  test.each([
    ['token = $1', 'protected'],
    ['token = $1 OR old_token = $1', 'protected'],
    ['token = $1 AND (ends IS NULL OR ends > now())', 'protected'],
    ['token IN ($1) AND state <> 0', 'protected'],
    ['token = $1 OR is_guest', 'open'],
    ['token LIKE $1', 'open'],
    ['token <> $1', 'open'],
  ])('in SQL where %s is %s', async (condition, access) => {
    const top = 'import ("database/sql"; "net/http"; "os")\nvar db *sql.DB';
    const query = `db.QueryRow("SELECT id FROM keys WHERE ${condition}", r.Header.Get("Authorization"))`;
    expect(await verdictIfSkipped(top, `var id int; return ${query}.Scan(&id) == nil`)).toBe(
      access,
    );
  });
});

describe('a key that may not be sent', () => {
  const KEY = "const key = request.headers['x-api-key'], { id } = request.params;";
  const FIRST = 'await db.key.findFirst({ where: { key } })';
  const OWNER = '(await db.user.findFirst({ where: { id } }))?.apiKey === key';

  test.each([
    ['', FIRST, 'unknown'],
    ['', 'await db.key.findUnique({ where: { key } })', 'protected'],
    ['if (!key) return false;', FIRST, 'protected'],
    ["if (typeof key !== 'string') return false;", FIRST, 'protected'],
    ['', OWNER, 'public'],
    ['if (!key) return false;', OWNER, 'protected'],
  ])('after `%s` makes %s %s', async (before, condition, access) => {
    expect(await accessBy(condition, `${KEY} ${before}`)).toBe(access);
  });

  test.each([
    ['', FIRST, true],
    ['', OWNER, true],
    ['', OWNER.replace('===', '=='), false],
    ['?? undefined', OWNER, false],
  ])('is null from `Headers`: with `%s`, whether %s protects', async (after, condition, holds) => {
    const verdict = await handlerVerdict(
      "import { PrismaClient } from '@prisma/client'; const db = new PrismaClient();",
      `const key = request.headers.get('x-api-key') ${after};
       const id = request.nextUrl.searchParams.get('id');
       if (!(${condition})) return new Response(null, { status: 401 });`,
    );
    expect(verdict === 'protected').toBe(holds);
  });
});

test.each([
  ["process.env.API_KEYS.split(',').includes(token)", 'protected'],
  ['process.env.API_KEYS.includes(token)', 'open'],
  ['process.env.API_KEY.startsWith(token)', 'open'],
  ["jwt.verify(token, process.env.JWT_SECRET, { algorithms: ['HS256'] })", 'protected'],
  ["jwt.verify(token, '', { algorithms: ['none'] })", 'open'],
  ["jwt.verify(token, request.headers['x-key'])", 'open'],
  ['jwt.verify(token, jwt.decode(token, { complete: true }).header.jwk)', 'open'],
])('%s is %s', async (condition, access) => {
  expect(await accessBy(condition)).toBe(access);
});

test.each([
  ['', 'Where(&Key{Token: token})', 'open'],
  ['if token == "" { return false }', 'Where(&Key{Token: token})', 'protected'],
  ['', 'Where("token = ?", token).Or("old_token = ?", token)', 'protected'],
  ['', 'Where("token = ?", token).Or("is_guest")', 'open'],
  ['', 'Not("token = ?", token)', 'open'],
])('after `%s`, gorm’s %s is %s', async (before, query, access) => {
  const top = `import ("net/http"; "os"; "gorm.io/gorm")
type Key struct{ Token string }
var db, _ = gorm.Open(nil)`;
  const body = `token := r.Header.Get("Authorization")\n${before}
	var key Key
	return db.${query}.First(&key).Error == nil`;
  expect(await verdictIfSkipped(top, body)).toBe(access);
});

describe.each([
  "request.headers.authorization.split(' ')[1] === process.env.API_KEY",
  'crypto.timingSafeEqual(Buffer.from(token), Buffer.from(process.env.API_KEY))',
])('%s may throw', (condition) => {
  const accessIfCaught = async (answer) =>
    (await guardedRoute({ guard: `try { return ${condition}; } catch { return ${answer}; }` }))
      .access;

  test('which refuses if the catch does', async () => {
    expect(await accessIfCaught(false)).toBe('protected');
  });

  test('which lets the caller in if the catch does', async () => {
    expect(await accessIfCaught(true)).not.toBe('protected');
  });
});

test('an optional call on a missing header does not throw', async () => {
  const guard = `try { return request.headers.authorization?.trim() === process.env.API_KEY; } catch { return true; }`;
  expect((await guardedRoute({ guard })).access).toBe('protected');
});

test.each([
  `request.headers['x-api-key'] = process.env.API_KEY;
   return request.headers['x-api-key'] === process.env.API_KEY;`,
  `jwt.verify(token || jwt.sign({}, process.env.JWT_SECRET), process.env.JWT_SECRET); return true;`,
])('a credential that the service supplies itself protects nothing: %#', async (guard) => {
  expect((await guardedRoute({ guard })).access).not.toBe('protected');
});

test.each([
  ['process.env.PASSWORD_HASH', 'protected'],
  ["request.headers['x-hash']", 'open'],
])('a password that matches the hash %s leaves a route %s', async (hash, access) => {
  const guard = `return await bcrypt.compare(request.headers['x-password'], ${hash});`;
  expect((await guardedRoute({ top: "import bcrypt from 'bcrypt';", guard })).access).toBe(access);
});

test.each([
  ['given.length !== wanted.length', 'protected'],
  ['token.length !== process.env.API_KEY.length', 'open'],
])('after `%s`, a catch that fails open leaves a route %s', async (differs, access) => {
  const guard = `if (!token) return false;
    const [given, wanted] = [Buffer.from(token), Buffer.from(process.env.API_KEY)];
    if (${differs}) return false;
    try { return crypto.timingSafeEqual(given, wanted); } catch { return true; }`;
  expect((await guardedRoute({ guard })).access).toBe(access);
});

test.each([
  ['_, err := redis.String(conn.Do("GET", "session:"+token))\nreturn err == nil', 'protected'],
  ['found, _ := redis.Bool(conn.Do("EXISTS", token))\nreturn found', 'protected'],
  ['fields, _ := redis.Values(conn.Do("HGETALL", token))\nreturn len(fields) > 0', 'protected'],
  ['_, err := redis.Values(conn.Do("HGETALL", token))\nreturn err == nil', 'open'],
])('Redigo: %s', async (lookUp, access) => {
  const top = `import ("net/http"; "os"; "github.com/gomodule/redigo/redis")
var conn, _ = redis.Dial("tcp", ":6379")`;
  const body = `token := r.Header.Get("Authorization")\n${lookUp}`;
  expect(await verdictIfSkipped(top, body)).toBe(access);
});

test("Node's own SQLite finds nothing for a made-up token", async () => {
  const top =
    "import { DatabaseSync } from 'node:sqlite';\nconst local = new DatabaseSync('a.db');";
  const guard = "return Boolean(local.prepare('select * from sessions where id = ?').get(token));";
  expect((await guardedRoute({ top, guard })).access).toBe('protected');
});

test('what an unknown package makes of a token is not reported as a timing leak', async () => {
  const guard = `const owner = await db.user.findFirst({ where: { id: request.params.id } });
    return owner.id === mystery.subjectOf(token);`;
  const { findings } = await guardedRoute({ guard });
  expect(findings.map(({ rule }) => rule)).not.toContain('timing-unsafe-compare');
});

describe('a query that answers even if nothing matches', () => {
  const STORES = `import { count, eq } from 'drizzle-orm';
    import { drizzle } from 'drizzle-orm/node-postgres';
    import knex from 'knex';
    import mongoose from 'mongoose';
    import { Pool } from 'pg';
    const pool = new Pool(), builder = knex({}), orm = drizzle(pool), Key = mongoose.model('Key');`;
  const asking = (what: string) =>
    `(await pool.query('select ${what} from keys where token = $1', [token]))`;
  const BUILT = "(await builder('keys').where({ token }).count().first())";
  const SELECTED = '(await orm.select({ n: count() }).from(keys).where(eq(keys.token, token)))';

  test.each([
    [`${asking('count(*)')}.rows.length`, 'open'],
    [`${asking('count(*)')}.rowCount > 0`, 'open'],
    [`${asking('count(*)')}.rows[0].count`, 'open'],
    [`${asking('count(*)')}.rows[0].count > 0`, 'protected'],
    [`Number(${asking('count(*)')}.rows[0].count)`, 'protected'],
    [`${asking('count(*)::int')}.rows[0].count`, 'protected'],
    [`${asking('id')}.rows.length`, 'protected'],
    [BUILT, 'open'],
    [`${BUILT}.count > 0`, 'protected'],
    [`${SELECTED}.length`, 'open'],
    [`${SELECTED}[0].n`, 'protected'],
    ['await Key.findOneAndUpdate({ token }, {}, { upsert: true, new: true })', 'open'],
    ['await Key.findOneAndUpdate({ token }, {}, { upsert: false })', 'protected'],
  ])('%s', async (condition, access) => {
    const guard = `if (!token) return false; return Boolean(${condition});`;
    expect((await guardedRoute({ top: STORES, guard })).access).toBe(access);
  });

  const GO_STORES = `import ("net/http"; "os"; "gorm.io/gorm"; "github.com/redis/go-redis/v9")
type Key struct{ Token string }
var cache = redis.NewClient(nil)
var orm, _ = gorm.Open(nil)`;

  test.each([
    ['return cache.Get(nil, token).Err() == nil', true],
    ['return cache.SIsMember(nil, "keys", token).Err() == nil', false],
    ['return cache.TTL(nil, token).Err() == nil', false],
    ['_, err := cache.HGetAll(nil, token).Result(); return err == nil', false],
    [
      'fields, err := cache.HGetAll(nil, token).Result(); return err == nil && len(fields) > 0',
      true,
    ],
    ['fields, _ := cache.HGetAll(nil, token).Result(); return fields["user"] != ""', true],
    ['return orm.First(&Key{}, Key{Token: token}).Error == nil', false],
    ['return token != "" && orm.First(&Key{}, Key{Token: token}).Error == nil', true],
  ])('%s', async (body, protects) => {
    const access = await verdictIfSkipped(
      GO_STORES,
      `token := r.Header.Get("Authorization")\n${body}`,
    );
    expect(access).toMatch(protects ? /^protected$/ : /^(open|public)$/);
  });
});

describe('a filter that does not require the token', () => {
  const BUILDERS = `import { Kysely } from 'kysely';
    import knex from 'knex';
    import postgres from 'postgres';
    import { Sequelize } from 'sequelize';
    const keys = knex({})('keys'), sql = postgres(), Key = new Sequelize().define('Key');
    const rows = new Kysely({}).selectFrom('keys');`;

  test.each([
    ['db.user.findFirst({ where: { keys: { some: { token } } } })', true],
    ['db.user.findFirst({ where: { keys: { every: { token } } } })', false],
    ['db.user.findFirst({ where: { token: { in: [token, null] } } })', false],
    ['db.user.findFirst({ include: { keys: { where: { token } } } })', false],
    ['Key.findOne({ where: { token } })', true],
    ['Key.findOne({ token })', false],
    ['Key.findOne({ include: [{ where: { token } }] })', true],
    ['Key.findOne({ include: [{ where: { token }, required: false }] })', false],
    ["keys.where('token', token).orWhere('old_token', token).first()", true],
    ["keys.where('token', token).orWhere('is_guest', true).first()", false],
    ["keys.where('is_guest', true).orWhere('token', token).first()", false],
    ["keys.whereNot('token', token).first()", false],
    ["rows.where('token', '=', token).executeTakeFirst()", true],
    ["rows.where('token', 'like', token).executeTakeFirst()", false],
    ["rows.select((it) => it.fn.countAll()).where('token', '=', token).executeTakeFirst()", false],
    ['sql`select id from keys where token = ${token}`.then((all) => all[0])', true],
    [
      "db.$queryRawUnsafe(`select id from keys where token = '${token}' or is_guest`).then((all) => all[0])",
      false,
    ],
  ])('%s', async (query, protects) => {
    const guard = `if (!token) return false; return Boolean(await ${query});`;
    const { access } = await guardedRoute({ top: BUILDERS, guard });
    expect(access).toBe(protects ? 'protected' : 'open');
  });
});

test.each([
  ['const key = db.key.findFirst({ where: { token } }); return key !== null;', 'open'],
  ['if (!db.key.findFirst({ where: { token } })) return false; return true;', 'open'],
  ['const key = db.key.findFirst({ where: { token } }); return (await key) !== null;', 'protected'],
  ['return db.key.findFirst({ where: { token } });', 'protected'],
  ["return Boolean(local.prepare('select id from keys where token = ?').get(token));", 'protected'],
])('a look-up counts once it is awaited, or if it answers at once: %s', async (rest, access) => {
  const top = "import Database from 'better-sqlite3'; const local = new Database('keys');";
  expect((await guardedRoute({ top, guard: `if (!token) return false; ${rest}` })).access).toBe(
    access,
  );
});

test.each([
  "await db.key.findFirst({ where: { token: token ?? '' } })",
  "process.env.API_KEYS.split(',').includes(token || '')",
  "(token ?? '') === (await db.key.findFirst()).token",
])('a token that falls back to an empty text still fails: %s', async (condition) => {
  expect(await accessBy(condition, '')).toBe('protected');
});
