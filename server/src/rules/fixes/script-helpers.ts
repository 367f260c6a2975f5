import * as ts from 'typescript';
import type { TextEdit } from '../../model/finding';
import { append, freeName } from './edits';
import type { ScriptFile } from './script-file';

/** The functions that the constant-time fix adds to a file, or finds there from an earlier fix. */

const EQUAL_COMMENT =
  '/** Compares in constant time. Anything but two non-empty strings is unequal. */';
const REFUSE_NON_TEXT =
  "if (typeof a !== 'string' || typeof b !== 'string' || !a || !b) return false;";

// Digests have one length, which timingSafeEqual demands. UTF-8 would merge lone surrogates.
function nodeEqual(name: string, [createHash, timingSafeEqual]: string[]): string {
  return `${EQUAL_COMMENT}
function ${name}(a: unknown, b: unknown): boolean {
  ${REFUSE_NON_TEXT}
  const digest = (text: string) => ${createHash}('sha256').update(text, 'utf16le').digest();
  return ${timingSafeEqual}(digest(a), digest(b));
}`;
}

function portableEqual(name: string): string {
  return `${EQUAL_COMMENT}
function ${name}(a: unknown, b: unknown): boolean {
  ${REFUSE_NON_TEXT}
  let difference = a.length ^ b.length;
  for (let i = 0; i < a.length; i++) {
    difference |= a.charCodeAt(i) ^ b.charCodeAt(i % b.length);
  }
  return difference === 0;
}`;
}

function includes(name: string, equal: string): string {
  return `/** Compares with every secret, so that the time taken does not tell which one matched. */
function ${name}(secrets: readonly unknown[], given: unknown): boolean {
  let found = false;
  for (const secret of secrets) {
    if (${equal}(given, secret)) found = true;
  }
  return found;
}`;
}

/** What formatters and linters leave alone. */
function essence(code: string): string {
  return code.replace(/[\s;'"{}]/g, '');
}

function declared(file: ScriptFile, matches: (body: string) => boolean): string | undefined {
  return file.tree.statements
    .filter(ts.isFunctionDeclaration)
    .find(
      ({ body, parameters }) => parameters.length === 2 && matches(essence(body?.getText() ?? '')),
    )?.name?.text;
}

export interface Helpers {
  equal: string;
  includes: string;
  usesNode: boolean;
  edits: TextEdit[];
}

export function helpersFor(file: ScriptFile, needsIncludes: boolean, hasNode: boolean): Helpers {
  const { source } = file;
  const added: string[] = [];
  const imports: TextEdit[] = [];
  let usesNode = hasNode;

  let equal = declared(
    file,
    (body) => body.startsWith(essence(REFUSE_NON_TEXT)) && /utf16le|difference\|=/.test(body),
  );
  if (!equal) {
    equal = freeName('safeEqual', [source.text]);
    const crypto = hasNode && file.bringIn('node:crypto', ['createHash', 'timingSafeEqual']);
    usesNode = Boolean(crypto);
    added.push(crypto ? nodeEqual(equal, crypto.written) : portableEqual(equal));
    if (crypto) imports.push(...crypto.edits);
  }

  const search = essence(includes('', equal).replace(/^[^{]*/, ''));
  const known = declared(file, (body) => body === search);
  const name = known ?? freeName('safeIncludes', [source.text]);
  if (needsIncludes && !known) added.push(includes(name, equal));

  const written = added.map((code) =>
    file.styled(
      file.isTyped ? code : code.replace(/: (readonly )?(unknown|string|boolean)(\[\])?/g, ''),
    ),
  );
  return { equal, includes: name, usesNode, edits: [...imports, ...append(source, written)] };
}
