import { callValue } from '../../flow/calls';
import { equals } from '../../flow/compare';
import { newList } from '../../flow/heap';
import type { Library, LibraryCall, LibraryModel } from '../../flow/library';
import { spreadItems } from '../../flow/lists';
import { entriesOf } from '../../flow/loops';
import { constant, FALSE, NULL, originOf, type Value } from '../../flow/values';
import { holdsNow } from '../../languages/go/builtins';
import { results } from '../../languages/go/errors';
import { forEach } from './standard';

/** The first item of a list for which a test holds decides. */
function search(test: (call: LibraryCall, item: Value) => Value): LibraryModel {
  return (call) => {
    const {
      machine,
      args: [list = NULL],
      at,
    } = call;
    let miss: Value = FALSE;
    for (const { item } of entriesOf(machine, list, at)) {
      const outcome = test(call, item);
      if (outcome.kind !== 'constant' && !machine.run.tape) return undefined;
      if (outcome.kind === 'constant' && outcome.value) return outcome;
      if (outcome.kind !== 'constant' && holdsNow(machine, outcome, at)) return constant(true);
      if (outcome.kind === 'constant' && !originOf(miss).check) miss = outcome;
    }
    return miss;
  };
}

const contains = search(({ machine, args: [, wanted = NULL], at }, item) =>
  equals(machine, wanted, item, at, { membership: true }),
);
const containsMatch = search(({ machine, args: [, test = NULL], at }, item) =>
  callValue(machine, test, [item], at),
);

/** Only a miss has a position that is known. */
function position(has: LibraryModel): LibraryModel {
  return (call) => {
    const found = has(call);
    return found?.kind === 'constant' && !found.value ? constant(-1, found.origin) : undefined;
  };
}

/** The item of `lo.Find` and whether there is one, where there is none. */
const find: LibraryModel = (call) => {
  const found = containsMatch(call);
  if (found?.kind !== 'constant' || found.value || !found.origin.check) return undefined;
  return results(call.machine, constant(null, found.origin), found);
};

export const sliceLibraries: Library[] = [
  {
    modules: ['cmp'],
    calls: {
      Or: ({ args }) => args.find((arg) => arg.kind !== 'constant' || arg.value) ?? args[0],
    },
  },
  {
    modules: ['slices', 'maps', 'golang.org/x/exp', 'github.com/samber/lo'],
    role: 'inert',
    calls: {
      Contains: contains,
      Find: find,
      ...forEach('Index IndexOf', position(contains)),
      IndexFunc: position(containsMatch),
      ...forEach('ContainsFunc ContainsBy SomeBy', containsMatch),
      ...forEach<LibraryModel>('Clone Clip Values ToPtr FromPtr', ({ args: [first], library }) =>
        library.module.endsWith('maps') && library.path === 'Values' ? undefined : first,
      ),
      Concat: ({ machine, args }) =>
        newList(
          machine,
          args.flatMap((arg) => spreadItems(machine, arg).items),
        ),
      Backward({ machine, args: [list = NULL] }) {
        const { items, more } = spreadItems(machine, list);
        return newList(machine, items.toReversed(), { more });
      },
    },
  },
];
