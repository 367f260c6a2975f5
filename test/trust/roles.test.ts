import { describe, expect, test } from 'vitest';
import { analyzeFixture, type Fixture } from '../support/fixture';

/** `a|b` is either, `a&b` both, `a+` that rank or higher; `; ` separates checks. */
async function requiredBy(fixture: Fixture) {
  const { analysis } = await analyzeFixture(fixture);
  expect(analysis.skipped).toEqual([]);
  expect(analysis.entryPoints.map((it) => it.access)).toEqual(['protected']);
  return (analysis.entryPoints[0].requirements ?? [])
    .map(
      ({ names, needs, orHigher, orOwner }) =>
        names.join(needs === 'any' ? '|' : '&') +
        (orHigher ? '+' : '') +
        (orOwner ? ' or owner' : ''),
    )
    .join('; ');
}

describe('NestJS decorators', () => {
  const app = (needs: string, test: string, top = '') => ({
    'main.ts': `
import { Controller, ForbiddenException, Get, Module, SetMetadata, UseGuards } from '@nestjs/common';
import { NestFactory, Reflector } from '@nestjs/core';
import { AuthGuard } from '@nestjs/passport';
import { AbilityBuilder, createMongoAbility } from '@casl/ability';
import { PrismaClient } from '@prisma/client';

const db = new PrismaClient();
const Needs = (value) => SetMetadata('needs', value);
enum Level { Guest, Member, Boss }
enum Grade { Chief = 1, Clerk, Trainee }
${top}

class Gate {
  constructor(private reflector: Reflector) {}
  async canActivate(context) {
    const wanted = this.reflector.get('needs', context.getHandler());
    const { user } = context.switchToHttp().getRequest();
    ${test}
  }
}

@Controller()
class Orders {
  @Get('orders')
  @UseGuards(AuthGuard('jwt'), Gate)
  @Needs(${needs})
  list() {}
}

@Module({ controllers: [Orders] })
class App {}
NestFactory.create(App).then((app) => app.listen(3000));
`,
  });

  const builds = (rule: string) => `
    const { can, build } = new AbilityBuilder(createMongoAbility);
    ${rule}
    return build().can(wanted[0], wanted[1]);`;

  test.each([
    ['a|b', "['a', 'b']", 'return wanted.includes(user.role);'],
    ['a|b', "['a', 'b']", 'return wanted.some((it) => user.roles.includes(it));'],
    ['a&b', "['a', 'b']", 'return wanted.every((it) => user.permissions.includes(it));'],
    ['a', "'a'", 'return user.badges.includes(wanted);'],
    ['admin|a', "'a'", "return user.role === 'admin' || user.permissions.includes(wanted);"],
    ['Member+', 'Level.Member', 'return user.role >= wanted;'],
    [
      'Boss+',
      'Level.Boss',
      'if (user.role < wanted) throw new ForbiddenException(`Not for a ${Level[user.role]}`);\nreturn true;',
    ],
    ['', 'Level.Guest', 'return !wanted || user.role >= wanted;'],
    ['b+', "'b'", 'return RANK[user.role] >= RANK[wanted];'],
    ['', "'a'", 'return true;'],
    ['', "'a'", 'console.log(user.role === wanted);\nreturn true;'],
    ['', "'a'", 'return user.role !== wanted;'],
    ['', "'pro'", 'return user.plan === wanted;'],
    ['read Order', "['read', 'Order']", 'return user.ability.can(wanted[0], wanted[1]);'],
    ['boss', "['read', 'Order']", builds("if (user.role === 'boss') can('manage', 'all');")],
    [
      '',
      "['create', 'Post']",
      builds("if ((await db.post.count()) < user.quota) can('create', 'Post');"),
    ],
    [
      'clerk',
      "['read', 'Order']",
      builds(`const rules = { clerk: () => can('read', 'Order'), guest: () => can('read', 'Menu') };
        rules[user.role]();`),
    ],
  ])('"%s" for @Needs(%s) and %s', async (expected, needs, test) => {
    expect(await requiredBy(app(needs, test, 'const RANK = { a: 1, b: 2, c: 3 };'))).toBe(expected);
  });

  test.each([
    ['Level.Member', 'return user.role >= wanted;', [['Guest', 'Member', 'Boss']]],
    ['Grade.Clerk', 'return user.role <= wanted;', [['Trainee', 'Clerk', 'Chief']]],
    ['Grade.Clerk', 'return user.role === wanted;', []],
  ])('an enum is ranked as the guard compares it: %s, %s', async (needs, test, ranks) => {
    const { services } = (await analyzeFixture(app(needs, test))).analysis;
    const { tables } = services[0].authorization;
    expect(tables.map(({ roles }) => roles.map((it) => it.name))).toEqual(ranks);
  });
});

