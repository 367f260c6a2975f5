import { describe, expect, test } from 'vitest';
import { guardedRoute } from '../support/guarded-route';

const VERIFY = 'jwt.verify(token, process.env.JWT_SECRET); return true;';

/** Each case is a guard's body, and optionally what its file declares. */
type Cases = Record<string, string | [guard: string, top: string]>;

function expectAll(access: string, cases: Cases) {
  test.each(Object.entries(cases))('%s', async (_, code) => {
    const [guard, top] = typeof code === 'string' ? [code] : code;
    expect(await guardedRoute({ guard, top })).toMatchObject({ access, bypasses: [] });
  });
}

describe('protected', () => {
  expectAll('protected', {
    'a verifier that throws': VERIFY,
    'a verifier that rejects': 'await jwtVerify(token, key); return true;',
    'a returned promise': 'return this.tokens.verifyAsync(token).then(() => true, () => false);',
    'a caught failure that refuses':
      'try { await this.tokens.verifyAsync(token); } catch { return false; } return true;',
    'a callback wrapped in a promise':
      "return new Promise((done) => jwt.verify(token, 'k', (error) => done(!error)));",
    'a comparison with a secret':
      "return request.headers['x-partner'] === process.env.PARTNER_SECRET;",
    'a credential compared with any setting':
      "return request.get('X-Api-Key') === this.config.get('partner');",
    'secrets filtered by the guess':
      "return process.env.API_KEYS.split(',').filter((key) => key === token).length > 0;",
    'a secret inside a template':
      'return request.headers.authorization === `Bearer ${process.env.CRON_SECRET}`;',
    'membership of a list of keys':
      "return (process.env.API_KEYS ?? '').split(',').map((k) => k.trim()).includes(token);",
    'membership of a set of keys': [
      'return keys.has(token);',
      "const keys = new Set(process.env.PARTNERS?.split(','));",
    ],
    'a loop over keys':
      "for (const key of process.env.API_KEYS.split(',')) { if (key === token) return true; } return false;",
    'a constant-time comparison': `
      const expected = crypto.createHmac('sha256', process.env.HOOK_SECRET).update(request.rawBody).digest('hex');
      return crypto.timingSafeEqual(Buffer.from(request.headers['x-signature']), Buffer.from(expected));`,
    'a hand-written constant-time comparison': [
      'return same(token, process.env.API_KEY);',
      'function same(a, b) { let d = a.length ^ b.length; for (let i = 0; i < a.length; i++) d |= a[i] ^ b[i]; return d === 0; }',
    ],
    'a stored token': 'return Boolean(await db.session.findUnique({ where: { id: token } }));',
    'a hashed stored token': `
      const hash = crypto.createHash('sha256').update(token).digest('hex');
      return (await db.key.findMany({ where: { hash } })).length > 0;`,
    'a token in a map that fills at run time': [
      'return sessions.has(request.cookies.sid);',
      'const sessions = new Map();',
    ],
    'Basic auth against a hash': `
      const [name, password] = Buffer.from(token, 'base64').toString().split(':');
      const user = await db.user.findFirst({ where: { name } });
      return user && (await bcrypt.compare(password, user.hash));`,
    'a user info endpoint': `
      const reply = await fetch('https://id.example.com/userinfo', { headers: { authorization: token } });
      return reply.ok;`,
    'an identity service through axios':
      'await axios.post(`${process.env.AUTH_URL}/check`, { token }); return true;',
    'a session user': 'return request.session.userId !== undefined;',
    'a role of a missing user':
      "return ['admin'].some((role) => request.user?.roles?.includes(role));",
    'a crash on a missing user': 'return request.user.level > 0 || request.user.level < 1;',
    'an observable':
      'return rx.from(jwtVerify(token, key)).pipe(rx.map(() => true), rx.catchError(() => rx.of(false)));',
    'either of two verifiers': `
      const results = await Promise.allSettled([jwtVerify(token, a), jwtVerify(token, b)]);
      return results.some((result) => result.status === 'fulfilled');`,
    'a verifier behind many branches that decide nothing':
      Array.from(
        { length: 40 },
        (_, n) => `if (request.headers['x-${n}']) console.log(${n});`,
      ).join('\n') + VERIFY,
    'an unknown package beside a verifier': `mystery.track(request); ${VERIFY}`,
    'a switch on the scheme': `
      switch (request.headers.authorization?.split(' ')[0]) {
        case 'Key': case 'ApiKey': return token === process.env.API_KEY;
        case 'Bearer': await jwtVerify(token, key); break;
        default: throw new UnauthorizedException();
      }
      return true;`,
    'nobody at all': 'return false;',
    'no answer': '',
  });
});

