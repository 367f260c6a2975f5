import { fetchApi } from './fetch-api';
import type { Framework } from './framework';
import { nestjs } from './nestjs';

export const frameworks: readonly Framework[] = [fetchApi, nestjs];
