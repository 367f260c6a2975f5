import { presentedCredential, wordsOf } from '../../flow/credentials';
import { isDown } from '../../flow/flaws';
import { newObject, write } from '../../flow/heap';
import type { Library, LibraryCall, LibraryModel } from '../../flow/library';
import type { Check } from '../../flow/origin';
import { textOf } from '../../flow/text';
import { cellOf, constant, deepOrigin, native, NULL, opaque, type Value } from '../../flow/values';
import { noteWork } from '../../flow/work';
import { failure, results } from '../../languages/go/errors';
import { remoteCheck } from '../remote-checks';
import { forEach } from './standard';

/** The requests that `net/http` sends, of which some check the caller's token. */

const newRequest: LibraryModel = ({ machine, args, at }) => {
  if (!machine.run.walk) return undefined;
  const add = native(({ args: sent }) => {
    write(machine, request, `#sent ${request.cells.size}`, sent.at(-1));
    return NULL;
  });
  const header = newObject(machine, { Set: add, Add: add }, { more: {} });
  const fields = {
    '#address': args.at(-2) ?? NULL,
    '#body': args.at(-1) ?? NULL,
    Header: header,
    SetBasicAuth: add,
    AddCookie: add,
  };
  const request = newObject(
    machine,
    { ...fields, WithContext: native(({ receiver = NULL }) => receiver) },
    { more: {}, at },
  );
  return results(machine, request, NULL);
};

function checkIn(call: LibraryCall): Check | undefined {
  const { machine, args } = call;
  const input = presentedCredential(deepOrigin(args));
  if (!input) return undefined;
  const address: Value = cellOf(args[0], '#address') ?? args[0] ?? NULL;
  const names = deepOrigin([address]).settings?.map(({ name }) => name) ?? [];
  const words = wordsOf([...names, textOf(machine, address, ' ') ?? ''].join(' '));
  return remoteCheck(call, input, address, words);
}

const send: LibraryModel = (call) => {
  const { machine, result } = call;
  if (!machine.run.walk) return undefined;
  const check = checkIn(call);
  if (!check) {
    noteWork(call, 'read');
    return opaque(result.key, { stored: true });
  }
  if (isDown(machine, check.at)) return failure(machine, check);
  const fields = {
    StatusCode: constant(401, { check }),
    Body: opaque(
      `${result.key} body`,
      { check },
      { present: true, library: { module: 'io', path: 'Reader()', calls: [] } },
    ),
  };
  return results(machine, newObject(machine, fields, { more: { stored: true } }), NULL);
};

/** Reading a rejection's body gives that body. */
const readAll: LibraryModel = ({ machine, args: [body = NULL] }) =>
  body.kind === 'opaque' && body.origin.check ? results(machine, body, NULL) : undefined;

export const httpClientLibraries: Library[] = [
  { modules: ['io'], calls: { ReadAll: readAll } },
  {
    modules: ['net/http'],
    calls: {
      ...forEach('NewRequest NewRequestWithContext', newRequest),
      ...forEach(
        '*.Do Get Post PostForm Client().Get Client().Post DefaultClient.Get DefaultClient.Post',
        send,
      ),
    },
  },
];
