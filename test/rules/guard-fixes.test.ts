import { describe, expect, test } from 'vitest';
import { guardExample } from '../../server/src/rules/examples';
import { applyFirstFix, verdictsOf } from '../support/fixture';

async function expectCured(
  files: Record<string, string>,
  rule: string,
  path: string,
  text: string,
) {
  const fixed = await applyFirstFix(files, rule);
  expect(fixed?.[path]).toContain(text);
  expect(new Set(Object.values(await verdictsOf(fixed)))).toEqual(new Set(['protected']));
}

describe('ineffective-guard', () => {
  const RULE = 'ineffective-guard';

  test.each([
    ['jwtVerify(token, keys);\nreturn true;', 'await jwtVerify(token, keys);'],
    ['if (!jwtVerify(token, keys)) return false;\nreturn true;', '!(await jwtVerify(token, keys))'],
    ['const user = jwtVerify(token, keys);\nif (user) return true;', 'user = await jwtVerify('],
  ])('awaits the check in %j', async (body, expected) => {
    await expectCured(guardExample(body), RULE, 'app.ts', expected);
  });

  test('makes a guard async, since Nest awaits it', async () => {
    const files = guardExample('jwtVerify(token, keys);\nreturn true;');
    files['app.ts'] = files['app.ts'].replace(/async (canActivate.*\))/, '$1: boolean');
    await expectCured(
      files,
      RULE,
      'app.ts',
      'async canActivate(context: ExecutionContext): Promise<boolean>',
    );
  });

  test('leaves a synchronous helper alone, whose callers would not wait', async () => {
    const files = guardExample('check(token);\nreturn true;');
    files['app.ts'] += 'function check(token) {\n  jwtVerify(token, keys);\n}\n';
    expect(await applyFirstFix(files, RULE)).toBeUndefined();
  });

  function behind(middleware: string) {
    return {
      'main.ts': `import { Controller, Get, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';

@Controller('orders')
class OrdersController {
  @Get() list() {}
}

@Module({ controllers: [OrdersController] })
class AppModule {}

const app = await NestFactory.create(AppModule);
const isWrong = (req) => req.headers['x-api-key'] !== process.env.API_KEY;
app.use((req, res, next) => {
${middleware}
});
`,
    };
  }

  test.each([
    [
      '  if (isWrong(req)) {\n    res.sendStatus(401); // no\n  }\n  next();',
      '// no\n    return;\n  }',
    ],
    ['  if (isWrong(req))\n    res.sendStatus(401);\n  next();', '    return res.sendStatus(401);'],
    [
      '  if (isWrong(req)) res.status(401).end();\n  return next();',
      'return res.status(401).end();',
    ],
  ])('returns after the refusal in %j', async (middleware, expected) => {
    await expectCured(behind(middleware), RULE, 'main.ts', expected);
  });

  test('adds no return to a helper, whose caller would go on', async () => {
    const files = behind('  check(req, res);\n  next();');
    files['main.ts'] +=
      'function check(req, res) {\n  if (isWrong(req)) {\n    res.sendStatus(401);\n  }\n}\n';
    expect(await applyFirstFix(files, RULE)).toBeUndefined();
  });
});

describe('unguarded-route', () => {
  const RULE = 'unguarded-route';
  const files = (decorator: string, imports: string) => ({
    'main.ts': `import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Orders } from './orders';
import { Refunds } from './billing/refunds';
@Module({ controllers: [Orders, Refunds] })
class AppModule {}
NestFactory.create(AppModule);
`,
    'auth.ts': `import { applyDecorators, UseGuards } from '@nestjs/common';
import { AuthGuard } from '@nestjs/passport';
export class JwtGuard extends AuthGuard('jwt') {}
export class Throttle { canActivate() { return true; } }
export const SignedIn = () => applyDecorators(UseGuards(JwtGuard));
`,
    'orders.ts': `import { Controller, Get, UseGuards } from '@nestjs/common';
${imports}
@Controller('orders')
export class Orders {
  ${decorator}
  @Get()
  list() {}
}
`,
    'billing/refunds.ts': `import { Controller, Post } from '@nestjs/common';

@Controller('refunds')
export class Refunds {
  @Post()
  create() {}
}
`,
  });

  test.each([
    [
      '@UseGuards(Throttle, JwtGuard)',
      "import { JwtGuard, Throttle } from './auth';",
      '  @Post()\n  @UseGuards(JwtGuard)\n  create',
    ],
    [
      "@UseGuards(AuthGuard('jwt'))",
      "import { AuthGuard } from '@nestjs/passport';",
      '{ Controller, Post, UseGuards }',
    ],
    ['@SignedIn()', "import { SignedIn } from './auth';", "import { SignedIn } from '../auth';"],
  ])('copies %s with its imports', async (decorator, imports, expected) => {
    await expectCured(files(decorator, imports), RULE, 'billing/refunds.ts', expected);
  });

  test('offers no guard that the file cannot import', async () => {
    const local =
      "import { AuthGuard } from '@nestjs/passport';\nclass Own extends AuthGuard('jwt') {}";
    expect(await applyFirstFix(files('@UseGuards(Own)', local), RULE)).toBeUndefined();
  });
});
