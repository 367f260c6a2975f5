import { single } from '../../flow/branches';
import { read } from '../../flow/heap';
import type { Library, LibraryModel } from '../../flow/library';
import { addUnseen, mapCell, spreadItems, unseenOf } from '../../flow/lists';
import { setIndexed } from '../../flow/members';
import { NULL } from '../../flow/values';
import { writeThrough } from '../../languages/go/out-parameters';

/** Harmless packages that answer through what they are given. */

const WRITES =
  /^([SF]?[Ss]can|Decode|WeakDecode|Bind|Read$|Copy|Store|Swap|CompareAndSwap|Add[IU])/;

const fillsPointers: LibraryModel = ({ machine, name, args, result, at }) => {
  if (!machine.run.walk || !WRITES.test(name)) return undefined;
  // What binds a whole request reads its body.
  const inputs = result.origin.inputs?.map((it) =>
    it.place === 'request' ? { place: 'body' as const } : it,
  );
  writeThrough(machine, args, { key: result.key, origin: { ...result.origin, inputs } }, at);
  return undefined;
};

const copyMap: LibraryModel = ({ machine, args, at }) => {
  const [to, from = NULL] = args.map((arg) => single(machine, arg));
  if (to?.kind !== 'object') return undefined;
  const unseen = unseenOf(from);
  if (unseen) addUnseen(machine, to, unseen);
  if (from.kind !== 'object') return NULL;
  for (const key of spreadItems(machine, from).items)
    setIndexed(machine, to, key, read(machine, from, mapCell(key), at) ?? NULL);
  return NULL;
};

export const writerLibraries: Library[] = [
  {
    modules: [
      ...['fmt', 'encoding/binary', 'sync/atomic', 'github.com/gorilla/schema'],
      ...['github.com/mitchellh/mapstructure', 'github.com/jinzhu/copier'],
      ...['github.com/go-chi/render', 'github.com/go-playground/form'],
    ],
    calls: { '*': fillsPointers },
  },
  { modules: ['maps', 'golang.org/x/exp/maps'], calls: { Copy: copyMap } },
];
