/** Wraps a rule's example in the least set-up that makes it a NestJS application. */
export function nestExample(code: string, guard?: string): Record<string, string> {
  const providers = guard ? `, providers: [{ provide: APP_GUARD, useClass: ${guard} }]` : '';
  return {
    'app.ts': code.trimStart(),
    'main.ts': [
      "import { Module } from '@nestjs/common';",
      `import { ${guard ? 'APP_GUARD, ' : ''}NestFactory } from '@nestjs/core';`,
      `import { ${guard ? `${guard}, ` : ''}OrdersController } from './app';`,
      '',
      `@Module({ controllers: [OrdersController]${providers} })`,
      'class AppModule {}',
      '',
      'NestFactory.create(AppModule).then((app) => app.listen(3000));',
      '',
    ].join('\n'),
  };
}

/** A NestJS application whose one route is behind a guard with the given body. */
export function guardExample(body: string): Record<string, string> {
  return nestExample(`
import { Controller, ExecutionContext, Get, UseGuards } from '@nestjs/common';
import { jwtVerify } from 'jose';
import { keys } from './keys';

class TokenGuard {
  async canActivate(context: ExecutionContext) {
    const token = context.switchToHttp().getRequest().headers.authorization;
${body.replace(/^\n|\n$/g, '').replace(/^/gm, '    ')}
  }
}

@Controller('orders')
export class OrdersController {
  @Get()
  @UseGuards(TokenGuard)
  list() {}
}
`);
}
