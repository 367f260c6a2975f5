import { single } from '../../flow/branches';
import { callMethod } from '../../flow/calls';
import { newObject } from '../../flow/heap';
import type { Library, LibraryModel } from '../../flow/library';
import { constant, NULL, opaque, TRUE, unfollowed } from '../../flow/values';
import { contextEntry } from '../../languages/go/context';
import { newError, results } from '../../languages/go/errors';
import { GRPC_GO } from '../../libraries/transport/credentials';
import { callerValue } from '../../libraries/typescript/credential-parsers';
import { callerHeaders } from '../rpc/go-values';
import { FULL_METHOD } from './call';

/** What grpc-go's packages give to interceptors and handlers during a call. */

function duringCall(model: LibraryModel): LibraryModel {
  return (call) => (call.machine.run.walk ? model(call) : undefined);
}

const statusError: LibraryModel = ({ machine }) => newError(machine);

const sameContext = duringCall(({ args: [context] }) => context);

const method = duringCall(({ machine, args: [context = NULL] }) => {
  const name = contextEntry(single(machine, context), FULL_METHOD);
  return results(machine, name ?? constant(''), constant(name !== undefined));
});

/** What a peer's certificate proves depends on the server's TLS settings, so it is not judged. */
const peer = duringCall(({ machine, at }) => {
  const address = callerValue({ place: 'other', name: 'peer' }, { present: true });
  const fields = { Addr: address, AuthInfo: unfollowed("the peer's certificate", at) };
  return results(machine, newObject(machine, fields), TRUE);
});

export const apiLibraries: Library[] = [
  { modules: [GRPC_GO], calls: { Method: method } },
  {
    modules: [`${GRPC_GO}/metadata`],
    calls: {
      FromIncomingContext: duringCall(({ machine }) =>
        results(machine, callerHeaders(machine), TRUE),
      ),
      ValueFromIncomingContext: duringCall(({ machine, args, at }) =>
        callMethod(machine, callerHeaders(machine), 'Get', args.slice(1), at),
      ),
      NewIncomingContext: sameContext,
      NewOutgoingContext: sameContext,
      AppendToOutgoingContext: sameContext,
    },
  },
  {
    modules: [`${GRPC_GO}/status`],
    calls: {
      Error: statusError,
      Errorf: statusError,
      ErrorProto: statusError,
      '*.Err': statusError,
      // Which code an error has decides only which error is returned.
      Code: ({ result }) => opaque(result.key),
      FromError: ({ result }) => ({ ...result, origin: {} }),
    },
  },
  { modules: [GRPC_GO], calls: { Errorf: statusError } },
  { modules: [`${GRPC_GO}/peer`], calls: { FromContext: peer } },
];
