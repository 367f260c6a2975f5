import { authBypass } from './auth-bypass';
import { ineffectiveGuard } from './ineffective-guard';
import { publicRoute } from './public-route';
import type { Rule } from './rule';
import { unauthenticatedServer } from './unauthenticated-server';
import { unguardedRoute } from './unguarded-route';
import { unverifiedToken } from './unverified-token';

export const rules: readonly Rule[] = [
  authBypass,
  ineffectiveGuard,
  publicRoute,
  unauthenticatedServer,
  unguardedRoute,
  unverifiedToken,
];
