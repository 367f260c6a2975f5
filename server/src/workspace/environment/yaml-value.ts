import type { Document } from 'yaml';
import type { LayoutReader } from '../layout-reader';
import type { SourceFile } from '../source-file';
import type { EnvDefinition } from '../types';
import { define } from './env-files';
import { yaml } from './lazy-libraries';

/** A place in a YAML document, read through aliases and merge keys. What is absent is empty. */
export class YamlValue {
  private readonly node: unknown;

  private constructor(
    private readonly source: SourceFile,
    private readonly document: Document,
    node: unknown,
  ) {
    this.node = yaml().isAlias(node) ? node.resolve(document) : node;
  }

  /** None for a file with a syntax error, which no deployment would accept either. */
  static documentsOf(source: SourceFile, reader: LayoutReader): YamlValue[] {
    const text = source.text.replace(/\r(?!\n)/g, '\n');
    const documents = yaml().parseAllDocuments(text, { uniqueKeys: false });
    const [error] = documents.flatMap(({ errors }) => errors);
    if (error) {
      reader.noteSyntaxError(source, error.pos[0]);
      return [];
    }
    return documents.map((document) => new YamlValue(source, document, document.contents));
  }

  /** A scalar as it was written, so that `1.10` and `0755` keep their digits. */
  get text(): string | undefined {
    if (!yaml().isScalar(this.node) || this.node.value === null) return undefined;
    return this.node.source ?? String(this.node.value);
  }

  get items(): YamlValue[] {
    return yaml().isSeq(this.node) ? this.node.items.map((item) => this.wrap(item)) : [];
  }

  /** A map's own entries, then those merged into it. */
  entries(merging = new Set<unknown>()): { key: YamlValue; value: YamlValue }[] {
    if (!yaml().isMap(this.node) || merging.has(this.node)) return [];
    merging.add(this.node);
    const pairs = this.node.items.map((pair) => ({
      key: this.wrap(pair.key),
      value: this.wrap(pair.value),
    }));
    const merged = pairs
      .filter(({ key }) => key.text === '<<')
      .flatMap(({ value }) => [value, ...value.items])
      .flatMap((value) => value.entries(merging));
    return [...pairs.filter(({ key }) => key.text !== '<<'), ...merged];
  }

  at(...path: string[]): YamlValue {
    const [name, ...rest] = path;
    if (name === undefined) return this;
    const entry = this.entries().find(({ key }) => key.text === name);
    return entry ? entry.value.at(...rest) : this.wrap(undefined);
  }

  /** Defines a variable whose name this scalar starts with. */
  define(name: string, value: string): EnvDefinition {
    const start = (yaml().isScalar(this.node) && this.node.range?.[0]) || 0;
    const quote = /["']/.test(this.source.text.charAt(start)) ? 1 : 0;
    return define(this.source, start + quote, name, value);
  }

  /** The variables of a map from names to values. */
  definitions(): EnvDefinition[] {
    return this.entries().flatMap(({ key, value }) =>
      key.text && value.text !== undefined ? [key.define(key.text, value.text)] : [],
    );
  }

  private wrap(node: unknown): YamlValue {
    return new YamlValue(this.source, this.document, node);
  }
}
