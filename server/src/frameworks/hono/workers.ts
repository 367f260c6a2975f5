import type { Library } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { settingValue } from '../../flow/settings';
import { constant, modelObject, opaque, UNDEFINED, type Obj, type Value } from '../../flow/values';
import { ENVIRONMENT } from '../../languages/typescript/builtins/globals';
import type { Span } from '../../workspace/source-file';
import { filesMatching } from '../framework';

/** A Cloudflare Worker's `env`: settings, and bindings to databases and other services. */

const DECLARED = /^[^#/\n]*\bbinding"?\s*[=:]\s*"(\w+)"/gm;
const USED =
  /\benv\.(\w+)[?!]?\s*\.(?:prepare|batch|get|put|list|fetch|send|limit|run|idFromName)\b|\b(\w+)\??: (?:D1Database|KVNamespace|R2Bucket|Fetcher|DurableObjectNamespace|Hyperdrive)\b/g;

const COMMENTED_OUT = /^[ \t]*(?:#|\/\/)[ \t]*"?([A-Z]\w+)"?\s*[=:]/gm;

class Environment {
  readonly object: Obj;
  /** By name: whether the configuration declares it, so that it is certainly there. */
  private bindings: Map<string, boolean> | undefined;
  private commentedOut: string[] | undefined;

  constructor(private readonly machine: Machine) {
    const fallback = (name: string, at: Span): Value => this.read(name, at);
    this.object = modelObject({ [ENVIRONMENT]: UNDEFINED }, { fallback });
  }

  private read(name: string, at: Span): Value {
    this.bindings ??= this.findBindings();
    if (!this.bindings.has(name)) return this.setting(name, at);
    const calls = [{ name, args: [], at }];
    const library = { module: 'cloudflare:bindings', path: name, calls };
    return opaque(`env.${name}`, {}, { present: this.bindings.get(name), library });
  }

  /** A secret that the configuration has only as a comment is an extra, and is not set. */
  private setting(name: string, at: Span): Value {
    const { workspace, project } = this.machine;
    const value = settingValue(name, at);
    const isOptional =
      value.kind === 'opaque' &&
      (this.commentedOut ??= this.namesIn(COMMENTED_OUT, this.configs())).includes(name) &&
      !workspace.environment(project).some((it) => it.name === name);
    return isOptional ? constant(undefined, value.origin) : value;
  }

  private configs(): string[] {
    const { workspace, project } = this.machine;
    return workspace.filesIn(project.root).filter((it) => /\/wrangler\.[^/]+$/.test(it));
  }

  private namesIn(pattern: RegExp, files?: string[]): string[] {
    return filesMatching(this.machine, pattern, files).flatMap((source) =>
      source.findAll(pattern).map((match) => match[1] ?? match[2] ?? ''),
    );
  }

  private findBindings(): Map<string, boolean> {
    const declared = this.namesIn(DECLARED, this.configs());
    const all = [...this.namesIn(USED), ...declared];
    return new Map(all.map((name) => [name, declared.includes(name)]));
  }
}

export function workerEnvironment(machine: Machine): Obj {
  return machine.state(Environment).object;
}

export const workersLibrary: Library = {
  modules: ['cloudflare:workers'],
  values: { env: workerEnvironment },
};
