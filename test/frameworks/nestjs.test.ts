import { describe, expect, test } from 'vitest';
import { analyzeFixture, checkFindings, verdictsOf } from '../support/fixture';

const IMPORTS = `
import { All, applyDecorators, ConfigurableModuleBuilder, Controller, createParamDecorator, Get, Inject, Injectable, mixin, Module, Post, RequestMethod, SetMetadata, UnauthorizedException, UseGuards, UseInterceptors, Version, VERSION_NEUTRAL } from '@nestjs/common';
import { APP_GUARD, NestFactory, Reflector, RouterModule } from '@nestjs/core';
import { ConfigModule, ConfigService, registerAs } from '@nestjs/config';
import { GrpcMethod, Transport } from '@nestjs/microservices';
import { AuthGuard, PassportModule, PassportStrategy } from '@nestjs/passport';
import { verify } from 'jsonwebtoken';
`;

const GUARDS = `
const Open = () => SetMetadata('open', true);

class Token {
  constructor(private reflector: Reflector) {}
  canActivate(context) {
    if (this.reflector.getAllAndOverride('open', [context.getHandler(), context.getClass()])) return true;
    return !!verify(context.switchToHttp().getRequest().headers.authorization, process.env.JWT_SECRET);
  }
}

function token(request, response, next) {
  verify(request.headers.authorization, process.env.JWT_SECRET);
  next();
}
`;

/** A one-file app. `code` declares controller `C`, and `module` adds to the root module. */
function app(code: string, { module = '', bootstrap = '', body = '' } = {}) {
  return {
    'main.ts': `${IMPORTS}${GUARDS}${code}
@Module({ controllers: [C], ${module} })
class App { ${body} }

async function start() {
  const app = await NestFactory.create(App);
  ${bootstrap}
  await app.listen(3000);
}
start();
`,
  };
}

const GLOBAL = 'providers: [{ provide: APP_GUARD, useClass: Token }]';
const PLAIN = "@Controller('cats') class C { @Get() list() {} }";

describe('paths', () => {
  test('prefix, exclusions, versions and several paths', async () => {
    const code = `
      @Controller({ path: ['cats', 'pets'], version: '2' })
      class C {
        @Get(':id(\\\\d+)') one() {}
        @Version([VERSION_NEUTRAL, '3']) @All('files/*rest') files() {}
      }`;
    const bootstrap = `
      app.setGlobalPrefix('api', { exclude: [{ path: 'pets/:id', method: RequestMethod.GET }] });
      app.enableVersioning({ defaultVersion: '1' });`;
    expect(Object.keys(await verdictsOf(app(code, { bootstrap }))).sort()).toEqual([
      'ANY /api/cats/files/*',
      'ANY /api/pets/files/*',
      'ANY /api/v3/cats/files/*',
      'ANY /api/v3/pets/files/*',
      'GET /api/v2/cats/:id',
      'GET /v2/pets/:id',
    ]);
  });

  test('a prefix from a configuration namespace, or from an env file', async () => {
    const code = `const settings = registerAs('app', () => ({ prefix: process.env.PREFIX || 'api' })); ${PLAIN}`;
    const module = 'imports: [ConfigModule.forRoot({ load: [settings] })]';
    const bootstrap = "app.setGlobalPrefix(app.get(ConfigService).get('app.prefix'));";
    expect(await verdictsOf(app(code, { module, bootstrap }))).toEqual({ 'GET /api/cats': 'open' });
    const fromFile = {
      ...app(PLAIN, { bootstrap: 'app.setGlobalPrefix(process.env.BASE);' }),
      '.env.example': 'BASE=shop\n',
    };
    expect(await verdictsOf(fromFile)).toEqual({ 'GET /shop/cats': 'open' });
  });

  test('RouterModule nests through children', async () => {
    const code = `${PLAIN}
      @Controller('dogs') class Dogs { @Get() list() {} }
      @Module({ controllers: [Dogs] }) class Kennel {}`;
    const module =
      "imports: [Kennel, RouterModule.register([{ path: 'admin', children: [{ path: 'zoo', module: Kennel }] }])]";
    expect(await verdictsOf(app(code, { module }))).toEqual({
      'GET /cats': 'open',
      'GET /admin/zoo/dogs': 'open',
    });
  });
});

