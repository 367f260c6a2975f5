import { authBypass } from './auth-bypass';
import { ineffectiveGuard } from './ineffective-guard';
import { insecureChannel } from './insecure-channel';
import { insecureServer } from './insecure-server';
import { openRedirect } from './open-redirect';
import { publicRoute } from './public-route';
import type { Rule } from './rule';
import { timingUnsafeCompare } from './timing-unsafe-compare';
import { tlsVerificationOff } from './tls-verification-off';
import { unauthenticatedServer } from './unauthenticated-server';
import { unguardedRoute } from './unguarded-route';
import { unverifiedToken } from './unverified-token';

export const rules: readonly Rule[] = [
  authBypass,
  ineffectiveGuard,
  insecureChannel,
  insecureServer,
  openRedirect,
  publicRoute,
  timingUnsafeCompare,
  tlsVerificationOff,
  unauthenticatedServer,
  unguardedRoute,
  unverifiedToken,
];
