import { isTrue } from '../../flow/branches';
import { testResult } from '../../flow/compare';
import { presentedCredential } from '../../flow/credentials';
import { newList } from '../../flow/heap';
import type { Library, LibraryCall, LibraryModel } from '../../flow/library';
import { searchedText } from '../../flow/path-searches';
import { askText, RouteText } from '../../flow/route-text';
import { constant, deepOrigin, NULL, opaque, stringOf, type Value } from '../../flow/values';
import { results } from '../../languages/go/errors';
import { knownTexts } from './text';

function compiled(pattern: string): RegExp | undefined {
  try {
    return new RegExp(pattern.replace('(?i)', ''), pattern.startsWith('(?i)') ? 'i' : '');
  } catch {
    return undefined;
  }
}

function matchesPattern(
  pattern: string | undefined,
  call: LibraryCall,
  text: Value | undefined,
): Value | undefined {
  const isKnown = text instanceof RouteText || stringOf(text) !== undefined;
  // A pattern with nested repetition could take for ever.
  if (
    pattern === undefined ||
    text?.kind !== 'constant' ||
    !isKnown ||
    /[+*}]\)[+*{]/.test(pattern)
  )
    return undefined;
  const regex = compiled(pattern);
  if (!regex) return undefined;
  const finds = (subject: string): boolean => regex.test(subject);
  const searched = searchedText(
    call.machine,
    text,
    { name: 'match', sought: regex, finds },
    call.at,
  );
  return testResult(askText(searched, `matches ${regex}`, finds), deepOrigin([searched]));
}

/** A pattern splits the empty text of an unset variable into that one text. */
const splitsEmpty: LibraryModel = (call) => {
  const [text, most] = knownTexts(call) ?? [];
  const isEmpty = text === '' && most !== '0' && stringOf(call.library.calls[0]?.args[0]);
  return isEmpty ? newList(call.machine, [constant('', deepOrigin(call.args))]) : undefined;
};

const GROUP = /(?<!\\)\((?!\?[^P<])([^()]*)\)([?*]?)/g;

/** The groups of a credential that is not known. One that ends in `+` is never empty. */
const findGroups: LibraryModel = ({ machine, args: [text], library, result, at }) => {
  const pattern = stringOf(library.calls[0]?.args[0]);
  if (!machine.run.tape || text?.kind !== 'opaque' || !presentedCredential(text.origin) || !pattern)
    return undefined;
  const groups = [...pattern.matchAll(GROUP)];
  // Anything but a plain row of groups is left unknown.
  if (groups.length === 0 || /[(|]/.test(pattern.replace(GROUP, '').replace('(?i)', '')))
    return undefined;
  if (!isTrue(machine, opaque(result.key, text.origin), at)) return newList(machine, []);
  const parts = groups.map(([, body = '', optional], index) =>
    opaque(`${result.key}.${index}`, text.origin, {
      present: !optional && /^[^|]*\+\$?$/.test(body),
    }),
  );
  return newList(machine, [text, ...parts]);
};

export const regexpLibrary: Library = {
  modules: ['regexp'],
  calls: {
    MatchString(call) {
      const matches = matchesPattern(stringOf(call.args[0]), call, call.args[1]);
      return matches && results(call.machine, matches, NULL);
    },
    '*.MatchString': (call) =>
      matchesPattern(stringOf(call.library.calls[0]?.args[0]), call, call.args[0]),
    '*.Split': splitsEmpty,
    '*.FindStringSubmatch': findGroups,
  },
};
