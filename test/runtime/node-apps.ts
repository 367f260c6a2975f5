import fc from 'fast-check';

/** Small apps over combinations of order, scope, mounts and guards. Each handler records its name. */

const PRELUDE = `
const jwt = require('jsonwebtoken');
const ran = (exports.ran = []);
const isValid = (token) => {
  try { jwt.verify(token, process.env.JWT_SECRET); return true; } catch { return false; }
};
`;

const PREFIXES = ['/', '/a', '/a/b', '/ab'];

function trees(guards: string[], scopes: string[]) {
  const guard = fc.constantFrom(...guards);
  const prefix = fc.constantFrom(...PREFIXES);
  const route = fc.record({
    kind: fc.constant('route'),
    method: fc.constantFrom('get', 'post'),
    prefix,
    hasParameter: fc.boolean(),
    guard: fc.option(guard, { freq: 2 }),
  });
  const use = fc.record({
    kind: fc.constant('use'),
    guard,
    prefix,
    scope: fc.constantFrom(...scopes),
  });
  const items = (depth: number) => {
    const mount = () =>
      fc.record({
        kind: fc.constant('mount'),
        prefix,
        variant: fc.boolean(),
        items: items(depth - 1),
      });
    const item = fc.oneof(route, route, use, ...(depth > 0 ? [mount(), mount()] : []));
    return fc.array(item, { minLength: 2, maxLength: 4 });
  };
  return items(2);
}

const join = (...parts: string[]) => parts.join('/').replace(/\/+/g, '/');

/** Writes a tree with a framework's own words for a route, a guard and a mount. */
function writer(header: string, footer: string, words) {
  return (items) => {
    let handlers = 0;
    let routers = 0;
    const write = (on: string, some) =>
      some
        .map((item) => {
          if (item.kind === 'use') return words.use(on, item);
          if (item.kind === 'mount') {
            const name = `r${routers++}`;
            return words.mount(on, name, item, write(name, item.items));
          }
          const name = `h${handlers++}`;
          return words.route(
            on,
            item,
            join(item.prefix, name + (item.hasParameter ? '/:id' : '')),
            name,
          );
        })
        .join('\n');
    const source = [PRELUDE, header, write('app', items), footer].join('\n');
    return { source, handlers };
  };
}

const ignoresOdd = (path: string) => `/h\\d*[13579]\\b/.test(${path})`;

const EXPRESS_GUARDS = {
  sends: `(req, res, next) => isValid(req.headers.authorization) ? next() : res.sendStatus(401)`,
  passesError: `(req, res, next) => jwt.verify(req.get('authorization'), process.env.JWT_SECRET, (error) => next(error))`,
  throws: `(req, res, next) => { jwt.verify(req.headers.authorization, process.env.JWT_SECRET); next(); }`,
  forgetsReturn: `(req, res, next) => { if (!isValid(req.headers.authorization)) res.status(401).end(); next(); }`,
  wantsPresence: `(req, res, next) => req.headers.authorization ? next() : res.sendStatus(401)`,
  optional: `(req, res, next) => { req.user = isValid(req.headers.authorization); next(); }`,
  exemptsOdd: `(req, res, next) => ${ignoresOdd('req.path')} || isValid(req.headers.authorization) ? next() : res.sendStatus(401)`,
  exemptsBelow: `(req, res, next) => req.path.startsWith('/a/') || isValid(req.headers.authorization) ? next() : res.sendStatus(401)`,
  exemptsReads: `(req, res, next) => req.method === 'GET' || isValid(req.headers.authorization) ? next() : res.sendStatus(401)`,
  leavesRouter: `(req, res, next) => isValid(req.headers.authorization) ? next() : next('router')`,
};

function declare(guards: Record<string, string>) {
  return Object.entries(guards)
    .map(([name, code]) => `const ${name} = ${code};`)
    .join('\n');
}

