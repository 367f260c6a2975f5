import { fieldOf } from '../../flow/fields';
import { choose } from '../../flow/explore';
import { newObject } from '../../flow/heap';
import type { Library, LibraryCall } from '../../flow/library';
import type { CallerInput } from '../../flow/origin';
import { opaque, originOf, stringOf, UNDEFINED, type Opaque, type Value } from '../../flow/values';
import type { Span } from '../../workspace/source-file';

/** Libraries that take a credential out of a request, and verify nothing. */

export function callerValue(input: CallerInput, more?: Partial<Opaque>): Opaque {
  const name = input.place === 'header' ? input.name?.toLowerCase() : input.name;
  return opaque(
    name === undefined ? input.place : `${input.place}.${name}`,
    { inputs: [input] },
    more,
  );
}

/** The user name and password of a Basic header. */
export function basicCredentials(at: Span): [Value, Value] {
  const origin = { inputs: [{ place: 'header' as const, name: 'authorization', decodedAt: at }] };
  return [opaque('basic.name', origin), opaque('basic.password', origin)];
}

function parseBasic({ machine, at }: LibraryCall): Value {
  if (choose(machine, 2) === 1) {
    machine.notePath({ denied: true });
    return UNDEFINED;
  }
  const [name, pass] = basicCredentials(at);
  return newObject(machine, { name, pass });
}

function extractJwt({ machine, library, at }: LibraryCall): Value | undefined {
  const [extractor] = library.calls;
  if (!extractor || !library.path.startsWith('ExtractJwt.')) return undefined;
  const name =
    stringOf(extractor.args[0]) ?? stringOf(fieldOf(machine, extractor.args[0], 'name', at));
  if (extractor.name === 'fromUrlQueryParameter') return callerValue({ place: 'query', name });
  return callerValue({
    place: 'header',
    name: extractor.name === 'fromHeader' ? name : 'authorization',
  });
}

const parseCookies = ({ args }: LibraryCall): Value | undefined =>
  originOf(args[0]).inputs || args[0]?.kind === 'constant'
    ? callerValue({ place: 'cookie' }, { present: true })
    : undefined;

export const credentialParserLibraries: Library[] = [
  { modules: ['basic-auth'], calls: { '': parseBasic, parse: parseBasic } },
  { modules: ['passport-jwt'], calls: { '*': extractJwt } },
  { modules: ['cookie'], role: 'inert', calls: { parse: parseCookies } },
];
