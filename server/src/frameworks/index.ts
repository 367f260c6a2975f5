import { connectEs } from './connect-es';
import { fetchApi } from './fetch-api';
import type { Framework } from './framework';
import { grpcJs } from './grpc-js';
import { nestjs } from './nestjs';

export const frameworks: readonly Framework[] = [fetchApi, nestjs, connectEs, grpcJs];
