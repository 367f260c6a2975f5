import type { Library } from '../../../flow/library';
import { authJsLibraries } from './authjs';
import { betterAuthLibraries } from './better-auth';
import { clerkBackendLibrary } from './clerk-backend';
import { clerkNextLibrary } from './clerk-nextjs';
import { clerkServerLibraries } from './clerk-servers';
import { hostedLibraries } from './hosted';
import { sessionLibraries } from './sessions';
import { supabaseLibrary } from './supabase';
import { unkeyLibrary } from './unkey';
import { webhookLibraries } from './webhooks';

export const identityLibraries: Library[] = [
  clerkNextLibrary,
  ...clerkServerLibraries,
  clerkBackendLibrary,
  ...authJsLibraries,
  ...betterAuthLibraries,
  supabaseLibrary,
  ...sessionLibraries,
  ...hostedLibraries,
  unkeyLibrary,
  ...webhookLibraries,
];
