import {
  findNodeAtLocation,
  parseTree,
  printParseErrorCode,
  type JSONPath,
  type Node,
  type ParseError,
} from 'jsonc-parser';
import type { Zone } from '../../model/analysis';
import type { Finding, Severity } from '../../model/finding';
import type { Location } from '../../model/location';
import { dirname } from '../../workspace/paths';
import { locate, type SourceFile } from '../../workspace/source-file';
import { FORMAT_VERSION, type Schema } from './schema';
import { validate, type Report } from './validate';

export interface Declaration {
  kind: 'guard' | 'verifier' | 'lookup' | 'inert';
  credential?: string;
}

export interface ServiceRule {
  root?: string;
  zone?: Zone;
  requireAuth?: boolean;
  credentials?: string[];
  public?: string[];
  callers?: string[];
  plaintextFrom?: string[];
}

export interface Settings {
  include?: string[];
  exclude?: string[];
  rules?: Record<string, Severity | 'off'>;
  declarations?: Record<string, Declaration>;
  services?: Record<string, ServiceRule>;
}

const SYNTAX_MESSAGES: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidSymbol: 'This is not JSON. Names and texts need double quotes.',
  PropertyNameExpected: 'A name in double quotes is missing here.',
  ValueExpected: 'A value is missing here.',
  ColonExpected: 'A colon is missing here.',
  CommaExpected: 'A comma is missing before this.',
  CloseBraceExpected: 'A closing } is missing here.',
  CloseBracketExpected: 'A closing ] is missing here.',
  EndOfFileExpected: 'Nothing may follow the closing }.',
  UnexpectedEndOfComment: 'This comment is not closed.',
  UnexpectedEndOfString: 'This string is not closed.',
  InvalidEscapeCharacter: 'A backslash in a string must be doubled.',
};

export function configMistake(at: Location, message: string): Finding {
  return { ...at, rule: 'invalid-config', severity: 'error', message, related: [] };
}

/** One `auth-boundaries.json`. What is valid in it applies even beside mistakes. */
export class Config {
  readonly root: string;
  readonly settings: Settings;
  readonly mistakes: Finding[] = [];
  private tree: Node | undefined;

  constructor(
    readonly source: SourceFile,
    schema: Schema,
  ) {
    this.root = dirname(source.path);
    this.settings = this.read(schema) ?? {};
  }

  /** Where a setting is written: its key, or the item of a list. */
  locate(...path: JSONPath): Location {
    const node = this.tree && findNodeAtLocation(this.tree, path);
    const key = node?.parent?.type === 'property' ? node.parent.children?.[0] : node;
    return this.locationOf(key ?? { offset: 0, length: 0 });
  }

  private read(schema: Schema): Settings | undefined {
    const report: Report = (at, message) =>
      this.mistakes.push(configMistake(this.locationOf(at), message));
    const errors: ParseError[] = [];
    try {
      const options = { allowTrailingComma: true, allowEmptyContent: true };
      this.tree = parseTree(this.source.text, errors, options);
    } catch {
      report({ offset: 0, length: 1 }, 'The file is nested too deeply.');
      return undefined;
    }
    // Errors after the first only follow from it.
    const [error] = errors;
    if (error) {
      report(error, SYNTAX_MESSAGES[printParseErrorCode(error.error)] ?? 'This is not JSON.');
    }
    if (!this.tree) return undefined;

    const version = findNodeAtLocation(this.tree, ['version']);
    if (version?.type === 'number' && version.value > FORMAT_VERSION) {
      const known = `This release of Auth Boundaries reads format ${FORMAT_VERSION}: update it.`;
      report(version, `The file is in format ${version.value}. ${known}`);
      return undefined;
    }
    return validate(this.tree, schema, 'The file', error ? () => {} : report) as Settings;
  }

  private locationOf({ offset, length }: Pick<Node, 'offset' | 'length'>): Location {
    return locate({ source: this.source, start: offset, end: offset + length });
  }
}