describe('Express', () => {
  const app = (middleware: string, handler = '') => ({
    'main.ts': `
import express from 'express';
import jwt from 'jsonwebtoken';
import { PrismaClient } from '@prisma/client';

const db = new PrismaClient();
const RIGHTS = { clerk: ['read'], boss: ['read', 'write'] };
async function signedIn(req, res, next) {
  try {
    const { sub } = jwt.verify(req.headers.authorization, process.env.JWT_SECRET);
    req.user = await db.user.findUnique({ where: { id: sub } });
  } catch {
    return res.sendStatus(401);
  }
  next();
}
const oneOf = (...names) => (req, res, next) => (names.includes(req.user.role) ? next() : res.sendStatus(403));
const may = (right) => (req, res, next) => (RIGHTS[req.user.role].includes(right) ? next() : res.sendStatus(403));
const is = (field, value) => (req, res, next) => (req.user[field] === value ? next() : res.sendStatus(403));
const idle = (name) => (req, res, next) => {
  if (req.user.role !== name) console.warn('not allowed');
  next();
};

express().post('/users/:id', signedIn, ${middleware}, async (req, res) => {
  ${handler}
  await db.user.update({ where: { id: req.params.id }, data: req.body });
  res.sendStatus(204);
}).listen(3000);
`,
  });

  test.each([
    ["oneOf('clerk', 'boss')", 'clerk|boss'],
    ["may('write')", 'write'],
    ["oneOf('boss'), may('write')", 'boss; write'],
    ["is('kind', 'admin')", 'admin'],
    ["is('access', 'users:write')", 'users:write'],
    ["is('status', 'active')", ''],
    ["is('username', 'admin')", ''],
    ["idle('boss')", ''],
  ])('middleware %s requires "%s"', async (middleware, expected) => {
    expect(await requiredBy(app(middleware))).toBe(expected);
  });

  test.each([
    [
      60_000,
      `const cache = new Map();
       async function roleOf(id) {
         const kept = cache.get(id);
         if (kept && kept.until > Date.now()) return kept.role;
         const { role } = await db.seat.findUnique({ where: { id } });
         cache.set(id, { role, until: Date.now() + 60_000 });
         return role;
       }
       if ((await roleOf(req.user.id)) !== 'boss') return res.sendStatus(403);`,
    ],
    [
      undefined,
      `if (req.user.role !== 'boss') return res.sendStatus(403);
       function invite(invites, { role }) {
         if (!invites.get(role)) invites.set(role, Date.now() + 60_000);
       }
       invite(new Map(), req.user);`,
    ],
  ])('a cache of %s ms is found in %s', async (milliseconds, handler) => {
    const { services, entryPoints } = (await analyzeFixture(app('[]', handler))).analysis;
    expect(entryPoints[0].roles).toEqual(['boss']);
    expect(services[0].authorization.cache?.milliseconds).toBe(milliseconds);
  });

  const TARGET = 'const target = await db.user.findUnique({ where: { id: req.params.id } });';
  test.each([
    ["if (req.user.role !== 'boss') return res.sendStatus(403);", 'boss'],
    [
      `class Seats {
         constructor(private store) {}
         find(id) { return this.store.load(id); }
       }
       const seatOf = (id) => new Seats({ load: (id) => db.seat.findUnique({ where: { id } }) }).find(id);
       async function insist(user) {
         if ((await seatOf(user.id)).role !== 'boss') throw new Error('Forbidden');
       }
       await insist(req.user);`,
      'boss',
    ],
    ['if (!req.user.isAdmin) return res.sendStatus(403);', 'admin'],
    [
      "if (req.user.id !== req.params.id && req.user.role !== 'boss') return res.sendStatus(403);",
      'boss or owner',
    ],
    ["if (req.body.role !== 'clerk') return res.sendStatus(403);", ''],
    ["if (req.body.salary && req.user.role !== 'boss') return res.sendStatus(403);", ''],
    ["if (req.user.role === 'guest') return res.sendStatus(403);", ''],
    [`${TARGET} if (target.role !== 'clerk') return res.sendStatus(403);`, ''],
    [`${TARGET} if (!target.isAdmin) return res.sendStatus(404);`, ''],
    ["if (req.user.role !== 'boss') res.sendStatus(403);", ''],
    ["if (!req.user.entitlements.includes('export')) return res.sendStatus(402);", ''],
  ])('the handler check %s requires "%s"', async (handler, expected) => {
    expect(await requiredBy(app('[]', handler))).toBe(expected);
  });
});

describe('Next.js', () => {
  const app = (check: string) => ({
    'package.json': '{ "dependencies": { "next": "16.0.0" } }',
    'app/api/orders/route.ts': `
import { auth } from '@clerk/nextjs/server';
import { PrismaClient } from '@prisma/client';

const db = new PrismaClient();
const refuse = (status) => new Response(null, { status });

export async function DELETE() {
  const { userId, has, sessionClaims } = await auth();
  if (!userId) return refuse(401);
  ${check}
  await db.order.deleteMany();
  return Response.json({});
}
`,
  });

  test.each([
    ["if (!has({ role: 'org:admin' })) return refuse(403);", 'org:admin'],
    ["await auth.protect({ permission: 'org:orders:delete' });", 'org:orders:delete'],
    ["if (sessionClaims.metadata.role !== 'boss') return refuse(403);", 'boss'],
    [
      "const seat = await db.seat.findFirst({ where: { userId } });\nif (!['A', 'B'].includes(seat.role)) return refuse(403);",
      'A|B',
    ],
    ["if (!has({ plan: 'pro' })) return refuse(403);", ''],
    ['', ''],
  ])('%s requires "%s"', async (check, expected) => {
    expect(await requiredBy(app(check))).toBe(expected);
  });
});

