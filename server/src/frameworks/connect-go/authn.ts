import { isTrue, single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { rawItems } from '../../flow/heap';
import type { Library, LibraryModel } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { getMember } from '../../flow/members';
import {
  constant,
  FALSE,
  isList,
  modelObject,
  native,
  NULL,
  TRUE,
  type Call,
  type Value,
} from '../../flow/values';
import { contextEntry, missingIdentity, newContext } from '../../languages/go/context';
import { isFailure, newError, results } from '../../languages/go/errors';
import { guardedHandler } from '../go-http/guards';
import { contextOf, inputNamed, setContext } from '../go-http/request';
import { requestIn } from '../go-http/style';

/** `connectrpc.com/authn`: HTTP middleware around the user's own function. */

const INFO = '#authn info';

function withInfo(machine: Machine, context: Value, info: Value): Value {
  return newContext(machine, { '#parent': single(machine, context), [INFO]: info });
}

function admits({ machine, args, at }: Call, authenticate: Value): boolean {
  const request = requestIn(args);
  if (!request) return true;
  const outcome = single(
    machine,
    callValue(machine, authenticate, [contextOf(request), request], at),
  );
  if (isFailure(machine, outcome, at)) return false;
  const [info = NULL] = isList(outcome) ? rawItems(outcome) : [outcome];
  if (info.kind !== 'constant' || info.value)
    setContext(machine, request, withInfo(machine, contextOf(request), info));
  return true;
}

const newMiddleware: LibraryModel = ({ args: [authenticate = NULL] }) =>
  modelObject({
    Wrap: native(({ args: [next = NULL] }) =>
      guardedHandler('authn.Middleware', next, (call) => admits(call, authenticate)),
    ),
  });

const bearerToken: LibraryModel = ({ machine, at }) => {
  const header = inputNamed('header', 'Authorization');
  return isTrue(machine, header, at)
    ? results(machine, header, TRUE)
    : results(machine, constant(''), FALSE);
};

export const authnLibrary: Library = {
  modules: ['connectrpc.com/authn'],
  role: 'inert',
  calls: {
    NewMiddleware: newMiddleware,
    BearerToken: bearerToken,
    Errorf: ({ machine }) => newError(machine),
    InferProcedure: ({ machine, args: [url = NULL], at }) =>
      results(machine, getMember(machine, url, 'Path', at), TRUE),
    SetInfo: ({ machine, args: [context = NULL, info = NULL] }) => withInfo(machine, context, info),
    GetInfo: ({ machine, args: [context = NULL], at }) =>
      contextEntry(single(machine, context), INFO) ?? missingIdentity(machine, at),
  },
};