describe('guards', () => {
  test('a marker opts out of a global guard, and is the finding', async () => {
    const code = `
      @Controller() class C {
        @Open() // finding: public-route
        @Get('a') a() {}
        @Get('b') b() {}
      }`;
    const { entryPoints } = await checkFindings(app(code, { module: GLOBAL }));
    expect(entryPoints).toMatchObject([
      {
        path: '/a',
        access: 'public',
        reason: '@Open',
        chain: [{ name: 'Token', role: 'global guard', effect: 'passes' }],
      },
      { path: '/b', access: 'protected', credentials: ['jwt'], chain: [{ effect: 'refuses' }] },
    ]);
  });

  test('a marker that no guard reads exempts nothing, and says nothing', async () => {
    const code = `
      @Controller() class C {
        @Open() @UseGuards(AuthGuard('jwt')) @Get('a') a() {}
        @Open() @Post('b') b() {} // finding: unguarded-route
      }`;
    const { entryPoints } = await checkFindings(app(code));
    expect(entryPoints.map((entry) => entry.access)).toEqual(['protected', 'open']);
  });

  test('typed decorators, applyDecorators and hand-written decorators', async () => {
    const code = `
      const Access = Reflector.createDecorator();
      class ByAccess {
        constructor(@Inject(Reflector) private reflector) {}
        canActivate(context) {
          return this.reflector.get(Access, context.getHandler()) === 'anyone' || context.switchToHttp().getRequest().user;
        }
      }
      const Members = (level) => applyDecorators(Access(level), UseGuards(ByAccess));
      const ByHand = () => (target, key, descriptor) => { UseGuards(Token)(target, key, descriptor); };
      @Controller() class C {
        @Members('anyone') @Get('a') a() {}
        @Members('staff') @Get('b') b() {}
        @ByHand() @Get('c') c() {}
      }`;
    expect(await verdictsOf(app(code))).toEqual({
      'GET /a': 'public',
      'GET /b': 'protected',
      'GET /c': 'protected',
    });
  });

  test('a decorator that replaces a method loses the guards below it, unless it copies them', async () => {
    const code = `
      const Timed = (copies) => (target, key, descriptor) => {
        const inner = descriptor.value;
        descriptor.value = function (...args) { return inner.apply(this, args); };
        if (copies) for (const name of Reflect.getMetadataKeys(inner)) Reflect.defineMetadata(name, Reflect.getMetadata(name, inner), descriptor.value);
      };
      @Controller() class C {
        @Get('lost') @Timed(false) @UseGuards(Token) a() {}
        @Get('kept') @Timed(true) @UseGuards(Token) b() {}
      }`;
    expect(await verdictsOf(app(code))).toEqual({ 'GET /lost': 'open', 'GET /kept': 'protected' });
  });

  test('a subclass inherits routes and class guards; an override loses its own', async () => {
    const code = `
      class Base {
        @UseGuards(Token) @Get('kept') kept() {}
        @UseGuards(Token) @Get('replaced') replaced() {}
        @Get('gone') gone() {}
      }
      @Controller() class C extends Base {
        @Get('replaced') replaced() {}
        gone() {}
      }`;
    expect(await verdictsOf(app(code))).toEqual({
      'GET /kept': 'protected',
      'GET /replaced': 'open',
    });
  });

  test('a guard delegates through providers, factories and configurable modules', async () => {
    const code = `
      abstract class Checker {}
      class Real { check(request) { return verify(request.headers.authorization, 'k'); } }
      const { ConfigurableModuleClass, MODULE_OPTIONS_TOKEN } = new ConfigurableModuleBuilder().build();
      class Delegating {
        @Inject(MODULE_OPTIONS_TOKEN) options;
        constructor(private checker: Checker) {}
        canActivate(context) {
          const request = context.switchToHttp().getRequest();
          return this.options.exempt.includes(request.path) || this.checker.check(request);
        }
      }
      @Module({ providers: [{ provide: Checker, useFactory: async () => new Real() }, { provide: APP_GUARD, useExisting: Delegating }, Delegating] })
      class Auth extends ConfigurableModuleClass {}
      @Controller() class C { @Get('a') a() {} @Get('b') b() {} }`;
    const module = "imports: [Auth.register({ exempt: ['/a'] })]";
    expect(await verdictsOf(app(code, { module }))).toEqual({
      'GET /a': 'public',
      'GET /b': 'protected',
    });
  });

  test('a guard that set-up attaches under a condition keeps the condition', async () => {
    const attach = 'app.useGlobalGuards(new Token(app.get(Reflector)));';
    const offByDefault = app(PLAIN, { bootstrap: `if (process.env.SECURE) ${attach}` });
    expect(await verdictsOf(offByDefault)).toEqual({ 'GET /cats': 'open' });
    const unsure = app(PLAIN, { bootstrap: `if (Math.random() > 0.5) ${attach}` });
    expect(await verdictsOf(unsure)).toEqual({ 'GET /cats': 'unknown' });
    const { analysis } = await analyzeFixture(
      app(PLAIN, { bootstrap: `if (process.env.NODE_ENV === 'production') ${attach}` }),
    );
    expect(analysis.entryPoints).toMatchObject([
      { access: 'protected', bypasses: [{ kind: 'stage', inProduction: false }] },
    ]);
  });

  test('a throttler guards nothing; a guard or marker from an unknown package is unknown', async () => {
    const code = `
      import { ThrottlerGuard } from '@nestjs/throttler';
      import { Gate, Anyone } from '@acme/platform';
      @Controller() class C {
        @UseGuards(ThrottlerGuard) @Get('a') a() {}
        @UseGuards(Gate) @Get('b') b() {}
        @Anyone() @UseGuards(Token) @Get('c') c() {}
      }`;
    expect(await verdictsOf(app(code))).toEqual({
      'GET /a': 'open',
      'GET /b': 'unknown',
      'GET /c': 'unknown',
    });
  });

  test('a parameter decorator or an interceptor may refuse', async () => {
    const code = `
      const Me = createParamDecorator((required, context) => {
        const { user } = context.switchToHttp().getRequest();
        if (!user && required) throw new UnauthorizedException();
        return user;
      });
      class Signed {
        intercept(context, next) {
          if (context.switchToHttp().getRequest().headers['x-api-key'] !== process.env.API_KEY) throw new UnauthorizedException();
          return next.handle();
        }
      }
      @Controller() class C {
        @Get('a') a(@Me(true) me) {}
        @Get('b') b(@Me(false) me) {}
        @UseInterceptors(Signed) @Get('c') c() {}
      }`;
    expect(await verdictsOf(app(code))).toEqual({
      'GET /a': 'protected',
      'GET /b': 'public',
      'GET /c': 'protected',
    });
  });

  test('a route on the adapter skips every guard', async () => {
    const bootstrap =
      "app.getHttpAdapter().get('/raw', (request, response) => response.send('ok'));";
    expect(await verdictsOf(app(PLAIN, { module: GLOBAL, bootstrap }))).toEqual({
      'GET /cats': 'protected',
      'GET /raw': 'open',
    });
  });
});

