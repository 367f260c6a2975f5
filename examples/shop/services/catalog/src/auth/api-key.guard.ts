import {
  Injectable,
  UnauthorizedException,
  type CanActivate,
  type ExecutionContext,
} from '@nestjs/common';
import { ConfigService } from '@nestjs/config';
import type { Request } from 'express';

@Injectable()
export class ApiKeyGuard implements CanActivate {
  private readonly keys: string[];

  constructor(config: ConfigService) {
    this.keys = config
      .getOrThrow<string>('CATALOG_API_KEYS')
      .split(',')
      .map((key) => key.trim());
  }

  canActivate(context: ExecutionContext): boolean {
    const key = context.switchToHttp().getRequest<Request>().header('x-api-key');
    if (!key || !this.keys.includes(key)) {
      throw new UnauthorizedException('Invalid API key');
    }
    return true;
  }
}
