import { holds } from '../../flow/branches';
import { write } from '../../flow/heap';
import type { Library, LibraryModel } from '../../flow/library';
import {
  cellOf,
  constant,
  modelObject,
  native,
  NULL,
  type Call,
  type Obj,
  type Value,
} from '../../flow/values';
import { forEach } from '../../libraries/go/standard';
import { callForeign } from '../go-http/journey';
import { natives } from '../go-http/request';
import { middlewareIn, Routers, type Middleware } from '../go-http/routers';
import { callHandler } from '../go-http/style';
import { WRAPPED } from '../go-http/wrappers';

/** Negroni's stack is a wrapper around its last plain handler. Such a handler cannot stop a request. */

const PLAIN = '#plain';

function plain(handler: Value = NULL): Obj {
  return modelObject({ [PLAIN]: handler });
}

function runStack(ahead: readonly Middleware[], inner: Value, call: Call): Value {
  const { machine, args, at } = call;
  const [first, ...rest] = ahead;
  if (!first) return callHandler(machine, inner, args, at);
  const { value, link } = first;
  const next = native((handedOn) => runStack(rest, inner, handedOn));
  if (!link.conditions?.every((it) => holds(machine, it))) return runStack(rest, inner, call);
  if (value.kind !== 'opaque') return callHandler(machine, value, [...args, next], at);
  callForeign(machine, value, args, link.at);
  return runStack(rest, inner, call);
}

function newStack(made: Call, inherited: readonly Middleware[] = []): Obj {
  const all: Middleware[] = [];
  let ahead: Middleware[] = [];
  const add = ({ machine }: Call, added: readonly Middleware[]): Value => {
    for (const each of added) {
      const handler = cellOf(each.value, PLAIN);
      if (handler) {
        ahead = all.filter(({ value }) => !cellOf(value, PLAIN));
        write(machine, stack, WRAPPED, handler);
      }
      all.push(each);
    }
    return NULL;
  };
  const stack: Obj = native((call) => runStack(ahead, cellOf(stack, WRAPPED) ?? NULL, call));
  const methods = natives({
    'Use UseFunc': (call) => add(call, middlewareIn(call, 0)),
    'UseHandler UseHandlerFunc': (call) =>
      add(call, middlewareIn({ ...call, args: [plain(call.args[0])] }, 0)),
    With: (call) => newStack(call, all),
    Run({ machine, at }) {
      machine.state(Routers).served.push({ handler: stack, at });
      return NULL;
    },
  });
  stack.cells = new Map(Object.entries({ ...methods, '#name': constant('negroni') }));
  add(made, [...inherited, ...middlewareIn(made, 0)]);
  return stack;
}

export const negroni: Library = {
  modules: ['github.com/urfave/negroni', 'github.com/codegangsta/negroni'],
  role: 'inert',
  calls: {
    ...forEach<LibraryModel>('New Classic', (call) => newStack(call)),
    ...forEach<LibraryModel>('Wrap WrapFunc', ({ args }) => plain(args[0])),
  },
};
