import { fieldOf } from '../../flow/fields';
import type { Library, LibraryCall, LibraryModel } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { getMember } from '../../flow/members';
import { settingValue } from '../../flow/settings';
import { modelObject, stringOf, unfollowed, type Value } from '../../flow/values';
import { valueOfJson } from '../../languages/typescript/builtins/json';
import { Modules } from '../../languages/typescript/modules';
import { yaml } from '../../workspace/environment/lazy-libraries';
import { basename, joinPath } from '../../workspace/paths';
import type { SourceFile, Span } from '../../workspace/source-file';

/** Libraries that give settings by a key such as `auth.enabled`, from layers of defaults. */

type Layers = (call: LibraryCall) => readonly Value[];

function isSection(value: Value | undefined): boolean {
  return value?.kind === 'object' && value.shape === 'record' && !value.cells.has('default');
}

/** The first layer that has a key decides. A section's keys are looked up in all of them. */
function settingIn(machine: Machine, layers: readonly Value[], key: string, at: Span): Value {
  const descend = (layer: Value): Value | undefined =>
    key
      .split(/[.:]/)
      .reduce<Value | undefined>((it, step) => fieldOf(machine, it, step, at), layer);
  const found = layers.map(descend).find((it) => it !== undefined);
  if (isSection(found)) {
    const fallback = (inner: string): Value => settingIn(machine, layers, `${key}.${inner}`, at);
    return modelObject({}, { fallback });
  }
  // convict describes each setting with an object.
  const isDescribed = found?.kind === 'object' && found.cells.has('default');
  const usual = isDescribed ? getMember(machine, found, 'default', at) : found;
  // A layer that is code may have read a variable, which is then the switch.
  const isSetting = usual && 'origin' in usual && usual.origin.settings;
  return isSetting ? usual : settingValue(key, at, usual);
}

function reading(layersOf: Layers): LibraryModel {
  return (call) => {
    const { machine, args, at } = call;
    const key = stringOf(args[0]);
    if (key === undefined) return undefined;
    return machine.setUp(() => settingIn(machine, layersOf(call), key, at));
  };
}

const CONFIG_FILE = /\/(production|default)\.(json|ya?ml|c?js|ts)$/;

function valueOfYaml({ text, path, whole }: SourceFile): Value {
  try {
    // The round trip refuses an anchor that holds itself.
    return valueOfJson(JSON.parse(JSON.stringify(yaml().parse(text, { logLevel: 'error' }))));
  } catch {
    return unfollowed(basename(path), whole);
  }
}

function contentsOf(machine: Machine, source: SourceFile): Value {
  if (/\.ya?ml$/.test(source.path)) return valueOfYaml(source);
  const specifier = `./${basename(source.path)}`;
  return machine.state(Modules).imported({ specifier, name: 'default' }, source, source.whole);
}

/** What the `config` package loads in production. By their names, the file that wins comes last. */
class ConfigFiles {
  readonly layers: Value[];

  constructor(machine: Machine) {
    const { workspace, project } = machine;
    const files = workspace.filesIn(joinPath(project.root, 'config'));
    this.layers = files
      .filter((file) => CONFIG_FILE.test(file))
      .flatMap((file) => workspace.read(file) ?? [])
      .map((source) => contentsOf(machine, source))
      .reverse();
  }
}

class NconfDefaults {
  readonly layers: Value[] = [];
}

const addLayer: LibraryModel = ({ machine, args: [layer] }) => {
  if (layer && !machine.run.walk) machine.state(NconfDefaults).layers.push(layer);
  return undefined;
};

export const keyedConfigLibraries: Library[] = [
  {
    modules: ['config'],
    role: 'inert',
    calls: { get: reading(({ machine }) => machine.state(ConfigFiles).layers) },
  },
  {
    modules: ['nconf'],
    role: 'inert',
    calls: {
      get: reading(({ machine }) => machine.state(NconfDefaults).layers),
      '*.defaults': addLayer,
      '*.overrides': addLayer,
    },
  },
  {
    modules: ['convict'],
    role: 'inert',
    calls: { '*.get': reading(({ library }) => library.calls[0]?.args.slice(0, 1) ?? []) },
  },
];
