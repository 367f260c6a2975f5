import { onlyIf } from '../../flow/conditions';
import { fieldOf, listed, type Listed } from '../../flow/fields';
import { newList } from '../../flow/heap';
import type { Library, LibraryCall } from '../../flow/library';
import { describeLibrary, libraryPath, soundsLikeAuth } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import type { Doubt } from '../../flow/origin';
import { awaitValue } from '../../flow/promises';
import { textOf } from '../../flow/text';
import {
  isList,
  keyOf,
  modelObject,
  UNDEFINED,
  type ClassValue,
  type Condition,
  type Value,
} from '../../flow/values';
import { definitionOf } from '../../languages/typescript/decorators';
import { Metadata } from '../../languages/typescript/metadata';
import type { Span } from '../../workspace/source-file';
import { joinPath, UNKNOWN_SEGMENT } from '../paths';

export interface NestModule {
  class: ClassValue;
  at: Span;
  /** It is imported only under these. */
  conditions: Condition[];
  controllers: Listed[];
  providers: Listed[];
}

/** The modules that a root module imports, directly or not, the root first. */
export class ModuleGraph {
  readonly modules: NestModule[] = [];
  /** The prefixes that `RouterModule` gives. */
  readonly paths = new Map<ClassValue, string>();
  /** Imports that could not be followed and may bring a global guard. */
  readonly unseen: (Doubt & { conditions: Condition[] })[] = [];
  private readonly visited = new Map<string, Condition[]>();

  constructor(private readonly machine: Machine) {}

  add(root: Value, at: Span): this {
    const queue = listed(root).map((each) => ({ ...each, at }));
    for (const { value, conditions, at: importer } of queue) {
      const module = this.machine.setUp(() =>
        this.visit(awaitValue(this.machine, value, importer), conditions, importer),
      );
      for (const imported of module?.imports ?? []) {
        queue.push({
          ...imported,
          conditions: [...conditions, ...imported.conditions],
          at: module?.at ?? importer,
        });
      }
    }
    return this;
  }

  private visit(
    value: Value,
    conditions: Condition[],
    importer: Span,
  ): { imports: Listed[]; at: Span } | undefined {
    const { machine } = this;
    if (value.kind === 'choice' || isList(value)) return { imports: listed(value), at: importer };
    // A module that is also imported unconditionally is visited again, to drop the conditions.
    const before = this.visited.get(keyOf(value));
    if (before && (before.length === 0 || conditions.length > 0)) return undefined;
    this.visited.set(keyOf(value), conditions);

    const dynamic = value.kind === 'object' ? value : undefined;
    const declared = fieldOf(machine, dynamic, 'module', importer) ?? value;
    if (declared.kind !== 'class') {
      this.visitForeign(declared, conditions, importer);
      return { imports: listed(fieldOf(machine, dynamic, 'imports', importer)), at: importer };
    }
    const at = definitionOf(machine, declared) ?? importer;
    const partsOf = (key: string): Listed[] =>
      listed(
        dynamic
          ? fieldOf(machine, dynamic, key, at)
          : machine.state(Metadata).find(key, declared)?.value,
      );
    const module = {
      class: declared,
      at,
      conditions,
      controllers: partsOf('controllers'),
      providers: partsOf('providers'),
    };
    const index = this.modules.findIndex(
      (each) => before && !dynamic && each.class === declared && each.conditions === before,
    );
    this.modules.splice(index === -1 ? this.modules.length : index, index === -1 ? 0 : 1, module);
    return {
      imports: [...(dynamic ? [{ value: declared, conditions: [] }] : []), ...partsOf('imports')],
      at,
    };
  }

  private visitForeign(value: Value, conditions: Condition[], importer: Span): void {
    const { machine } = this;
    if (value.kind !== 'opaque') return;
    const { library, origin } = value;
    const at = library?.calls[0]?.at ?? origin.doubt?.at ?? importer;
    if (/^RouterModule\.(register|forRoutes)\(\)$/.test(library?.path ?? '')) {
      this.addRoutes(library?.calls[0]?.args[0], '', at);
    } else if (library && !machine.libraries.roleOf(library.module) && soundsLikeAuth(library)) {
      this.unseen.push({ ...describeLibrary(library), at, conditions });
    }
  }

  private addRoutes(routes: Value | undefined, parent: string, at: Span): void {
    const { machine } = this;
    for (const { value: route } of listed(routes)) {
      if (route.kind === 'class') this.paths.set(route, parent);
      if (route.kind !== 'object') continue;
      const path = joinPath(
        parent,
        textOf(machine, fieldOf(machine, route, 'path', at), UNKNOWN_SEGMENT),
      );
      const module = fieldOf(machine, route, 'module', at);
      if (module?.kind === 'class') this.paths.set(module, path);
      this.addRoutes(fieldOf(machine, route, 'children', at), path, at);
    }
  }
}

/** A module class that extends what `ConfigurableModuleBuilder` makes. */
function configurableModule({
  machine,
  library,
  name,
  receiver,
  args: [options = UNDEFINED],
  at,
}: LibraryCall): Value | undefined {
  if (!library.path.startsWith('ConfigurableModuleBuilder()') || receiver?.kind !== 'class')
    return undefined;
  const path = library.path.replace(/ConfigurableModuleClass.*/, 'MODULE_OPTIONS_TOKEN');
  const provide: Value = { kind: 'opaque', key: path, origin: {}, library: { ...library, path } };
  const fields = ['useFactory', 'inject'].map((key) => [
    key,
    fieldOf(machine, options, key, at) ?? UNDEFINED,
  ]);
  const provider = modelObject({
    provide,
    ...(name.endsWith('Async') ? Object.fromEntries(fields) : { useValue: options }),
  });
  return modelObject({ module: receiver, providers: newList(machine, [provider]) });
}

/** `ConditionalModule.registerWhen(module, condition)`: whether it is loaded is not worked out. */
function registerWhen({ args: [module = UNDEFINED], at }: LibraryCall): Value {
  return onlyIf({ byDefault: undefined, origin: {}, at }, module);
}

export function isCoreToken(value: Value | undefined, name: string): boolean {
  return libraryPath(value, '@nestjs/core') === name;
}

export const moduleLibraries: Library[] = [
  { modules: ['@nestjs/common'], calls: { '*': configurableModule } },
  { modules: ['@nestjs/config'], calls: { 'ConditionalModule.registerWhen': registerWhen } },
];
