import { single } from '../../flow/branches';
import { fieldOf } from '../../flow/fields';
import type { Machine } from '../../flow/machine';
import type { LibraryRef, Value } from '../../flow/values';
import { filesMatching } from '../../frameworks/framework';
import type { Expr } from '../../ir/nodes';
import { locate, spanKey, type Place } from '../../workspace/source-file';
import { addressOf } from './address';
import { credentialAround, credentialIn } from './credential';
import { isKnown, isPublicHost, type Address, type OutgoingCall } from './outgoing';
import { placesOf, readCall, type Reading } from './readings';

/** Calls of HTTP client libraries, and clients that are made with a base address. */

interface Client {
  modules: RegExp;
  /** The paths, from the import, of the functions that take an address. */
  takesAddress: RegExp;
  /** Which argument is the address, or an options object with it. */
  index?: number;
}

const VERB = '(get|post|put|patch|delete|head|request)';

const CLIENTS: Client[] = [
  { modules: /^(globalThis|undici)$/, takesAddress: /^(window\.)?(fetch|request)$/ },
  {
    modules: /^(node-fetch|cross-fetch|axios|ky|got|ofetch|openapi-fetch)$/,
    takesAddress: new RegExp(`^((\\w+\\(\\)\\.?)?(|${VERB}|ofetch)|(ofetch\\.)?create|extend)$`),
  },
  {
    modules: /^@nestjs\/axios$/,
    takesAddress: new RegExp(
      `^(HttpService\\(\\)\\.(axiosRef\\.)?${VERB}|HttpModule\\.register(Async)?)$`,
    ),
  },
  { modules: /^@angular\/common\/http$/, takesAddress: new RegExp(`^HttpClient\\(\\)\\.${VERB}$`) },
  { modules: /^net\/http$/, takesAddress: /^(\w+(\(\))?\.)?(Get|Head|Post|PostForm)$/ },
  { modules: /^net\/http$/, takesAddress: /^NewRequest$/, index: 1 },
  { modules: /^net\/http$/, takesAddress: /^NewRequestWithContext$/, index: 2 },
  { modules: /^net\/http\/httputil$/, takesAddress: /^NewSingleHostReverseProxy$/ },
  { modules: /resty/, takesAddress: /\.(SetBaseURL|Get|Post|Put|Patch|Delete)$/ },
];

const BASE_KEYS = ['baseURL', 'baseUrl', 'prefixUrl'];

