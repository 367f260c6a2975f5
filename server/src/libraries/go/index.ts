import type { Library } from '../../flow/library';
import { configLibraries } from './config';
import { standardLibraries } from './standard';
import { textLibraries } from './text';

export const goLibraries: Library[] = [...configLibraries, ...standardLibraries, ...textLibraries];
