import type { Library } from '../../../flow/library';
import { clerkBackendLibrary } from './clerk-backend';

export const identityLibraries: Library[] = [clerkBackendLibrary];
