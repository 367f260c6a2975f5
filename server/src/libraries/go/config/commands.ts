import { callValue } from '../../../flow/calls';
import { cellOf, isCallable, type Value } from '../../../flow/values';
import type { Library, LibraryCall, LibraryModel } from '../../../flow/library';
import { newList } from '../../../flow/heap';
import { forEach } from '../standard';
import { fillDestinations, URFAVE } from './flags';

/**
 * The hooks in which command-line libraries have settings loaded, ahead of any command. The
 * command that serves is found from its routes, and starts from what these leave.
 */

class Initializers {
  readonly all: Value[] = [];
}

function runHooks({ machine, at }: LibraryCall, hooks: (Value | undefined)[], args: Value[]): void {
  if (machine.run.walk) return;
  for (const hook of hooks.filter(isCallable))
    machine.setUp(() => callValue(machine, hook, args, at));
}

const onInitialize: LibraryModel = ({ machine, args }) => {
  machine.state(Initializers).all.push(...args);
  return undefined;
};

const execute: LibraryModel = (call) => {
  const { machine, receiver: root } = call;
  const hook = cellOf(root, 'PersistentPreRunE') ?? cellOf(root, 'PersistentPreRun');
  runHooks(call, machine.state(Initializers).all.splice(0), []);
  if (root) runHooks(call, [hook], [root, newList(machine, [], { more: {} })]);
  return undefined;
};

const runApp: LibraryModel = (call) => {
  if (call.machine.run.walk) return undefined;
  fillDestinations(call);
  // Its parameters differ between versions, and the flags are read off whichever has them.
  runHooks(call, [cellOf(call.receiver, 'Before')], [call.result, call.result]);
  return undefined;
};

export const commandLibraries: Library[] = [
  {
    modules: ['github.com/spf13/cobra'],
    calls: {
      OnInitialize: onInitialize,
      ...forEach('*.Execute *.ExecuteC *.ExecuteContext', execute),
    },
  },
  { modules: [URFAVE], calls: forEach('*.Run *.RunContext', runApp) },
];
