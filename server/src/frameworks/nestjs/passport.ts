import { isTrue } from '../../flow/branches';
import { callMethod } from '../../flow/calls';
import { BASE_ARGUMENTS, classInfo, foreignBase, lineage } from '../../flow/classes';
import { fieldOf } from '../../flow/fields';
import { newObject } from '../../flow/heap';
import type { Library, LibraryCall } from '../../flow/library';
import { libraryPath } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import { getMember, setIndexed } from '../../flow/members';
import { awaitValue, promiseOf } from '../../flow/promises';
import { attempt, Thrown } from '../../flow/signals';
import { callValue } from '../../flow/calls';
import {
  constant,
  isCallable,
  isItems,
  isList,
  native,
  NULL,
  opaque,
  stringOf,
  TRUE,
  UNDEFINED,
  type ClassValue,
  type Value,
} from '../../flow/values';
import { Modules } from '../../languages/typescript/modules';
import {
  authenticate,
  defaultStrategyName,
  runStrategy,
  Strategies,
  type Strategy,
} from '../../libraries/typescript/passport';
import type { Span } from '../../workspace/source-file';
import type { Container } from './container';

const PACKAGE = '@nestjs/passport';

class PassportOptions {
  defaultStrategy: Value | undefined;
  /** Each strategy as it would be without an `authenticate` of its own, for `super.authenticate`. */
  readonly plain = new Map<Value, Strategy>();
}

/** `validate`'s result is the user, and what it throws is the error. */
function verifying(instance: Value): Value {
  return native(({ machine, args, at }) => {
    const done = args.at(-1) ?? UNDEFINED;
    const result = attempt(() =>
      awaitValue(machine, callMethod(machine, instance, 'validate', args, at), at),
    );
    if (result instanceof Thrown) return callValue(machine, done, [result.value], at);
    return callValue(
      machine,
      done,
      [NULL, isList(result) ? getMember(machine, result, '0', at) : result],
      at,
    );
  });
}

function describeStrategy(
  machine: Machine,
  container: Container,
  of: ClassValue,
  parent: Value | undefined,
  at: Span,
): Strategy | undefined {
  const instance = container.instanceOf(of, at);
  if (instance.kind !== 'object') return undefined;
  const given = instance.cells.get(BASE_ARGUMENTS);
  const args = isItems(given) ? given : [];
  const library = parent?.kind === 'opaque' ? parent.library : undefined;
  const plain = {
    library,
    at,
    options: args[0],
    verify: args.findLast(isCallable) ?? verifying(instance),
  };
  machine.state(PassportOptions).plain.set(instance, plain);
  const overrides = lineage(machine, of).some((each) =>
    classInfo(machine, each)?.methods.has('authenticate'),
  );
  if (overrides) return { ...plain, custom: instance };
  if (parent?.kind !== 'class') return plain;
  const custom = newObject(
    machine,
    { _verify: plain.verify, verify: plain.verify },
    { class: parent },
  );
  return { ...plain, custom };
}

/** Makes an application's strategies known by name. Files that declare one are found by their text. */
export function registerStrategies(machine: Machine, container: Container): void {
  const { byName } = machine.state(Strategies);
  const provided = container.graph.modules.flatMap((module) =>
    module.providers.map(({ value }) => value),
  );
  const tokens = container.providers.map((provider) => provider.token);
  for (const candidate of new Set([...provided, ...tokens])) {
    if (
      candidate.kind !== 'class' ||
      !machine.state(Modules).sourceOf(candidate)?.text.includes('PassportStrategy')
    )
      continue;
    const base = foreignBase(machine, candidate);
    const at = classInfo(machine, candidate)?.node.nameAt;
    if (!at || base?.kind !== 'opaque' || libraryPath(base, PACKAGE) !== 'PassportStrategy()')
      continue;
    const [parent, name] = base.library?.calls[0]?.args ?? [];
    const strategyName =
      stringOf(name) ?? defaultStrategyName(parent?.kind === 'opaque' ? parent.library : undefined);
    let strategy: Strategy | undefined;
    byName.set(
      strategyName,
      () =>
        (strategy ??= machine.setUp(() =>
          describeStrategy(machine, container, candidate, parent, at),
        )),
    );
  }
}

function canActivate({
  machine,
  library,
  receiver = UNDEFINED,
  args: [context = UNDEFINED],
  at,
}: LibraryCall): Value {
  const call = (method: string, ...args: Value[]): Value =>
    callMethod(machine, receiver, method, args, at);
  const [made] = library.calls;
  return promiseOf(machine, () => {
    const request = awaitValue(machine, call('getRequest', context), at);
    const names = made?.args[0] ?? machine.state(PassportOptions).defaultStrategy;
    const { user, error = NULL, passed } = authenticate(machine, names, request, made?.at ?? at);
    const info = opaque('passport info', {}, { present: true });
    const accepted = passed
      ? user
      : awaitValue(machine, call('handleRequest', error, user, info, context), at);
    setIndexed(machine, request, constant('user'), accepted);
    return TRUE;
  });
}

function handleRequest({
  machine,
  args: [error = NULL, user = UNDEFINED],
  at,
}: LibraryCall): Value {
  if (isTrue(machine, error, at)) throw new Thrown(error);
  if (!isTrue(machine, user, at))
    throw new Thrown(opaque('UnauthorizedException', {}, { present: true }));
  return user;
}

function fromHttp(getter: string) {
  return ({ machine, args: [context = UNDEFINED], at }: LibraryCall): Value =>
    callMethod(machine, callMethod(machine, context, 'switchToHttp', [], at), getter, [], at);
}

/** `super.authenticate(request)` in a strategy that overrides it. */
function authenticateAsUsual({
  machine,
  receiver = UNDEFINED,
  args: [request = UNDEFINED],
  at,
}: LibraryCall): Value {
  const { user, error, passed } = runStrategy(
    machine,
    '',
    machine.state(PassportOptions).plain.get(receiver),
    request,
    at,
  );
  if (passed || error)
    return callMethod(machine, receiver, passed ? 'pass' : 'error', [error ?? TRUE], at);
  return callMethod(machine, receiver, isTrue(machine, user, at) ? 'success' : 'fail', [user], at);
}

export const passportLibrary: Library = {
  modules: [PACKAGE],
  role: 'inert',
  calls: {
    'AuthGuard()().canActivate': canActivate,
    'AuthGuard()().handleRequest': handleRequest,
    'AuthGuard()().getRequest': fromHttp('getRequest'),
    'AuthGuard()().getResponse': fromHttp('getResponse'),
    'PassportStrategy()().authenticate': authenticateAsUsual,
    'PassportModule.register': ({ machine, args, at }) => {
      machine.state(PassportOptions).defaultStrategy ??= fieldOf(
        machine,
        args[0],
        'defaultStrategy',
        at,
      );
      return undefined;
    },
  },
};