describe('Passport', () => {
  const code = `
    import { Strategy as Jwt } from 'passport-jwt';
    import { Strategy as Bearer } from 'passport-http-bearer';
    import { Strategy as Local } from 'passport-local';
    import { Strategy as Anonymous } from 'passport-anonymous';
    import { compare } from 'bcrypt';

    class JwtStrategy extends PassportStrategy(Jwt) { validate(claims) { return claims; } }
    class Trusting extends PassportStrategy(Bearer, 'trusting') { validate(token) { return { token }; } }
    class Keyed extends PassportStrategy(Bearer, 'keyed') { validate(token) { return token === process.env.API_KEY; } }
    class Password extends PassportStrategy(Local) { validate(name, password) { return compare(password, hashOf(name)); } }
    class Nobody extends PassportStrategy(Anonymous, 'nobody') {}
    class Guest extends PassportStrategy(Jwt, 'guest') {
      authenticate(request) { return request.headers.authorization ? super.authenticate(request) : this.success({}); }
    }
    class Lenient extends AuthGuard('jwt') { handleRequest(error, user) { return user; } }
    class Strict extends AuthGuard('jwt') { handleRequest(error, user) { if (!user) throw new Error(); return user; } }

    @Controller() class C {
      @UseGuards(AuthGuard()) @Get('default') a() {}
      @UseGuards(AuthGuard('trusting')) @Get('trusting') b() {}
      @UseGuards(AuthGuard('keyed')) @Get('keyed') c() {}
      @UseGuards(AuthGuard('local')) @Post('session') d() {}
      @UseGuards(AuthGuard(['jwt', 'nobody'])) @Get('either') e() {}
      @UseGuards(AuthGuard('guest')) @Get('guest') f() {}
      @UseGuards(Lenient) @Get('lenient') g() {}
      @UseGuards(Strict) @Get('strict') h() {}
    }`;
  const module = `
    imports: [PassportModule.register({ defaultStrategy: 'jwt' })],
    providers: [JwtStrategy, Trusting, Keyed, Password, Nobody, Guest]`;

  test('strategies are read, and so are handleRequest and authenticate', async () => {
    expect(await verdictsOf(app(code, { module }))).toEqual({
      'GET /default': 'protected',
      'GET /trusting': 'open',
      'GET /keyed': 'protected',
      'POST /session': 'public',
      'GET /either': 'public',
      'GET /guest': 'public',
      'GET /lenient': 'public',
      'GET /strict': 'protected',
    });
  });
});

