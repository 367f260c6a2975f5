import type { Machine } from '../../flow/machine';
import type { Condition, Value } from '../../flow/values';
import { isRegex, regexOf } from '../../languages/typescript/builtins/regex';
import { takesNext, type Dialect, type Layer } from '../node-http/chain';
import { pathText } from '../node-http/path-text';
import type { Attached } from '../node-http/set-up';
import { depthOf, displayPath, joinPath, patternCovers, UNKNOWN_SEGMENT } from '../paths';
import { Routers, type OwnLayer, type Router } from './router';

/** An app's routers laid end to end, in the order in which a request meets their layers. */

export interface FlatLayer extends Layer {
  /** The path at which its router is mounted. */
  base: string;
  /** What the rest of the path must match, if the layer was given a regular expression. */
  regex?: RegExp;
  /** The routers around it, outermost first. */
  routers: Router[];
  /** It covers the paths below its own. */
  isPrefix: boolean;
}

const OPTIONAL_PART = /\/:\w+(\([^()]*\))?[?*]|\{[^{}]*\}/g;

/** The part of a path below a mount point. */
export function pathBelow(path: string, mount: string): string {
  const depth = depthOf(mount);
  return joinPath(...path.split('/').slice(depth + 1));
}

function coversPath({ pattern, base, regex, isPrefix }: FlatLayer, path: string): boolean {
  if (!regex) return patternCovers(pattern, path, isPrefix);
  return patternCovers(base, path, true) && pathBelow(path, base).search(regex) !== -1;
}

export const dialect: Dialect<FlatLayer> = {
  arityWithNext: 3,
  covers: (layer, route) =>
    [route, route.replace(OPTIONAL_PART, '')].every((it) => coversPath(layer, displayPath(it))),
};

/** A regular expression as a path, as far as it is literal. */
function patternOfRegex(path: Value): string {
  const text = (regexOf(path)?.source ?? '(')
    .replace(/^\^|(\\\/\?)?\$$/g, '')
    .replace(/\.[*+]/g, '*');
  return text
    .replace(/\\([/.-])/g, '$1')
    .replace(/[([\\|].*/, text.includes('*') ? '*' : UNKNOWN_SEGMENT);
}

/** `use('/path', (request, response) => ...)` answers every method itself. */
function answersItself({ value }: Attached): boolean {
  if (value.kind !== 'function' || value.node.parameters.length === 0) return false;
  const { parameters, at } = value.node;
  const next = parameters.length === 3 ? parameters[2] : undefined;
  if (next?.target.kind !== 'name') return !takesNext(value, 3);
  return !at.source.text.slice(next.at.end, at.end).includes(next.target.name);
}

interface Mount {
  base: string;
  routers: Router[];
  conditions: Condition[];
}

function flattenLayer(machine: Machine, own: OwnLayer, mount: Mount): FlatLayer[] {
  const { path, method, handlers, at } = own;
  const text = path && (isRegex(path) ? patternOfRegex(path) : pathText(machine, path));
  const pattern = joinPath(mount.base, text);
  const conditions = [...mount.conditions, ...own.conditions];
  const layer = { ...mount, pattern, conditions, at, regex: regexOf(path), isPrefix: !method };
  const { byObject } = machine.state(Routers);
  if (method) return [{ ...layer, method, handlers }];

  return handlers.flatMap((handler): FlatLayer[] => {
    const inner = byObject.get(handler.value);
    if (inner) {
      const all = [...conditions, ...handler.conditions];
      return flatten(machine, inner, { base: pattern, routers: mount.routers, conditions: all });
    }
    if (!answersItself(handler)) return [{ ...layer, handlers: [handler] }];
    // Without a path, it is the answer to what no route has matched.
    return /[^/*]/.test(text ?? '') ? [{ ...layer, method: 'ANY', handlers: [handler] }] : [];
  });
}

export function flatten(
  machine: Machine,
  router: Router,
  mount: Mount = { base: '/', routers: [], conditions: [] },
): FlatLayer[] {
  if (mount.routers.includes(router)) return [];
  const inside = { ...mount, routers: [...mount.routers, router] };
  return router.layers.flatMap((layer) => flattenLayer(machine, layer, inside));
}
