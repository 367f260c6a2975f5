import type { Machine } from '../flow/machine';
import type { Spelling } from '../flow/walk';
import { filesMatching } from './framework';

/** What routers take for the same path. They show middleware the path as it was sent. */

const inCapitals: Spelling = (path) =>
  path.replace(/(?<=\/)[a-z][\w-]*/g, (name) => name.toUpperCase());

const withSlash: Spelling = (path) => (/[/*]$/.test(path) ? path : `${path}/`);

const encoded: Spelling = (path) =>
  path.replace(/(?<=\/)[a-z]/gi, (letter) => `%${letter.charCodeAt(0).toString(16)}`);

/** One router that is told to mind a difference is taken to speak for all. */
function unlessMinded(machine: Machine, mindsCase: RegExp, mindsSlash: RegExp): Spelling[] {
  const ignores = (option: RegExp): boolean => filesMatching(machine, option).length === 0;
  return [...(ignores(mindsCase) ? [inCapitals] : []), ...(ignores(mindsSlash) ? [withSlash] : [])];
}

const EXPRESS_CASE = /['"]case sensitive routing|\bcaseSensitive: true/;
const EXPRESS_SLASH = /['"]strict routing|\bRouter\(\{[^}]*\bstrict: true/;

export function expressSpellings(machine: Machine): Spelling[] {
  return unlessMinded(machine, EXPRESS_CASE, EXPRESS_SLASH);
}

export function fastifySpellings(): Spelling[] {
  return [encoded];
}

const FIBER_CASE = /\bCaseSensitive: true/;
const FIBER_SLASH = /\bStrictRouting: true/;

export function fiberSpellings(machine: Machine): Spelling[] {
  return unlessMinded(machine, FIBER_CASE, FIBER_SLASH);
}
