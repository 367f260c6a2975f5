import { createClerkClient } from '@clerk/backend';
import { getRequest } from '@tanstack/react-start/server';
import { env } from './env';

const clerk = createClerkClient({
  secretKey: env.clerkSecretKey,
  publishableKey: env.clerkPublishableKey,
});

export async function requireAuth(): Promise<string> {
  if (env.devUserId) {
    return env.devUserId;
  }

  const state = await clerk.authenticateRequest(getRequest());
  if (!state.isAuthenticated) {
    throw new Error('Unauthorized');
  }
  return state.toAuth().userId;
}
