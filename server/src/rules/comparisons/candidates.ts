import { codePattern } from '../../workspace/search';
import type { SourceFile } from '../../workspace/source-file';
import { anyOf } from '../patterns';

/** Picks, from a file's text alone, the comparisons that are worth parsing it for. */

const OPERATOR =
  /[!=]==?|\.(?:includes|indexOf|has|equals|Equal|EqualFold|Compare|Contains|DeepEqual)\(/g;
export const SECRET_WORD = anyOf(
  /secret|token|passw|pass(?:code|phrase|\b)|pwd|signature|hmac|digest|otp|authoriz|bearer/i,
  /(?:api|access|admin|auth|master|private|service|internal|license)[_-]?key/,
  /(?:shared|valid|allowed|expected)[_-]?key|(?:expected|computed|calc)\w*(?:hash|sig|mac)/,
  /(?:verif|confirm|reset|access|auth|invite|recovery|backup)\w*code|\b(?:sig|mac|pin)\b/,
);
/** What no secret is compared with, and what is only about a secret. */
const TRIVIAL_RIGHT = /^\s*(?:(?:null|undefined|nil|true|false)\b|-?\d|['"][^'"]*['"](?!\s*\+))/;
const TRIVIAL_LEFT =
  /(?:\.(?:length|size|type|kind|id|status)|\btypeof [\w$.?]+|\blen\([^()]*\))\s*$/i;
const BOUNDARY = /&&|\|\||[;{]\s|\s\?\s|\n/;
const SECRET_VARIABLE =
  /\b([\w$]+)(?:, \w+)?(?:: \w+)? :?=\s[^;=]{0,120}?(?:[hH]mac|\.digest\(|\.Sum\(|(?:SECRET|TOKEN|PASSWORD|_KEY)S?\b)/g;
const MAKES_SECRET = /[hH]mac|SECRET|TOKEN|PASSWORD|_KEY/;
/** The list whose items a comparison shortly after it may be about. */
const SEARCHED_LIST = /[\w$]+(?=\??\.(?:some|find)\()|(?<=\b(?:of|range) |ContainsFunc\()[\w$.]+/g;
const REACH = 100;

const scanned = new WeakMap<SourceFile, number[]>();

function scan({ text }: SourceFile): number[] {
  let variables: Set<string> | undefined;
  const holdsSecret = (name: string): boolean => {
    variables ??= new Set(
      MAKES_SECRET.test(text)
        ? Array.from(text.matchAll(codePattern(SECRET_VARIABLE)), (it) => it[1] ?? '')
        : [],
    );
    return variables.has(name);
  };
  const offsets: number[] = [];
  for (const { index, 0: operator } of text.matchAll(codePattern(OPERATOR))) {
    const after = text.slice(index + operator.length, index + REACH);
    if (TRIVIAL_RIGHT.test(after)) continue;
    const before = text.slice(Math.max(0, index - REACH), index);
    const left = before.trimEnd().split(BOUNDARY).at(-1) ?? '';
    if (TRIVIAL_LEFT.test(left)) continue;
    const list = before.match(SEARCHED_LIST)?.at(-1) ?? '';
    const operands = `${list} ${left} ${after.trimStart().split(BOUNDARY, 1)[0]}`;
    if (SECRET_WORD.test(operands) || operands.split(/[^\w$]+/).some(holdsSecret))
      offsets.push(index);
  }
  return offsets;
}

/** The offsets of the operators, in a file that has a `SECRET_WORD`. */
export function candidateOffsets(source: SourceFile): number[] {
  const offsets = scanned.get(source) ?? scan(source);
  scanned.set(source, offsets);
  return offsets;
}
