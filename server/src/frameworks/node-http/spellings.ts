import type { Machine } from '../../flow/machine';
import type { Spelling } from '../../flow/walk';
import { filesMatching } from '../framework';

/** What Node's routers take for the same path. They show middleware the path as it was sent. */

const inCapitals: Spelling = (path) =>
  path.replace(/(?<=\/)[a-z][\w-]*/g, (name) => name.toUpperCase());

const withSlash: Spelling = (path) => (/[/*]$/.test(path) ? path : `${path}/`);

const encoded: Spelling = (path) =>
  path.replace(/(?<=\/)[a-z]/gi, (letter) => `%${letter.charCodeAt(0).toString(16)}`);

const MINDS_CASE = /case sensitive routing|\bcaseSensitive: true/;
const MINDS_SLASH = /strict routing|\bRouter\(\{[^}]*\bstrict: true/;

/** One router that is told to mind a difference is taken to speak for all. */
export function expressSpellings(machine: Machine): Spelling[] {
  const ignores = (option: RegExp): boolean => filesMatching(machine, option).length === 0;
  return [
    ...(ignores(MINDS_CASE) ? [inCapitals] : []),
    ...(ignores(MINDS_SLASH) ? [withSlash] : []),
  ];
}

export function fastifySpellings(): Spelling[] {
  return [encoded];
}