function express(wildcard: string) {
  return {
    apps: trees(Object.keys(EXPRESS_GUARDS), ['use', 'use', 'all', 'forgiven']),
    sourceOf: writer(
      `const express = require('express');\n${declare(EXPRESS_GUARDS)}\nconst app = express();`,
      `app.use((req, res) => res.sendStatus(404));
app.use((error, req, res, next) => res.status(401).end());
exports.started = new Promise((resolve) => { const server = app.listen(0, '127.0.0.1', () => resolve(server)); });`,
      {
        route: (on, { method, guard }, path, name) =>
          `${on}.${method}('${path}', ${guard ? `${guard}, ` : ''}(req, res) => { ran.push('${name}'); res.end(); });`,
        use: (on, { guard, prefix, scope }) =>
          ({
            use: `${on}.use('${prefix}', ${guard});`,
            all: `${on}.all('${join(prefix, wildcard)}', ${guard});`,
            forgiven: `${on}.use('${prefix}', ${guard}, (error, req, res, next) => next());`,
          })[scope],
        mount: (on, name, { prefix, variant }, body) => {
          const steps = [body, `${on}.use('${prefix}', ${name});`];
          return `const ${name} = express.Router();\n${(variant ? steps.reverse() : steps).join('\n')}`;
        },
      },
    ),
  };
}

const FASTIFY_GUARDS = {
  sends: `async (request, reply) => { if (!isValid(request.headers.authorization)) return reply.code(401).send(); }`,
  throws: `async (request) => { jwt.verify(request.headers.authorization, process.env.JWT_SECRET); }`,
  passesError: `(request, reply, done) => done(isValid(request.headers.authorization) ? undefined : new Error('no'))`,
  sendsThenDone: `(request, reply, done) => { if (!isValid(request.headers.authorization)) reply.code(401).send(); done(); }`,
  onlySetsStatus: `async (request, reply) => { if (!isValid(request.headers.authorization)) reply.code(401); }`,
  logs: `async (request) => { request.log.info('hello'); }`,
  exemptsOdd: `async (request, reply) => { if (!${ignoresOdd('request.url')} && !isValid(request.headers.authorization)) return reply.code(401).send(); }`,
  readsConfig: `async (request, reply) => { if (!request.routeOptions.config.open && !isValid(request.headers.authorization)) return reply.code(401).send(); }`,
};

const fastify = {
  apps: trees(Object.keys(FASTIFY_GUARDS), [
    'onRequest',
    'preValidation',
    'preHandler',
    'onResponse',
  ]),
  sourceOf: writer(
    `const fp = require('fastify-plugin');\n${declare(FASTIFY_GUARDS)}\nconst app = require('fastify')();`,
    `exports.started = app.listen({ port: 0, host: '127.0.0.1' }).then(() => app.server);`,
    {
      route: (on, { method, guard, hasParameter }, path, name) =>
        `${on}.${method}('${path}', { config: { open: ${hasParameter} }, preHandler: [${guard ?? ''}] }, async () => { ran.push('${name}'); return {}; });`,
      use: (on, { guard, scope }) =>
        `${on}.addHook('${scope}', ${scope === 'onResponse' ? 'throws' : guard});`,
      mount: (on, name, { prefix, variant }, body) =>
        `${on}.register(${variant ? 'fp' : ''}(async (${name}) => {\n${body}\n}), { prefix: '${prefix}' });`,
    },
  ),
};

const HONO_GUARDS = {
  returns: `async (c, next) => isValid(c.req.header('authorization')) ? next() : c.text('no', 401)`,
  builtInJwt: `require('hono/jwt').jwt({ secret: process.env.JWT_SECRET, alg: 'HS256' })`,
  bearer: `require('hono/bearer-auth').bearerAuth({ token: process.env.JWT_SECRET })`,
  laxBearer: `require('hono/bearer-auth').bearerAuth({ verifyToken: (token) => token.length > 3 })`,
  basic: `require('hono/basic-auth').basicAuth({ username: 'root', password: process.env.JWT_SECRET })`,
  forgetsReturn: `async (c, next) => { if (!isValid(c.req.header('authorization'))) c.text('no', 401); await next(); }`,
  cors: `require('hono/cors').cors()`,
  exceptBelow: `require('hono/combine').except('/a/*', builtInJwt)`,
  either: `require('hono/combine').some(bearer, builtInJwt)`,
  orNobody: `require('hono/combine').some(bearer, cors)`,
};