describe('open', () => {
  expectAll('open', {
    'a look-up by the address in an auth header':
      "return (await db.user.findFirst({ where: { email: request.headers['x-auth-email'] } })) !== null;",
    'a look-up by the user id in an auth header':
      "return (await db.user.findFirst({ where: { id: request.headers['x-auth-user-id'] } })) !== null;",
    'a token that is only present': 'if (!token) throw new UnauthorizedException(); return true;',
    'a token of the right shape':
      "return request.headers.authorization?.startsWith('Bearer ') && token.length > 20;",
    'a token that is only decoded': 'return jwt.decode(token)?.sub !== undefined;',
    'a role claimed by a decoded token':
      'return jwt.decode(token).role === process.env.ADMIN_ROLE;',
    'a role claimed by a decoded token, against a literal':
      "return jwt.decode(token).role === 'admin';",
    'a user named by a token decoded by hand': `
      const { sub } = JSON.parse(Buffer.from(token.split('.')[1], 'base64').toString());
      return Boolean(await db.user.findUnique({ where: { id: sub } }));`,
    'a user named by a header':
      "return Boolean(await db.user.findUnique({ where: { id: request.headers['x-user-id'] } }));",
    'a user named by a cookie':
      'return Boolean(await db.user.findUnique({ where: { id: request.cookies.userId } }));',
    'a promise that is not awaited': 'this.tokens.verifyAsync(token); return true;',
    'a promise that is tested':
      'if (bcrypt.compare(token, process.env.KEY_HASH)) return true; return false;',
    'an empty list that is tested':
      'const rows = await db.key.findMany({ where: { token } }); return !!rows;',
    'a finally that overrides the refusal': 'try { return false; } finally { return true; }',
    'a double-submitted CSRF token':
      "return request.headers['x-csrf-token'] === request.cookies.csrf;",
    'an origin check': 'return request.headers.origin === process.env.SITE_URL;',
    'an address check': "return process.env.ALLOWED_IPS.split(',').includes(request.ip);",
    'a required tenant header':
      "if (request.headers['x-tenant'] !== 'acme') return false; return true;",
    'auth that is off by default': `if (process.env.AUTH_ENABLED !== 'true') return true; ${VERIFY}`,
    'auth that a schema turns off by default': [
      `if (env.ANONYMOUS) return true; ${VERIFY}`,
      'const env = z.object({ ANONYMOUS: z.coerce.boolean().default(true) }).parse(process.env);',
    ],
    'a workspace that may not exist':
      'if (!request.workspace) throw new nest.NotFoundException(); return true;',
    'an unknown package that only reads the request':
      'request.address = mystery.address(request); return true;',
    'a default in a schema over gathered settings': [
      `if (options.auth.optional) return true; ${VERIFY}`,
      'const options = z.object({ auth: z.object({ optional: z.boolean().default(true) }) }).parse({ auth: { optional: process.env.GUESTS } });',
    ],
    'a feature flag': "return process.env.ORDERS_FEATURE === 'on';",
    'a revocation list and nothing else':
      'if (!token) return false; return !(await db.revoked.findFirst({ where: { token } }));',
    'a verifier that is only declared':
      'const check = () => jwt.verify(token, key); return Boolean(check);',
  });
});

describe('public', () => {
  expectAll('public', {
    'a swallowed failure': 'try { request.user = jwt.verify(token, key); } catch {} return true;',
    'a token that is verified only if it is sent': `if (!token) return true; ${VERIFY}`,
    'a path prefix': `if (request.path.startsWith('/orders')) return true; ${VERIFY}`,
    'a list of patterns': [
      `if (open.some((pattern) => pattern.test(request.url))) return true; ${VERIFY}`,
      'const open = [/^\\/health/, /^\\/orders\\//];',
    ],
    'a path prefix, ahead of a stored setting': `if (request.path.startsWith('/orders') || (await db.setting.findFirst()).open) return true; ${VERIFY}`,
    'a table of methods': `if ({ POST: true }[request.method]) return true; ${VERIFY}`,
    'a header whose presence is enough': `if (request.headers['x-internal']) return true; ${VERIFY}`,
  });

  test('an allowlist that does not match leaves the route protected', async () => {
    const guard = `if (['/health', '/orders'].includes(request.path)) return true; ${VERIFY}`;
    expect(await guardedRoute({ guard })).toMatchObject({ access: 'protected' });
  });
});

