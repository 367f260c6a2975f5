import fc from 'fast-check';

/** Generates NestJS apps over combinations of guards, markers, middleware and prefixes. */

const LIBRARY = `
import 'reflect-metadata';
import { applyDecorators, Controller, Delete, Get, Injectable, Module, Post, RequestMethod, SetMetadata, UnauthorizedException, UseGuards, Version, VersioningType, VERSION_NEUTRAL } from '@nestjs/common';
import { APP_GUARD, NestFactory, Reflector, RouterModule } from '@nestjs/core';
import { AuthGuard, PassportStrategy } from '@nestjs/passport';
import * as jwt from 'jsonwebtoken';
import { ExtractJwt, Strategy } from 'passport-jwt';

export const ran = [];
const secret = process.env.TOKEN_SECRET ?? 'only the server knows this';
const tokenOf = (request) => request.headers.authorization?.split(' ')[1];
const requestOf = (context) => context.switchToHttp().getRequest();
const Skip = (value = true) => SetMetadata('skip', value);

@Injectable()
class Jwt extends PassportStrategy(Strategy) {
  constructor() { super({ jwtFromRequest: ExtractJwt.fromAuthHeaderAsBearerToken(), secretOrKey: secret }); }
  validate(claims) { return claims; }
}

@Injectable()
class Overriding extends AuthGuard('jwt') {
  constructor(private reflector: Reflector) { super(); }
  canActivate(context) {
    return this.reflector.getAllAndOverride('skip', [context.getHandler(), context.getClass()]) || super.canActivate(context);
  }
}

@Injectable()
class MethodOnly {
  constructor(private reflector: Reflector) {}
  canActivate(context) {
    if (this.reflector.get('skip', context.getHandler())) return true;
    try { return !!jwt.verify(tokenOf(requestOf(context)), secret); } catch { throw new UnauthorizedException(); }
  }
}

@Injectable()
class Merging {
  constructor(private reflector: Reflector) {}
  canActivate(context) {
    return !!this.reflector.getAllAndMerge('skip', [context.getHandler(), context.getClass()]) || !!requestOf(context).user;
  }
}

class Lenient extends AuthGuard('jwt') { handleRequest(error, user) { return user; } }
class Keyed { canActivate(context) { return requestOf(context).headers['x-api-key'] === secret; } }
class Presence { canActivate(context) { return tokenOf(requestOf(context)) !== undefined; } }
class Decoding {
  canActivate(context) {
    const request = requestOf(context);
    request.user = jwt.decode(tokenOf(request));
    return true;
  }
}
class NeedsUser { canActivate(context) { return Boolean(requestOf(context).user); } }
class ReadsOnly { canActivate(context) { return requestOf(context).method === 'GET' || Boolean(requestOf(context).user); } }
class Logging { canActivate() { return true; } }
const Both = (first, second) => applyDecorators(UseGuards(first), UseGuards(second));

function refusing(request, response, next) {
  try { jwt.verify(tokenOf(request), secret); } catch { return response.sendStatus(401); }
  next();
}
function forgetful(request, response, next) {
  if (request.headers['x-api-key'] !== secret) response.status(401);
  next();
}
function byPath(request, response, next) {
  return request.path.includes('c0') ? refusing(request, response, next) : next();
}
`;

const GUARDS = [
  'Overriding',
  'MethodOnly',
  'Merging',
  'Lenient',
  'Keyed',
  'Presence',
  'Decoding',
  'NeedsUser',
  'ReadsOnly',
  'Logging',
  "AuthGuard('jwt')",
];

const guard = fc.constantFrom(...GUARDS);
const sometimes = <T>(arbitrary: fc.Arbitrary<T>) =>
  fc.oneof(fc.constant(undefined), fc.constant(undefined), arbitrary);

const decorators = fc.array(
  fc.oneof(
    guard.map((name) => `@UseGuards(${name})`),
    fc.tuple(guard, guard).map((names) => `@Both(${names.join()})`),
    fc.constantFrom('@Skip()', '@Skip()', '@Skip(false)'),
  ),
  { maxLength: 2 },
);

const handler = fc.record({
  verb: fc.constantFrom('Get', 'Post', 'Delete'),
  parameter: fc.constantFrom('', '/:id'),
  version: sometimes(fc.constantFrom("'2'", 'VERSION_NEUTRAL')),
  decorators,
  isInherited: fc.boolean(),
});

const controller = fc.record({
  decorators,
  baseDecorators: sometimes(decorators),
  handlers: fc.array(handler, { minLength: 2, maxLength: 4 }),
});

const binding = fc.record({
  middleware: fc.constantFrom('refusing', 'refusing', 'forgetful', 'byPath'),
  routes: fc.constantFrom(
    "'c0'",
    'C1',
    "'{*rest}'",
    "{ path: 'c0/h0', method: RequestMethod.ALL }",
    "{ path: 'c0/:any', method: RequestMethod.GET }",
  ),
  exclude: sometimes(fc.constantFrom("'c0/h1'", "{ path: 'c0/h0', method: RequestMethod.POST }")),
});

export const apps = fc.record({
  controllers: fc.tuple(controller, controller),
  provided: sometimes(guard),
  added: sometimes(
    fc.constantFrom('new Overriding(app.get(Reflector))', 'new Decoding()', 'new Keyed()'),
  ),
  prefix: fc.constantFrom('', "'api'", "'api', { exclude: ['mod/c1/{*rest}', 'c1/{*rest}'] }"),
  modulePath: sometimes(fc.constant('mod')),
  // Releases of Nest differ on middleware paths under versioning, so an app has one or the other.
  feature: fc.oneof(binding, binding, fc.constantFrom('versioned', 'plain')),
});

export function sourceOf({ controllers, provided, added, prefix, modulePath, feature }) {
  let handlers = 0;
  const method = ({ verb, parameter, version, decorators: own }) => {
    const name = `h${handlers++}`;
    return `  ${own.join(' ')} ${version ? `@Version(${version})` : ''} @${verb}('${name}${parameter}') ${name}() { ran.push('${name}'); }`;
  };
  const classes = controllers.map((each, index) => {
    const methods = (isInherited) =>
      each.handlers
        .filter((it) => it.isInherited === isInherited)
        .map(method)
        .join('\n');
    return `
${each.baseDecorators?.join(' ') ?? ''} class B${index} {\n${methods(true)}\n}
${each.decorators.join(' ')} @Controller('c${index}') class C${index} extends B${index} {\n${methods(false)}\n}`;
  });
  const exclusion = feature.exclude ? `.exclude(${feature.exclude})` : '';
  const source = `${LIBRARY}${classes.join('\n')}

@Module({ controllers: [C1], providers: [Jwt${provided ? `, { provide: APP_GUARD, useClass: ${provided} }` : ''}] })
class Feature {}

@Module({
  controllers: [C0],
  imports: [Feature${modulePath ? `, RouterModule.register([{ path: '${modulePath}', module: Feature }])` : ''}],
})
class Root {
  ${feature.middleware ? `configure(consumer) { consumer.apply(${feature.middleware})${exclusion}.forRoutes(${feature.routes}); }` : ''}
}

export const started = NestFactory.create(Root, { logger: false }).then(async (app) => {
  ${prefix ? `app.setGlobalPrefix(${prefix});` : ''}
  ${feature === 'versioned' ? "app.enableVersioning({ type: VersioningType.URI, defaultVersion: '1' });" : ''}
  ${added ? `app.useGlobalGuards(${added});` : ''}
  await app.listen(0, '127.0.0.1');
  return app;
});
`;
  return { source, handlers };
}