describe('tRPC', () => {
  const app = (procedure: string) => ({
    'router.ts': `
import { initTRPC, TRPCError } from '@trpc/server';
import { fetchRequestHandler } from '@trpc/server/adapters/fetch';
import jwt from 'jsonwebtoken';

const t = initTRPC.context().meta().create();
const forbid = () => { throw new TRPCError({ code: 'FORBIDDEN' }); };
const signedIn = t.procedure.use(({ ctx, next }) => {
  if (!ctx.user) throw new TRPCError({ code: 'UNAUTHORIZED' });
  return next();
});
const only = (name) => signedIn.use(({ ctx, next }) => (ctx.user.role === name ? next() : forbid()));
const byMeta = signedIn.use(({ ctx, meta, next }) => (!meta?.needs || ctx.user.rights.includes(meta.needs) ? next() : forbid()));
const router = t.router({ remove: ${procedure} });

const userOf = (token) => { try { return jwt.verify(token, process.env.JWT_SECRET); } catch { return null; } };
export const handle = (req) =>
  fetchRequestHandler({ router, req, createContext: () => ({ user: userOf(req.headers.get('authorization')) }) });
`,
  });

  test.each([
    ["only('boss').mutation(() => 1)", 'boss'],
    ["byMeta.meta({ needs: 'remove' }).mutation(() => 1)", 'remove'],
    ['byMeta.mutation(() => 1)', ''],
    ["signedIn.mutation(({ ctx }) => { if (ctx.user.role !== 'boss') forbid(); })", 'boss'],
  ])('%s requires "%s"', async (procedure, expected) => {
    expect(await requiredBy(app(procedure))).toBe(expected);
  });
});

describe('Go', () => {
  const app = (wrapped: string, check = '') => ({
    'go.mod': 'module example.com/app\n',
    'main.go': `package main

import (
	"context"
	"database/sql"
	"log"
	"net/http"
	"slices"
)

type Level int

const (
	Guest Level = iota
	Member
	Boss
)

type User struct {
	ID          string
	Role        string
	Admin       bool
	AccessLevel Level
}

type key string

var db *sql.DB

func init() { db, _ = sql.Open("postgres", "") }

func find(column, value string) (*User, error) {
	var u User
	if err := db.QueryRow("SELECT * FROM users WHERE "+column+" = $1", value).Scan(&u.ID, &u.Role, &u.Admin, &u.AccessLevel); err != nil {
		return nil, err
	}
	return &u, nil
}

func signedIn(next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		u, err := find("token", r.Header.Get("Authorization"))
		if err != nil {
			w.WriteHeader(401)
			return
		}
		ctx := context.WithValue(r.Context(), key("user"), u)
		next(w, r.WithContext(context.WithValue(ctx, key("elevated"), u.Admin)))
	}
}

func me(r *http.Request) *User { return r.Context().Value(key("user")).(*User) }

func forbid(w http.ResponseWriter) {
	log.Print(http.StatusText(http.StatusForbidden))
	w.WriteHeader(http.StatusForbidden)
}

func when(allows func(*User) bool, next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if !allows(me(r)) {
			forbid(w)
			return
		}
		next(w, r)
	}
}

func oneOf(names ...string) func(*User) bool {
	return func(u *User) bool { return slices.Contains(names, u.Role) }
}

func from(least Level) func(*User) bool {
	return func(u *User) bool { return u.AccessLevel >= least }
}

func remove(w http.ResponseWriter, r *http.Request) {
	${check}
	db.Exec("DELETE FROM users WHERE id = $1", r.PathValue("id"))
}

func main() {
	http.HandleFunc("DELETE /users/{id}", signedIn(${wrapped}))
	http.ListenAndServe(":80", nil)
}
`,
  });

  test.each([
    ['when(oneOf("clerk", "boss"), remove)', 'clerk|boss'],
    ['when(from(Member), remove)', 'Member+'],
    ['when(func(u *User) bool { return u.Admin }, remove)', 'admin'],
    ['remove', ''],
  ])('the middleware %s requires "%s"', async (wrapped, expected) => {
    expect(await requiredBy(app(wrapped))).toBe(expected);
  });

  test.each([
    ['me(r).Role != "boss"', 'boss'],
    ['!r.Context().Value(key("elevated")).(bool)', 'admin'],
    ['me(r).ID != r.PathValue("id") && !me(r).Admin', 'admin or owner'],
    ['target, _ := find("id", r.PathValue("id")); target.Role != "clerk"', ''],
    ['r.FormValue("role") != "clerk"', ''],
  ])('a handler that refuses if %s requires "%s"', async (test, expected) => {
    expect(await requiredBy(app('remove', `if ${test} {\nforbid(w)\nreturn\n}`))).toBe(expected);
  });
});
