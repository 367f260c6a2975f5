import { test } from 'vitest';
import { nestExample } from '../../server/src/rules/examples';
import { checkFindings } from '../support/fixture';

test('files and reference lists get a lens only, and a set of debug routes one finding', async () => {
  const guarded = ['a', 'b', 'c', 'd'].map(
    (name) => `@UseGuards(AuthGuard('jwt')) @Get('${name}') ${name}() {}`,
  );
  await checkFindings(
    nestExample(`
import { Controller, Get, UseGuards } from '@nestjs/common';
import { AuthGuard } from '@nestjs/passport';

@Controller()
export class OrdersController {
  ${guarded.join('\n')}
  @Get('index.html') page() {}
  @Get('currencies') currencies() {}
  @Get('invoices') invoices() {} // finding: unguarded-route
  @Get('debug/heap') heap() {} // finding: unguarded-route
  @Get('debug/vars') vars() {}
}
`),
  );
});
