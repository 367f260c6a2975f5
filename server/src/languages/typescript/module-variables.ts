import { posix } from 'node:path';
import { read } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import { promiseOf } from '../../flow/promises';
import {
  constant,
  modelObject,
  native,
  stringOf,
  unfollowed,
  type Obj,
  type Value,
} from '../../flow/values';
import type { SourceFile, Span } from '../../workspace/source-file';
import { bundlerEnvironment } from './builtins/globals';
import type { Imported } from './lowering/module';

interface Owner {
  source: SourceFile;
  /** CommonJS's `module`. */
  record: Obj;
  imported(what: Imported, at: Span): Value;
}

/** What the runtime gives each module without an import, such as `require`. */
export function moduleVariable(
  machine: Machine,
  { source, record, imported }: Owner,
  name: string,
  at: Span,
): Value | undefined {
  const load = (specifier: Value | undefined, as: string): Value => {
    const text = stringOf(specifier);
    if (text === undefined) return unfollowed('an import of a computed name', at);
    return imported({ specifier: text, name: as }, at);
  };
  const dirname = constant(posix.dirname(source.path));
  switch (name) {
    case 'require':
      return modelObject({ main: record }, { invoke: ({ args }) => load(args[0], '=') });
    case '#import':
      return native(({ args }) => promiseOf(machine, () => load(args[0], '*')));
    case '#meta': {
      const url = constant(`file://${source.path}`);
      return modelObject({
        env: bundlerEnvironment(machine),
        dirname,
        url,
        filename: constant(source.path),
      });
    }
    case 'module':
      return record;
    case 'exports':
      return read(machine, record, 'exports', at);
    case '__dirname':
      return dirname;
    case '__filename':
      return constant(source.path);
    default:
      return undefined;
  }
}
