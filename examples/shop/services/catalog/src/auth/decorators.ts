import { applyDecorators, SetMetadata, UseGuards } from '@nestjs/common';
import { ApiKeyGuard } from './api-key.guard';

export const IS_PUBLIC = 'isPublic';
export const IS_API_KEY_ROUTE = 'isApiKeyRoute';

export const Public = () => SetMetadata(IS_PUBLIC, true);

export const ApiKeyRoute = () =>
  applyDecorators(SetMetadata(IS_API_KEY_ROUTE, true), UseGuards(ApiKeyGuard));