const hono = {
  apps: trees(Object.keys(HONO_GUARDS), ['exact', 'below', 'below', 'everything', 'segment']),
  sourceOf: writer(
    `const { Hono } = require('hono');\n${declare(HONO_GUARDS)}\nconst app = new Hono();`,
    `exports.started = new Promise((resolve) => {
  const options = { fetch: app.fetch, port: 0, hostname: '127.0.0.1', overrideGlobalObjects: false };
  const server = require('@hono/node-server').serve(options, () => resolve(server));
});`,
    {
      route: (on, { method, guard }, path, name) =>
        `${on}.${method}('${path}', ${guard ? `${guard}, ` : ''}(c) => { ran.push('${name}'); return c.text('ok'); });`,
      use: (on, { guard, prefix, scope }) =>
        ({
          exact: `${on}.use('${prefix}', ${guard});`,
          below: `${on}.use('${join(prefix, '*')}', ${guard});`,
          everything: `${on}.use(${guard});`,
          segment: `${on}.use('${join(prefix, ':name')}', ${guard});`,
        })[scope],
      // A guard that is added once the routes have been copied is lost.
      mount: (on, name, { prefix, variant }, body) =>
        variant
          ? `const ${name} = ${on}.basePath('${prefix}');\n${body}`
          : `const ${name} = new Hono();\n${body}\n${on}.route('${prefix}', ${name});\n${name}.use(bearer);`,
    },
  ),
};

const TRPC_GUARDS = {
  throws: `t.middleware(({ ctx, next }) => { if (!ctx.who) throw new TRPCError({ code: 'UNAUTHORIZED' }); return next(); })`,
  verifies: `({ ctx, next }) => next({ ctx: { who: jwt.verify(ctx.token, process.env.JWT_SECRET) } })`,
  invents: `({ next }) => next({ ctx: { who: 'guest' } })`,
  wantsPresence: `({ ctx, next }) => { if (!ctx.token) throw new TRPCError({ code: 'UNAUTHORIZED' }); return next(); }`,
  times: `async ({ next }) => { const result = await next(); return result; }`,
  readsMeta: `({ ctx, meta, next }) => { if (!meta?.open && !ctx.who) throw new TRPCError({ code: 'UNAUTHORIZED' }); return next(); }`,
  piped: `t.middleware(times).unstable_pipe(throws)`,
};

const trpc = {
  apps: trees(Object.keys(TRPC_GUARDS), ['use', 'concat', 'discarded']),
  sourceOf: writer(
    `const { initTRPC, TRPCError } = require('@trpc/server');
const { createHTTPServer } = require('@trpc/server/adapters/standalone');
const t = initTRPC.context().create();
${declare(TRPC_GUARDS)}
const app = { procedure: t.procedure, routes: {} };`,
    `const createContext = ({ req }) => ({ token: req.headers.authorization, who: isValid(req.headers.authorization) });
const server = createHTTPServer({ router: t.router(app.routes), createContext });
exports.started = new Promise((resolve) => server.listen(0, '127.0.0.1', () => resolve(server)));`,
    {
      route: (on, { guard, hasParameter }, _, name) =>
        `${on}.routes.${name} = ${on}.procedure.meta({ open: ${hasParameter} })${guard ? `.use(${guard})` : ''}.query(() => { ran.push('${name}'); return 1; });`,
      use: (on, { guard, scope }) =>
        ({
          use: `${on}.procedure = ${on}.procedure.use(${guard});`,
          concat: `${on}.procedure = ${on}.procedure.concat(t.procedure.use(${guard}));`,
          discarded: `${on}.procedure.use(${guard});`,
        })[scope],
      mount: (on, name, { variant }, body) =>
        `const ${name} = { procedure: ${on}.procedure, routes: {} };\n${body}\n${on}.routes.${name} = ${variant ? 't.router' : ''}(${name}.routes);`,
    },
  ),
};

/** `modules` says which installed package stands for an import. */
export const FRAMEWORKS = {
  'Express 4': { ...express('*'), modules: { express: 'express4' } },
  'Express 5': express('*rest'),
  Fastify: fastify,
  Hono: hono,
  tRPC: trpc,
};