describe('middleware', () => {
  const code = `
    @Controller('cats') class C {
      @Get() list() {}
      @Post() add() {}
      @Get(':id') one() {}
    }`;
  const verdictsWith = async (binding: string, bootstrap = '') => {
    const body = `configure(consumer) { consumer.apply(token)${binding}; }`;
    return Object.values(await verdictsOf(app(code, { body, bootstrap })));
  };

  test.each([
    [".forRoutes('cats')", ['protected', 'protected', 'protected']],
    [".forRoutes({ path: 'cats', method: RequestMethod.POST })", ['open', 'protected', 'open']],
    [
      ".exclude({ path: 'cats/:name', method: RequestMethod.GET }).forRoutes(C)",
      ['protected', 'protected', 'public'],
    ],
    [".forRoutes('cat')", ['open', 'open', 'open']],
  ])('%s', async (binding, expected) => {
    expect(await verdictsWith(binding)).toEqual(expected);
  });

  test('whether a bare path covers the default version depends on the release, so it is unknown', async () => {
    const verdicts = await verdictsWith(
      ".forRoutes('cats')",
      "app.enableVersioning({ defaultVersion: '1' });",
    );
    expect(verdicts).toEqual(['unknown', 'unknown', 'unknown']);
  });
});

describe('other transports', () => {
  const code = "@Controller() class C { @GrpcMethod('Heroes') findOne() {} }";
  const connect = (hybrid: string) =>
    `app.connectMicroservice({ transport: Transport.GRPC, options: { package: 'hero' } }${hybrid});`;
  const addGuard = 'app.useGlobalGuards(new Token(new Reflector()));';
  const inheriting = connect(', { inheritAppConfig: true }');

  test.each([
    [
      'no global guard without inheritAppConfig',
      { module: GLOBAL, bootstrap: connect('') },
      'open',
    ],
    ['APP_GUARD with it', { module: GLOBAL, bootstrap: inheriting }, 'protected'],
    ['a guard added before connecting', { bootstrap: addGuard + inheriting }, 'protected'],
    ['not a guard added afterwards', { bootstrap: inheriting + addGuard }, 'open'],
  ])('a hybrid app gives gRPC methods %s', async (_, options, access) => {
    const guardsMetadata = (files) => ({
      'main.ts': files['main.ts'].replace(
        'switchToHttp().getRequest().headers.authorization',
        "switchToRpc().getContext().get('authorization')[0]",
      ),
    });
    expect(await verdictsOf(guardsMetadata(app(code, options)))).toEqual({
      '/hero.Heroes/FindOne': access,
    });
  });

  test('resolvers and gateways are function entry points', async () => {
    const messages = `${PLAIN}
      import { GqlExecutionContext, Mutation, Query, Resolver } from '@nestjs/graphql';
      import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
      class OverGraphql extends AuthGuard('jwt') {
        getRequest(context) { return GqlExecutionContext.create(context).getContext().req; }
      }
      class OverSocket {
        canActivate(context) { return verify(context.switchToWs().getClient().handshake.auth.token, 'k'); }
      }
      @Resolver() class Cats {
        @Query(() => String, { name: 'allCats' }) list() {}
        @UseGuards(OverGraphql) @Mutation(() => String) adopt() {}
      }
      @WebSocketGateway() class Chat {
        @SubscribeMessage('peek') a() {}
        @UseGuards(OverSocket) @SubscribeMessage('say') b() {}
      }`;
    expect(await verdictsOf(app(messages, { module: 'providers: [Cats, Chat]' }))).toEqual({
      'GET /cats': 'open',
      'Query.allCats': 'open',
      'Mutation.adopt': 'protected',
      'Chat.peek': 'open',
      'Chat.say': 'protected',
    });
  });
});