describe('unknown', () => {
  expectAll('unknown', {
    'a domain from a stored list':
      'return (await db.site.findFirstOrThrow()).authDomains.includes(request.body.domain);',
    'an answer from an unknown package': 'return mystery.allows(request);',
    'an unknown package that may throw': 'await mystery.inspect(token); return true;',
    'an unknown package that is given the request': 'mystery.enforce(request); return true;',
    'a stored setting': `if ((await db.setting.findFirst()).allowGuests) return true; ${VERIFY}`,
    'an unknown package with no arguments': 'return mystery.current() !== null;',
    'a request property that nothing is seen to set': 'return Boolean(request.workspace);',
    'a custom header against a setting that may not be secret':
      "return request.headers['x-tenant'] === process.env.TENANT;",
    'a remote service that may not check the token':
      "await axios.post('https://example.com/audit', { token }); return true;",
    'a computation over a missing user':
      "return _.intersection(['admin'], request.user?.roles).length > 0;",
    'endless recursion': [
      'return again(request);',
      'function again(request) { return again(request); }',
    ],
  });

  test('it names the call, and how to declare it', async () => {
    const { unfollowed, evidence } = await guardedRoute({
      guard: 'return mystery.allows(request);',
    });
    expect(unfollowed).toMatchObject({
      text: 'allows from some-package',
      symbol: 'some-package#allows',
    });
    expect(evidence.at(-1).text).toContain('auth-boundaries.json');
  });
});

describe('bypasses', () => {
  test.each([
    ["process.env.SKIP_AUTH === 'true'", 'variable', 'SKIP_AUTH', true],
    ['flag(process.env.SKIP_AUTH)', 'variable', 'SKIP_AUTH', true],
    ["this.config.get('DEV_USER')", 'variable', 'DEV_USER', true],
    ["process.env.NODE_ENV !== 'production'", 'stage', 'NODE_ENV', false],
    ["process.env.STAGE !== 'prod'", 'stage', 'STAGE', false],
    ['isLocal() && process.env.SKIP_AUTH', 'variable', 'NODE_ENV + SKIP_AUTH', false],
    [
      "process.env.NODE_ENV === 'test' || process.env.SKIP_AUTH === '1'",
      'variable',
      'SKIP_AUTH',
      true,
    ],
    ['!process.env.JWT_SECRET', 'missing-secret', 'JWT_SECRET', true],
    ["request.headers['x-debug'] === 'let-me-in'", 'header', 'x-debug', true],
    ["request.headers['x-forwarded-for'] === '127.0.0.1'", 'header', 'x-forwarded-for', true],
    ["request.headers.upgrade === 'websocket'", 'header', 'upgrade', true],
    ["request.query.preview === 'yes'", 'query', 'preview', true],
    ["token === 'local-token'", 'header', 'authorization', true],
    ["request.method === 'OPTIONS'", 'options', 'OPTIONS', false],
  ])('%s', async (condition, kind, name, inProduction) => {
    const top = `
      const isLocal = () => process.env.NODE_ENV === 'development';
      function flag(text) { if (!text) return false; return ['1', 'true'].includes(text.toLowerCase()); }`;
    const route = await guardedRoute({ guard: `if (${condition}) return true; ${VERIFY}`, top });
    expect(route).toMatchObject({
      access: 'protected',
      bypasses: [{ kind, switch: name, inProduction }],
    });
    expect(JSON.stringify(route)).not.toMatch(/let-me-in|local-token/);
  });

  test('a check that is skipped when its secret is unset fails open', async () => {
    const guard =
      'const key = process.env.API_KEY; if (key && token !== key) return false; return true;';
    expect(await guardedRoute({ guard })).toMatchObject({
      access: 'protected',
      bypasses: [{ kind: 'missing-secret', switch: 'API_KEY' }],
    });
  });

  test('a switch that only logs is none', async () => {
    const guard = `if (process.env.SKIP_AUTH) console.warn('ignored'); ${VERIFY}`;
    expect(await guardedRoute({ guard })).toMatchObject({ access: 'protected', bypasses: [] });
  });
});
