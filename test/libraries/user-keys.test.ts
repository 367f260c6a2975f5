import { expect, test } from 'vitest';
import { verdictIfSkipped } from '../support/go-guard';
import { guardedRoute } from '../support/guarded-route';

const top = `import mongoose from 'mongoose';
import { Pool } from 'pg';
const User = mongoose.model('User', {});
const Session = mongoose.model('Session', {});
const pool = new Pool();
const session = (request) => request.cookies.session;`;

test.each([
  ['db.user.findUnique({ where: { id: session(request) } })', 'open'],
  ['db.member.findUnique({ where: { email: session(request) } })', 'open'],
  ['User.findById(session(request))', 'open'],
  ["(await pool.query('select * from users where id = $1', [session(request)])).rows[0]", 'open'],
  ['db.session.findUnique({ where: { id: session(request) } })', 'protected'],
  ['db.user.findUnique({ where: { apiKey: session(request) } })', 'protected'],
  ['db.user.findUnique({ where: { id: session(request), token } })', 'protected'],
  ['Session.findById(session(request))', 'protected'],
  [
    "(await pool.query('select * from sessions where id = $1', [session(request)])).rows[0]",
    'protected',
  ],
])('a guard that wants %s is %s', async (query, access) => {
  expect(await guardedRoute({ top, guard: `return !!(await ${query});` })).toMatchObject({
    access,
  });
});

test.each([
  ['users where email', 'open'],
  ['users where api_key', 'protected'],
])('a Go guard that selects from %s is %s', async (source, access) => {
  const imports = 'import ("database/sql"; "net/http"; "os")\nvar db, _ = sql.Open("postgres", "")';
  const body = `var id int
	return db.QueryRow("select id from ${source} = $1", r.Header.Get("Authorization")).Scan(&id) == nil`;
  expect(await verdictIfSkipped(imports, body)).toBe(access);
});
