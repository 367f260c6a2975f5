import { describe, expect, test } from 'vitest';
import { nextApp } from '../frameworks/nextjs-fixtures';
import { applyFirstFix, filesOf, verdictsOf } from '../support/fixture';

async function expectCured(fixture, text: string, rule = 'unguarded-route') {
  const fixed = await applyFirstFix(filesOf(fixture), rule);
  expect(Object.values(fixed ?? {}).join('')).toContain(text);
  expect(new Set(Object.values(await verdictsOf(fixed)))).toEqual(new Set(['protected']));
}

describe('an unguarded entry point takes', () => {
  test('its sibling’s tRPC builder', async () => {
    await expectCured(
      `
      //- trpc.ts
      import { initTRPC } from '@trpc/server';
      export const t = initTRPC.create();
      export const anyone = t.procedure;
      export const member = anyone.use(({ ctx, next }) => { if (!ctx.user) throw new Error(); return next(); });
      //- router.ts
      import { anyone, member, t } from './trpc';
      export const router = t.router({
        add: member.input(schema).mutation(() => 1),
        wipe: anyone.input(schema).mutation(() => 1),
      });`,
      'wipe: member.input(schema)',
    );
  });

  const START = `
    //- package.json
    { "dependencies": { "@tanstack/react-start": "1" } }
    //- auth.ts
    import { auth } from '@clerk/tanstack-react-start/server';
    import { createMiddleware } from '@tanstack/react-start';
    export async function demand() { if (!(await auth()).userId) throw new Error(); }
    export const member = createMiddleware().server(async ({ next }) => { await demand(); return next(); });
    //- wipe.ts
    import { createServerFn } from '@tanstack/react-start';
    export const wipe = createServerFn({ method: 'POST' })
      .handler(async () => {
        return 1;
      });
    //- add.ts
    import { createServerFn } from '@tanstack/react-start';
    import { demand, member } from './auth';
    export const add = createServerFn({ method: 'POST' })`;

  test.each([
    ['.middleware([member]).handler(() => 1);', '})\n  .middleware([member])\n  .handler'],
    ['.handler(async () => { await demand(); return 1; });', '    await demand();\n    return 1;'],
  ])('what a server function has in %s', (chain, text) => expectCured(START + chain, text));

  test.each([
    ["app.post('/wipe', ok);", "app.post('/wipe', { onRequest: [app.check] }, ok)"],
    ["app.post('/wipe', { schema }, ok);", '{ onRequest: [app.check], schema }'],
  ])('a Fastify hook, in %s', async (route, text) => {
    const code = `
      const app = require('fastify')();
      const ok = async () => ({});
      app.register(require('@fastify/jwt'), { secret: process.env.JWT_SECRET });
      app.decorate('check', (request) => request.jwtVerify());
      app.post('/add', { onRequest: [app.check] }, ok);
      ${route}`;
    await expectCured({ 'app.js': code }, text);
  });

  const routes = (own: string) =>
    nextApp(`
      //- app/add/route.ts
      import { auth } from '@clerk/nextjs/server';
      export async function POST() {
        try {
          const { userId } = await auth();
          if (!userId) {
            return new Response(null, { status: 401 });
          }
          return Response.json([]);
        } catch { return Response.error(); }
      }
      //- app/wipe/route.ts
      export async function POST(request) {
        ${own}
        return Response.json([]);
      }`);

  test('the check at the top of a route handler', async () => {
    const text = '  if (!userId) {\n    return new Response(null, { status: 401 });\n  }\n  log();';
    await expectCured(routes('log();'), text);
  });

  test('no check whose variable it already has', async () => {
    const files = routes('const { userId } = await request.json();');
    expect(await applyFirstFix(files, 'unguarded-route')).toBeUndefined();
  });
});

test('a redirect that middleware makes and drops is returned', async () => {
  const files = nextApp(`
    //- middleware.ts
    import { clerkMiddleware } from '@clerk/nextjs/server';
    export default clerkMiddleware(async (auth) => {
      if (!(await auth()).userId) {
        Response.redirect('/sign-in');
      }
    });
    //- app/a/route.ts
    export const GET = () => Response.json([]);`);
  await expectCured(files, "return Response.redirect('/sign-in');", 'ineffective-guard');
});
