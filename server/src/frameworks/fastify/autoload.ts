import { posix } from 'node:path';
import { callMethod, callValue } from '../../flow/calls';
import { conditionOf } from '../../flow/branches';
import { fieldOf } from '../../flow/fields';
import { newObject } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import { constant, isCallable, native, stringOf, UNDEFINED, type Value } from '../../flow/values';
import { regexOf, regexValue } from '../../languages/typescript/builtins/regex';
import { Modules } from '../../languages/typescript/modules';
import { filePathOf, sourcesBelow } from '../node-http/file-system';
import { joinPath } from '../paths';
import { unencapsulated, type Instance, type Plugin } from './instance';
import { LoadQueue } from './load-queue';

/** `@fastify/autoload`: every file of a folder is a plugin, and folders give the prefixes. */

const INDEX_FILE = /^index\.[cm]?[jt]s$/i;
const HOOKS_FILE = /^[_.]?auto_?hooks\.[cm]?[jt]s$/i;

class Autoload {
  private readonly machine: Machine;

  constructor(
    private readonly instance: Instance,
    private readonly plugin: Plugin,
    private readonly root: string,
  ) {
    this.machine = instance.machine;
  }

  loadFolder(folder: string, prefix: string, inheritedHooks: string[]): void {
    const below = sourcesBelow(this.machine, folder);
    const files = below.filter((it) => !it.includes('/'));
    const folders = new Set(below.flatMap((it) => /^[^/]+(?=\/)/.exec(it) ?? []));
    const inFolder = (name: string): string => posix.join(folder, name);

    const hooksFile = regexOf(this.option('autoHooksPattern')) ?? HOOKS_FILE;
    const ownHooks = this.isOn('autoHooks') ? files.filter((it) => hooksFile.test(it)) : [];
    const isOverwritten = this.isOn('overwriteHooks') && ownHooks.length > 0;
    const hooks = [...(isOverwritten ? [] : inheritedHooks), ...ownHooks.map(inFolder)];
    const indexFile = regexOf(this.option('indexPattern')) ?? INDEX_FILE;
    const index = files.find((it) => indexFile.test(it));
    const others = files.filter((it) => !hooksFile.test(it) && !this.isIgnored(inFolder(it)));
    const plugins = (index ? [index] : others).map(inFolder).filter((it) => this.isSelected(it));

    const target = hooks.length > 0 ? this.instance.child() : this.instance;
    for (const file of plugins.length > 0 ? hooks : []) this.loadFile(target, file, prefix, true);
    for (const file of plugins) this.loadFile(target, file, prefix, this.isOff('encapsulate'));

    const depth = posix.relative(this.root, folder).split('/').filter(Boolean).length;
    const deepest = this.option('maxDepth');
    if (deepest?.kind === 'constant' && depth >= Number(deepest.value)) return;
    for (const name of [...folders].filter((it) => !this.isIgnored(inFolder(it)))) {
      const inner = joinPath(prefix, this.segmentOf(folder, name));
      this.loadFolder(inFolder(name), inner, this.isOn('cascadeHooks') ? hooks : []);
    }
  }

  private option(key: string): Value | undefined {
    return fieldOf(this.machine, this.plugin.options, key, this.plugin.at);
  }

  private isOn(key: string): boolean {
    return conditionOf(this.option(key) ?? UNDEFINED, this.plugin.at) === true;
  }

  private isOff(key: string): boolean {
    return this.option(key) !== undefined && !this.isOn(key);
  }

  private segmentOf(parent: string, name: string): string {
    const naming = this.option('dirNameRoutePrefix');
    if (isCallable(naming)) {
      const args = [constant(parent), constant(name)];
      return stringOf(callValue(this.machine, naming, args, this.plugin.at)) ?? '';
    }
    if (this.isOff('dirNameRoutePrefix')) return '';
    if (!this.isOn('routeParams')) return name;
    return name.includes('__') ? name.replaceAll('__', ':') : name.replace(/^_/, ':');
  }

  private isIgnored(path: string): boolean {
    const given = this.option('ignorePattern');
    const text = stringOf(given);
    const pattern = regexOf(text === undefined ? given : regexValue(text, ''));
    return path.endsWith('.d.ts') || (pattern?.test(posix.relative(this.root, path)) ?? false);
  }

  private isSelected(file: string): boolean {
    const path = `/${posix.relative(this.root, file)}`;
    const matches = (key: string): boolean | undefined => {
      const filter = this.option(key);
      if (!isCallable(filter)) {
        const text = stringOf(filter);
        return text === undefined ? regexOf(filter)?.test(path) : path.includes(text);
      }
      const result = callValue(this.machine, filter, [constant(path)], this.plugin.at);
      const answer = conditionOf(result, this.plugin.at);
      return typeof answer === 'boolean' ? answer : undefined;
    };
    return matches('matchFilter') !== false && matches('ignoreFilter') !== true;
  }

  private loadFile(target: Instance, file: string, folderPrefix: string, isShared: boolean): void {
    const { machine } = this;
    const source = machine.workspace.read(file);
    if (!source) return;
    const at = { source, start: 0, end: 0 };
    machine.state(LoadQueue).defer(() => {
      const modules = machine.state(Modules);
      const main = modules.exportOf(source, 'default', at);
      const exported = (name: string): Value | undefined =>
        (main?.kind === 'function' ? fieldOf(machine, main, name, at) : undefined) ??
        modules.exportOf(source, name, at);
      const value = main && asPlugin(machine, main, at);
      if (!value || conditionOf(exported('autoload') ?? constant(true), at) === false) return;

      const config = exported('autoConfig');
      const own = isCallable(config) ? callValue(machine, config, [target.object], at) : config;
      const given = [own, this.option('options')].flatMap((it) =>
        it?.kind === 'object' ? [...it.cells] : [],
      );
      const options = newObject(machine, Object.fromEntries(given));
      const base = target.prefixIn(options, at).replace(/\/$/, '');
      const usual = base + (stringOf(exported('autoPrefix')) ?? folderPrefix);
      options.cells.set('prefix', constant(stringOf(exported('prefixOverride')) ?? usual));
      target.register({ value: isShared ? unencapsulated(machine, value) : value, options, at });
    }, true);
  }
}

/** A file may also export one route's options. */
function asPlugin(machine: Machine, exported: Value, at: Plugin['at']): Value | undefined {
  if (exported.kind !== 'object' || exported.invoke) return exported;
  if (!exported.cells.has('handler')) return undefined;
  return native(({ args: [instance = UNDEFINED] }) =>
    callMethod(machine, instance, 'route', [exported], exported.at ?? at),
  );
}

export function autoload(instance: Instance, plugin: Plugin): void {
  const { machine } = instance;
  const folder = filePathOf(fieldOf(machine, plugin.options, 'dir', plugin.at));
  if (folder === undefined)
    return machine.noteProblem(plugin.at, 'could not tell which folder is loaded');
  const root = posix.resolve(machine.project.root, folder);
  new Autoload(instance, plugin, root).loadFolder(root, '', []);
}
