import type { Library, LibraryCall, LibraryModel } from '../../../flow/library';
import { NULL, stringOf, type Value } from '../../../flow/values';
import { embeddedFile } from '../../../languages/go/embedded';
import { results } from '../../../languages/go/errors';
import { valueOfJson } from '../../../languages/typescript/builtins/json';
import { toml, yaml } from '../../../workspace/environment/lazy-libraries';
import { isObject, type JsonObject } from '../../../workspace/json';
import { forEach } from '../standard';
import { DEEPEST_SECTION, joinKeys } from './defaults';
import { loadInto } from './structs';

/** Defaults that the program carries as YAML, JSON or TOML: in a constant, or in an embedded file. */

const DEEPEST_READER = 3;

/** The text itself, or the one that a reader or provider was made from. */
function textsIn(value: Value | undefined, depth = DEEPEST_READER): string[] {
  if (value?.kind !== 'opaque') return [stringOf(value) ?? ''].filter(Boolean);
  const given = depth > 0 ? (value.library?.calls.flatMap(({ args }) => args) ?? []) : [];
  return given.flatMap((arg) => textsIn(arg, depth - 1));
}

/** JSON is read as YAML. The round trip refuses an anchor that holds itself. */
const PARSERS = [
  (text: string): unknown => yaml().parse(text, { logLevel: 'error', merge: true }),
  (text: string): unknown => toml().parse(text),
];

function parsed(text: string): JsonObject | undefined {
  for (const parse of /[:=]/.test(text) ? PARSERS : []) {
    try {
      const document: unknown = JSON.parse(JSON.stringify(parse(text)));
      if (isObject(document)) return document;
    } catch {
      // It may be in the next format.
    }
  }
  return undefined;
}

function entriesOf(json: unknown, key: string, depth = DEEPEST_SECTION): [string, Value][] {
  if (!isObject(json)) return [[key, valueOfJson(json)]];
  const inner = depth > 0 ? Object.entries(json) : [];
  return inner.flatMap(([name, held]) => entriesOf(held, joinKeys(key, name), depth - 1));
}

/** The values of the document that a call is given, each by its whole key. */
export function documentOf(given: readonly (Value | undefined)[]): Map<string, Value> {
  const documents = given.flatMap((it) => textsIn(it)).flatMap((text) => parsed(text) ?? []);
  return new Map(documents.flatMap((document) => entriesOf(document, '')));
}

function decodeAtStart(call: LibraryCall): Value | undefined {
  if (call.machine.run.walk) return undefined;
  let values: Map<string, Value> | undefined;
  const usual = (key: string): Value | undefined =>
    (values ??= documentOf([call.args[0], call.receiver])).get(key);
  return loadInto(call, usual, 'yaml|toml|json');
}

const readEmbedded: LibraryModel = ({ machine, receiver, args: [name] }) => {
  const text = embeddedFile(machine, receiver, name);
  return text && results(machine, text, NULL);
};

export const documentLibraries: Library[] = [
  { modules: ['embed'], calls: { '*.ReadFile': readEmbedded } },
  {
    modules: [
      'encoding/json',
      'gopkg.in/yaml*',
      'go.yaml.in/yaml',
      'sigs.k8s.io/yaml',
      'github.com/goccy/go-yaml',
      'github.com/BurntSushi/toml',
      'github.com/pelletier/go-toml',
    ],
    role: 'inert',
    calls: forEach('*.Unmarshal *.UnmarshalStrict *.Decode *.DecodeFile', decodeAtStart),
  },
];
