import { authBypass } from './auth-bypass';
import { callerSuppliedIdentity } from './caller-supplied-identity';
import { ineffectiveGuard } from './ineffective-guard';
import { insecureChannel } from './insecure-channel';
import { insecureServer } from './insecure-server';
import { limitBypass } from './limit-bypass';
import { openRedirect } from './open-redirect';
import { publicRoute } from './public-route';
import type { Rule } from './rule';
import { timingUnsafeCompare } from './timing-unsafe-compare';
import { tlsVerificationOff } from './tls-verification-off';
import { unauthenticatedServer } from './unauthenticated-server';
import { unguardedRoute } from './unguarded-route';
import { unscopedApiKey } from './unscoped-api-key';
import { unverifiedToken } from './unverified-token';
import { weakSecret } from './weak-secret';

export const rules: readonly Rule[] = [
  authBypass,
  callerSuppliedIdentity,
  ineffectiveGuard,
  insecureChannel,
  insecureServer,
  limitBypass,
  openRedirect,
  publicRoute,
  timingUnsafeCompare,
  tlsVerificationOff,
  unauthenticatedServer,
  unguardedRoute,
  unscopedApiKey,
  unverifiedToken,
  weakSecret,
];
