import { single } from '../../flow/branches';
import { equals } from '../../flow/compare';
import { evaluate } from '../../flow/expressions';
import { derived, newObject } from '../../flow/heap';
import type { Language } from '../../flow/language';
import { libraryInstance } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import { standInInstance } from '../../flow/probe';
import { stringOf, UNDEFINED, type Model } from '../../flow/values';
import { builtInMember, callBuiltInMethod, typeOf } from './builtins/dispatch';
import { deleteProperty } from './builtins/objects';
import { regexValue } from './builtins/regex';
import { lowerModule } from './lowering/module';
import { Modules } from './modules';

const intrinsics: Record<string, Model> = {
  last: ({ args }) => args.at(-1) ?? UNDEFINED,
  unknown: ({ machine, at }) => derived(machine, `${at.source.key}@${at.start}`),
  delete: ({ machine, args: [object = UNDEFINED, key = UNDEFINED] }) =>
    deleteProperty(machine, object, key),
  markup: ({ machine }) => newObject(machine),
  typeof: ({ machine, args: [value = UNDEFINED], at }) => typeOf(machine, value, at),
  regex: ({ args }) => {
    const text = stringOf(args[0]) ?? '//';
    const end = text.lastIndexOf('/');
    return regexValue(text.slice(1, end), text.slice(end + 1));
  },
  constantTimeEqual: ({ machine, args: [left = UNDEFINED, right = UNDEFINED], at }) =>
    equals(machine, left, right, at, { constantTime: true }),
};

/** TypeScript and JavaScript, as ES modules or CommonJS. */
export function createTypeScript(machine: Machine): Language {
  return {
    open(source) {
      const { scope } = machine.state(Modules).open(source);
      return { statements: lowerModule(source).statements, scope };
    },
    start(source) {
      machine.state(Modules).run(source, true);
    },
    reload: (source) => machine.state(Modules).reload(source),
    fillStatic: (owner, initial) => machine.state(Modules).fillers.fillStatic(owner, initial),
    intrinsics,
    member: (receiver, key, at) => builtInMember(machine, receiver, key, at),
    callMethod: callBuiltInMethod,
    instanceOfType(type, scope) {
      const declared = machine.setUp(() => single(machine, evaluate(machine, type, scope)));
      if (declared?.kind === 'class') return standInInstance(machine, declared, type.at);
      const isLibraryType =
        declared?.kind === 'opaque' && declared.library?.module !== 'globalThis';
      return isLibraryType && declared.library
        ? libraryInstance(machine, declared, type.at)
        : undefined;
    },
  };
}
