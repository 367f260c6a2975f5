import type { Library } from '../../flow/library';
import { configLibraries } from './config';
import { durationLibrary } from './durations';
import { httpClientLibraries } from './http-client';
import { inertLibraries } from './inert';
import { redigo } from './redigo';
import { regexpLibrary } from './regexp';
import { sessionLibraries } from './sessions';
import { sliceLibraries } from './slices';
import { standardLibraries } from './standard';
import { storeLibraries } from './stores';
import { pathLibraries } from './paths';
import { textLibraries } from './text';
import { verifierLibraries } from './verifiers';
import { writerLibraries } from './writers';

export const goLibraries: Library[] = [
  ...configLibraries,
  durationLibrary,
  ...httpClientLibraries,
  ...inertLibraries,
  ...writerLibraries,
  redigo,
  regexpLibrary,
  ...sessionLibraries,
  ...sliceLibraries,
  ...standardLibraries,
  ...storeLibraries,
  ...textLibraries,
  ...pathLibraries,
  ...verifierLibraries,
];
