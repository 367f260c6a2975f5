import { isTrue, single } from '../../flow/branches';
import { callMethod, callValue } from '../../flow/calls';
import { equals } from '../../flow/compare';
import { fieldOf } from '../../flow/fields';
import { newObject, rawItems } from '../../flow/heap';
import type { Library, LibraryModel } from '../../flow/library';
import { getMember } from '../../flow/members';
import {
  constant,
  isList,
  modelObject,
  native,
  NULL,
  originOf,
  stringOf,
  type Call,
  type Value,
} from '../../flow/values';
import { isFailure, newError, results } from '../../languages/go/errors';
import { methodNamesOf } from '../../languages/go/structs';
import { callerValue } from '../../libraries/typescript/credential-parsers';
import { callerHeaders, noteMembers } from '../rpc/go-values';
import { contextOfStream, streamWith } from './call';

/** go-grpc-middleware, in versions 1 and 2, and other interceptors that decide nothing. */

const MIDDLEWARE = 'github.com/grpc-ecosystem/go-grpc-middleware';

/** An interceptor's arguments, whichever kind it is. */
function partsOf(
  { machine, args, at }: Call,
  isStream: boolean,
): { context: Value; receiver: Value; fullMethod: Value; next: Value } {
  const [first = NULL, second = NULL, info = NULL, next = NULL] = args;
  return {
    context: isStream ? contextOfStream(machine, second, at) : first,
    receiver: isStream ? first : getMember(machine, info, 'Server', at),
    fullMethod: getMember(machine, info, 'FullMethod', at),
    next,
  };
}

/** A service with an `AuthFuncOverride` method is asked in place of the auth function. */
function authenticating(isStream: boolean): LibraryModel {
  return ({ args: [authenticate = NULL] }) =>
    native((call) => {
      const {
        machine,
        args: [first = NULL, second = NULL],
        at,
      } = call;
      const { context, receiver, fullMethod, next } = partsOf(call, isStream);
      const outcome = methodNamesOf(receiver).includes('AuthFuncOverride')
        ? callMethod(machine, receiver, 'AuthFuncOverride', [context, fullMethod], at)
        : callValue(machine, authenticate, [context], at);
      if (isFailure(machine, outcome, at)) return results(machine, NULL, newError(machine));
      const given = single(machine, outcome);
      const [derived = context] = isList(given) ? rawItems(given) : [];
      const handed = isStream ? [first, streamWith(machine, derived)] : [derived, second];
      return callValue(machine, next, handed, at);
    });
}

const authFromMetadata: LibraryModel = ({ machine, at }) => {
  const token = callerValue({ place: 'header', name: 'authorization' });
  return isTrue(machine, equals(machine, token, constant(''), at), at)
    ? results(machine, constant(''), newError(machine))
    : results(machine, token, NULL);
};

function selecting(isStream: boolean): LibraryModel {
  return ({ args: [interceptor = NULL, matcher = NULL] }) =>
    native((call) => {
      const { machine, args, at } = call;
      const { context, fullMethod, next } = partsOf(call, isStream);
      const part = (index: number): Value => {
        const text = stringOf(fullMethod)?.split('/')[index];
        return text === undefined ? fullMethod : constant(text, originOf(fullMethod));
      };
      const meta = newObject(machine, {
        Service: part(1),
        Method: part(2),
        FullMethod: native(() => fullMethod),
      });
      return isTrue(machine, callMethod(machine, matcher, 'Match', [context, meta], at), at)
        ? callValue(machine, interceptor, args, at)
        : callValue(machine, next, args.slice(0, 2), at);
    });
}

const wrapStream: LibraryModel = ({ machine, args: [stream = NULL], at }) => {
  const Context = native(() => fieldOf(machine, wrapped, 'WrappedContext', at) ?? NULL);
  const wrapped: Value = newObject(machine, {
    WrappedContext: contextOfStream(machine, stream, at),
    Context,
  });
  return wrapped;
};

const inBothVersions = (path: string): string[] => [
  `${MIDDLEWARE}/${path}`,
  `${MIDDLEWARE}/v2/interceptors/${path}`,
];

export const middlewareLibraries: Library[] = [
  {
    modules: inBothVersions('auth'),
    calls: {
      UnaryServerInterceptor: authenticating(false),
      StreamServerInterceptor: authenticating(true),
      AuthFromMD: authFromMetadata,
    },
  },
  {
    modules: inBothVersions('selector'),
    calls: {
      UnaryServerInterceptor: selecting(false),
      StreamServerInterceptor: selecting(true),
      MatchFunc: ({ args: [Match = NULL] }) => modelObject({ Match }),
    },
  },
  {
    modules: [MIDDLEWARE],
    role: 'inert',
    calls: {
      ChainUnaryServer: noteMembers,
      ChainStreamServer: noteMembers,
      WithUnaryServerChain: noteMembers,
      WithStreamServerChain: noteMembers,
      WrapServerStream: wrapStream,
      ExtractIncoming: ({ machine }) => callerHeaders(machine),
    },
  },
  {
    modules: [
      'go.opentelemetry.io/contrib/instrumentation',
      'go.opencensus.io',
      'github.com/grpc-ecosystem/go-grpc-prometheus',
      'github.com/grpc-ecosystem/grpc-opentracing',
      'github.com/opentracing-contrib/go-grpc',
      'github.com/newrelic/go-agent',
      'go.elastic.co/apm',
      'gopkg.in/DataDog/dd-trace-go*',
      'github.com/DataDog/dd-trace-go',
      'google.golang.org/genproto',
      'buf.build/go/protovalidate',
      'github.com/bufbuild/protovalidate-go',
    ],
    role: 'inert',
  },
];