/** Each is a test of a file's text, and what to look for in a file that passes it. */
const CANDIDATES: Record<string, [RegExp, RegExp][]> = {
  typescript: [
    [/fetch/, /(?<![\w$.])(?:window\.)?o?fetch\s*(?:<[^()]*>)?\(/g],
    [
      /['"](axios|@nestjs\/axios|ky|got|ofetch|undici|openapi-fetch)['"]/,
      new RegExp(
        `\\b(?:${VERB}|create|createClient|extend|register(?:Async)?|axios|ky|got)\\s*(?:<[^()]*>)?\\(`,
        'g',
      ),
    ],
    [/@angular\/common\/http/, new RegExp(`\\b${VERB}\\s*(?:<[^()]*>)?\\(`, 'g')],
  ],
  go: [
    [
      /"net\/http"|resty/,
      /(?<!Header(?:\(\))?\.|Query\(\)\.)\b(?:NewRequest(?:WithContext)?|NewSingleHostReverseProxy|SetBaseURL)\(|(?<=\bhttp\.)(?:Get|Head|Post|PostForm)\(/g,
    ],
    [
      /\bhttp\.(Default)?Client\b|resty/,
      /(?<!(?:Header|\.Query)(?:\(\))?)(?<=\.)(?<!\bhttp\.)(?:Get|Post|PostForm)\(/g,
    ],
  ],
};

/** A call to the caller's own origin, or to a third party that is spelt out, needs no parse. */
function isPlainlyElsewhere({ source, offset }: Place): boolean {
  const first = /^[^(]*\(\s*['"`]([^'"`]*)/.exec(source.text.slice(offset, offset + 200))?.[1];
  const host = /^https?:\/\/([\w.-]+)/.exec(first ?? '')?.[1];
  return first?.startsWith('/') === true || (host !== undefined && isPublicHost(host));
}

function candidates(machine: Machine): Place[] {
  return (CANDIDATES[machine.project.language] ?? []).flatMap(([mention, pattern]) => {
    const files = filesMatching(machine, mention).map((source) => source.path);
    return placesOf(machine, pattern, files).filter((place) => !isPlainlyElsewhere(place));
  });
}

/** The hooks that a file adds to an axios instance after making it. */
function laterHooks(machine: Machine, { call }: Reading): (Value | undefined)[] {
  const places = placesOf(machine, /(?<=\.interceptors\.request\.)use\(/g, [call.at.source.path]);
  return places.flatMap((place) => readCall(machine, place, (it) => it.value(it.call.args[0])));
}

/** Without a scheme, a text is a path and names no host. */
function urlOf(machine: Machine, ...parts: (Value | undefined)[]): Address {
  const address = addressOf(machine, ...parts);
  return { ...address, targets: address.targets.filter(({ scheme }) => scheme) };
}

/** Evaluating a request's body would parse the files of whatever it is made from. */
function withoutBody(options: Expr): Expr {
  if (options.kind !== 'object') return options;
  const fields = options.fields.filter(
    ({ key }) => key?.kind !== 'literal' || key.value === 'headers',
  );
  return { ...options, fields };
}

function describe(
  machine: Machine,
  reading: Reading,
  library: LibraryRef,
  index: number,
): OutgoingCall {
  const { args, at } = reading.call;
  const given = reading.value(args[index]);
  const first = given && single(machine, given);
  const options = first?.kind === 'object' ? first : undefined;
  const configs = [options, ...library.calls.map((call) => call.args[0])].filter(
    (it) => it?.kind === 'object',
  );
  const base = configs
    .flatMap((config) => BASE_KEYS.map((key) => fieldOf(machine, config, key, at)))
    .find((value) => value !== undefined);
  const url = options ? fieldOf(machine, options, 'url', at) : first;
  const own = urlOf(machine, url);
  const address = isKnown(own) || !base ? own : urlOf(machine, base, url);
  const call: OutgoingCall = { protocol: 'http', at: locate(at), address, credential: null };
  if (!isKnown(address)) return call;

  const headersOf = (config: Value | undefined): Value | undefined =>
    config && single(machine, config).kind === 'object'
      ? fieldOf(machine, config, 'headers', at)
      : undefined;
  const others = args.slice(index + 1).map((arg) => reading.value(withoutBody(arg)));
  const hooks = configs.map((config) => fieldOf(machine, config, 'hooks', at));
  const credential =
    credentialIn(machine, [...[...others, ...configs].map(headersOf), ...hooks], at) ??
    credentialAround(reading) ??
    credentialIn(machine, laterHooks(machine, reading), at);
  return { ...call, credential: credential ?? null };
}

/** With no credential to go by, only the path tells which of the callee's routes are meant. */
function isComplete({ address, credential }: OutgoingCall): boolean {
  return isKnown(address) && (credential !== null || (address.path ?? '').length > 1);
}

export function httpCalls(machine: Machine): OutgoingCall[] {
  const usedClients = new Set<string>();
  const read = (reading: Reading): [OutgoingCall, string] | undefined => {
    const value = reading.value(reading.call.callee);
    const callee = value && single(machine, value);
    const library = callee?.kind === 'opaque' ? callee.library : undefined;
    const client =
      library &&
      CLIENTS.find((it) => it.modules.test(library.module) && it.takesAddress.test(library.path));
    if (!client) return undefined;
    for (const { at } of library.calls) usedClients.add(spanKey(at));
    return [describe(machine, reading, library, client.index ?? 0), spanKey(reading.call.at)];
  };
  const found = candidates(machine).flatMap((place) =>
    readCall(machine, place, read, ([call]) => isComplete(call)),
  );
  // Making a client stands for its requests only where none of them is seen.
  return found.flatMap(([call, key]) =>
    isKnown(call.address) && !usedClients.has(key) ? [call] : [],
  );
}
