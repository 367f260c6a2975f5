import { connectEs } from './connect-es';
import { fetchApi } from './fetch-api';
import type { Framework } from './framework';
import { grpcJs } from './grpc-js';
import { nestjs } from './nestjs';
import { nextjs } from './nextjs';
import { tanstackStart } from './tanstack-start';

export const frameworks: readonly Framework[] = [
  fetchApi,
  nestjs,
  nextjs,
  tanstackStart,
  connectEs,
  grpcJs,
];
