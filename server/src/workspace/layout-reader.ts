import { parse, type ParseError } from 'jsonc-parser';
import type { Skipped } from '../model/analysis';
import type { FileIndex } from './file-index';
import { asObject, type JsonObject } from './json';
import type { SourceFile } from './source-file';

type TextTest = (text: string) => boolean;

/**
 * Reads the files that decide a workspace's layout (projects, imports, environment) and remembers
 * what was asked of each, so that an edit outdates the layout only if it changes an answer.
 */
export class LayoutReader {
  private readonly readWhole = new Set<string>();
  private readonly answers = new Map<string, Map<TextTest, boolean>>();
  private readonly parsed = new Map<string, JsonObject>();
  private readonly broken = new Map<string, Skipped>();

  constructor(
    readonly index: FileIndex,
    private readonly read: (file: string) => SourceFile | undefined,
  ) {}

  source(file: string): SourceFile | undefined {
    this.readWhole.add(file);
    return this.read(file);
  }

  /** As much of a JSON file as can be read, with comments allowed. Empty if there is none. */
  json(file: string): JsonObject {
    let value = this.parsed.get(file);
    if (!value) {
      const source = this.source(file);
      value = source ? this.parseJson(source) : {};
      this.parsed.set(file, value);
    }
    return value;
  }

  /** False if the file cannot be read. */
  test(file: string, test: TextTest): boolean {
    const answer = this.answer(file, test);
    this.answers.set(file, (this.answers.get(file) ?? new Map()).set(test, answer));
    return answer;
  }

  isOutdatedBy(editedFile: string): boolean {
    if (this.readWhole.has(editedFile)) return true;
    const answers = [...(this.answers.get(editedFile) ?? [])];
    return answers.some(([test, answer]) => this.answer(editedFile, test) !== answer);
  }

  noteSyntaxError(source: SourceFile, offset: number): void {
    const reason = `It has a syntax error on line ${source.positionAt(offset).line}.`;
    this.broken.set(source.path, { file: source.path, reason });
  }

  skipped(): Skipped[] {
    return [...this.index.skipped(), ...this.broken.values()];
  }

  private parseJson(source: SourceFile): JsonObject {
    const errors: ParseError[] = [];
    try {
      const options = { allowTrailingComma: true, allowEmptyContent: true };
      const value: unknown = parse(source.text, errors, options);
      if (errors[0]) this.noteSyntaxError(source, errors[0].offset);
      return asObject(value);
    } catch {
      // Nesting deeper than the stack.
      this.noteSyntaxError(source, 0);
      return {};
    }
  }

  private answer(file: string, test: TextTest): boolean {
    const source = this.read(file);
    return source !== undefined && test(source.text);
  }
}
