import { testResult } from '../../flow/compare';
import { newList } from '../../flow/heap';
import type { Library, LibraryCall, LibraryModel } from '../../flow/library';
import { askText, RouteText } from '../../flow/route-text';
import { constant, deepOrigin, stringOf, type Value } from '../../flow/values';
import { knownTexts } from './text';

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
  try {
    const flags = pattern.startsWith('(?i)') ? 'i' : '';
    const regex = new RegExp(pattern.replace('(?i)', ''), flags);
    const matches = askText(text, `matches ${regex}`, (subject) => regex.test(subject));
    return testResult(matches, deepOrigin(call.args));
  } catch {
    return undefined;
  }
}

/** A pattern splits the empty text of an unset variable into that one text. */
const splitsEmpty: LibraryModel = (call) => {
  const [text, most] = knownTexts(call) ?? [];
  const isEmpty = text === '' && most !== '0' && stringOf(call.library.calls[0]?.args[0]);
  return isEmpty ? newList(call.machine, [constant('', deepOrigin(call.args))]) : undefined;
};

export const regexpLibrary: Library = {
  modules: ['regexp'],
  calls: {
    '*.MatchString': (call) =>
      matchesPattern(stringOf(call.library.calls[0]?.args[0]), call, call.args[0]),
    '*.Split': splitsEmpty,
  },
};
