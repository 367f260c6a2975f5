import { posix } from 'node:path';
import { minimatch } from 'minimatch';
import { testResult } from '../../flow/compare';
import type { Library, LibraryModel } from '../../flow/library';
import { noteExtensionTest } from '../../flow/path-searches';
import { askText, RouteText } from '../../flow/route-text';
import { deepOrigin, NULL, stringOf } from '../../flow/values';
import { results } from '../../languages/go/errors';
import { rewritten } from './text';

/** Functions of a path, which guards use to pick the routes that they exempt. */

const joinSegments = rewritten((...parts) =>
  parts
    .filter(Boolean)
    .join('/')
    .replace(/\/+/g, '/')
    .replace(/(.)\/$/, '$1'),
);

/** These leave a path that is not known to the general treatment. */
function ofKnown(model: LibraryModel): LibraryModel {
  return (call) => (call.args[0]?.kind === 'constant' ? model(call) : undefined);
}

const extensionOf = rewritten((path) => /\.[^./]*$/.exec(path)?.[0] ?? '');

const extension: LibraryModel = (call) => {
  noteExtensionTest(call);
  return extensionOf(call);
};

/** Go's patterns have no `**`, braces or negation. */
const GO_GLOB = { dot: true, noglobstar: true, nobrace: true, noext: true, nonegate: true };

const match: LibraryModel = ({ machine, args }) => {
  const [pattern, path] = args;
  const glob = pattern instanceof RouteText ? undefined : stringOf(pattern);
  if (glob === undefined || path?.kind !== 'constant') return undefined;
  const matches = askText(path, `glob ${glob}`, (text) => minimatch(text, glob, GO_GLOB));
  return results(machine, testResult(matches, deepOrigin(args)), NULL);
};

function decoded(text: string): string {
  return text.replace(/%([0-7][\da-f])/gi, (_, code: string) =>
    String.fromCharCode(Number.parseInt(code, 16)),
  );
}

const unescape: LibraryModel = (call) =>
  results(call.machine, rewritten(decoded)(call) ?? NULL, NULL);

export const pathLibraries: Library[] = [
  {
    modules: ['path'],
    calls: {
      Join: joinSegments,
      Clean: joinSegments,
      Base: ofKnown(rewritten((path) => posix.basename(path) || (path ? '/' : '.'))),
      Dir: ofKnown(rewritten((path) => posix.dirname(`${path}x`))),
      Ext: ofKnown(extension),
      Match: match,
    },
  },
  {
    modules: ['net/url'],
    calls: { PathUnescape: ofKnown(unescape), QueryUnescape: ofKnown(unescape) },
  },
];
