import { describeInput } from '../flow/credentials';
import type { Machine } from '../flow/machine';
import type { SecretComparison } from '../flow/origin';
import { filesMatching } from '../frameworks/framework';
import { locate, spanKey, type Span } from '../workspace/source-file';
import { candidateOffsets, SECRET_WORD } from './comparisons/candidates';
import { comparisonAt, comparisonOver, type Comparison } from './comparisons/comparison';
import type { Operand } from './comparisons/operand';
import { operandsOf, secretMatch } from './comparisons/secrets';
import { guardExample } from './examples';
import { constantTimeFixes } from './fixes/constant-time';
import type { Report, Rule } from './rule';
import { isBrowserCode } from './runtimes';

function report(machine: Machine, at: Span, parties: string, comparison?: Comparison): Report {
  return {
    at: locate(comparison?.node.at ?? at),
    message: `Comparing ${parties} this way stops at the first difference, so its timing can leak the secret.`,
    fixes:
      comparison &&
      constantTimeFixes(machine.workspace, comparison, operandsOf(machine, comparison)),
  };
}

/** A comparison that a guard was seen to make, whatever its operands are called. */
function observed(machine: Machine, { at, input, secret }: SecretComparison): Report[] {
  const comparison = comparisonOver(machine, at);
  const isSecret = (it: Operand): boolean => it.looksLikeKey || it.isCalledSecret;
  // A header is also compared with the words that frame its credential.
  if (!secret && !(comparison && operandsOf(machine, comparison).some(isSecret))) return [];
  const given = input ? describeInput(input) : "the caller's value";
  return [report(machine, at, `${given} with ${secret ?? 'a literal in the code'}`, comparison)];
}

/** The comparisons in the rest of the code, which no anonymous request reaches. */
function unreached(machine: Machine): Report[] {
  const { project, observations } = machine;
  return filesMatching(machine, SECRET_WORD).flatMap((source) => {
    const offsets = candidateOffsets(source);
    if (offsets.length === 0 || isBrowserCode(source, project)) return [];
    return offsets.flatMap((offset) => {
      const comparison = comparisonAt(machine, source, offset);
      if (!comparison || observations.comparisons.has(spanKey(comparison.node.at))) return [];
      const match = secretMatch(machine, comparison);
      if (!match) return [];
      return report(
        machine,
        comparison.node.at,
        `the caller's value with ${match.secret}`,
        comparison,
      );
    });
  });
}

function example(comparison: string): Record<string, string> {
  const files = guardExample(comparison);
  const imports = comparison.includes('timingSafeEqual')
    ? "import { createHash, timingSafeEqual } from 'node:crypto';\n"
    : '';
  return {
    ...files,
    'app.ts': files['app.ts']?.replace(/import \{ jwtVerify.*\n.*\n/, imports) ?? '',
  };
}

export const timingUnsafeCompare: Rule = {
  id: 'timing-unsafe-compare',
  severity: 'warning',
  summary:
    'A caller’s value is compared with a secret in a way that stops at the first difference.',
  explanation:
    '`===`, `==`, `includes`, `indexOf`, `has`, `bytes.Equal` and `slices.Contains` answer sooner the earlier ' +
    'two values differ. A caller who can time many requests can learn a key or forge a signature piece by ' +
    'piece. Compare with `crypto.timingSafeEqual` in Node and `subtle.ConstantTimeCompare` in Go; the quick fix ' +
    'does so.\n\nA secret is a configured key, a computed HMAC, or a stored password, code or token. Null checks, ' +
    'password confirmations, a lexer’s tokens and browser code are not reported.',
  examples: {
    bad: example('return token === process.env.API_TOKEN;'),
    good: example(
      'const expected = process.env.API_TOKEN;\nif (!token || !expected) return false;\n' +
        "const digest = (text: string) => createHash('sha256').update(text).digest();\n" +
        'return timingSafeEqual(digest(token), digest(expected));',
    ),
  },
  check({ machine }) {
    const seen = [...machine.observations.comparisons.values()];
    return [...seen.flatMap((it) => observed(machine, it)), ...unreached(machine)];
  },
};
