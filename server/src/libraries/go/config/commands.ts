import { callValue } from '../../../flow/calls';
import { newList } from '../../../flow/heap';
import type { Library, LibraryCall, LibraryModel } from '../../../flow/library';
import { Preludes } from '../../../flow/probe';
import { cellOf, isCallable, NULL, type Value } from '../../../flow/values';
import { LibraryLiterals } from '../../../languages/go/literals';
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

/** Cobra prefers the form that gives an error. */
function hookOf(command: Value, name: string): Value | undefined {
  return cellOf(command, `${name}E`) ?? cellOf(command, name);
}

const execute: LibraryModel = (call) => {
  const { machine, receiver: root = NULL } = call;
  const runFor = (command: Value, ...names: string[]): void =>
    runHooks(
      call,
      names.map((name) => hookOf(command, name)),
      [command, newList(machine, [], { more: {} })],
    );
  runHooks(call, machine.state(Initializers).all.splice(0), []);
  runFor(root, 'PersistentPreRun');
  for (const command of machine.state(LibraryLiterals).all) {
    const work = hookOf(command, 'Run');
    const own = command === root ? ['PreRun'] : ['PersistentPreRun', 'PreRun'];
    if (work?.kind === 'function')
      machine.state(Preludes).byFunction.set(work.node, () => runFor(command, ...own));
  }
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
