import { Controller, Get } from '@nestjs/common';
import { Public } from './auth/decorators';

@Controller()
export class AppController {
  @Public()
  @Get()
  about() {
    return { service: 'catalog' };
  }

  @Public()
  @Get('health')
  health() {
    return { status: 'ok' };
  }
}