describe('workspaces', () => {
  test('two apps share a library and neither a prefix nor a guard', async () => {
    const main = (setUp: string) => `
      import { NestFactory } from '@nestjs/core';
      import { Shared, Token } from '@acme/shared';
      NestFactory.create(Shared).then((app) => { ${setUp}; app.listen(1); });`;
    const manifest = (name: string) =>
      JSON.stringify({
        name,
        scripts: { start: 'nest start' },
        dependencies: { '@acme/shared': '*', '@nestjs/core': '11' },
      });
    const verdicts = await verdictsOf({
      'package.json': '{ "workspaces": ["apps/*", "libs/*"] }',
      'apps/a/package.json': manifest('a'),
      'apps/a/src/main.ts': main("app.setGlobalPrefix('a'); app.useGlobalGuards(new Token())"),
      'apps/b/package.json': manifest('b'),
      'apps/b/src/main.ts': main(''),
      'libs/shared/package.json': '{ "name": "@acme/shared", "main": "dist/index.js" }',
      'libs/shared/src/index.ts': "export * from './shared.js';",
      'libs/shared/src/shared.ts': `${IMPORTS}
export class Token extends AuthGuard('jwt') {}
${PLAIN}
@Module({ controllers: [C] })
export class Shared {}`,
    });
    expect(verdicts).toEqual({ 'GET /a/cats': 'protected', 'GET /cats': 'open' });
  });

  test('controllers that no main reaches are still judged', async () => {
    expect(
      await verdictsOf({
        'cats.ts': `${IMPORTS}@Controller('cats')\nexport class C { @Get() list() {} }`,
      }),
    ).toEqual({ 'GET /cats': 'open' });
  });

  test('a syntax error makes unknown only what rests on it', async () => {
    const code = `
      class Broken { canActivate(context) { if (context.) return true; return false; } }
      @Controller() class C {
        @UseGuards(Broken) @Get('a') a() {}
        @UseGuards(Token) @Get('b') b() { const half = ; }
      }`;
    const { analysis } = await analyzeFixture(app(code));
    expect(analysis.entryPoints.map((entry) => entry.access)).toEqual(['unknown', 'protected']);
    expect(analysis.skipped).toMatchObject([
      { reason: expect.stringContaining('syntax error on line') },
    ]);
  });
});

test('a build that swaps in environment.prod.ts is judged as production', async () => {
  const code = `
    import { environment } from './environment';
    class Staged extends Token { canActivate(context) { return !environment.production || super.canActivate(context); } }
    @Controller() class C { @UseGuards(Staged) @Get('a') a() {} }`;
  const { analysis } = await analyzeFixture({
    ...app(code),
    'environment.ts': 'export const environment = { production: false };',
    'environment.prod.ts': 'export const environment = { production: true };',
  });
  expect(analysis.entryPoints).toMatchObject([
    { access: 'protected', bypasses: [{ kind: 'stage' }] },
  ]);
});
