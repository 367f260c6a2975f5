import { wordsOf } from '../flow/credentials';
import type { Machine } from '../flow/machine';
import type { Check } from '../flow/origin';
import { filesMatching } from '../frameworks/framework';
import { locationOf, type Location } from '../model/location';
import type { Named } from '../model/trust';
import { isForTests } from '../workspace/environment/env-files';
import { locate, type Span } from '../workspace/source-file';
import { guardExample } from './examples';
import { groupBy, type Report, type Rule } from './rule';

/** These count as secrets elsewhere only in that production is taken to set them. */
const NOT_SECRET =
  /\b(issuer|audience|ur[il]|client id|public|publishable|path|file|db|database|postgres|mysql|redis)\b/;

/** Variables that a library reads out of our sight, by the kind of credential that it verifies. */
const SIGNING_SECRETS: Record<string, RegExp> = {
  jwt: /\b(jwt|(access|refresh|auth) token)\b.*\bsecret( key)?$/,
  session: /^(session|cookie|(next ?|better )?auth) secret$/,
};

const USUAL_WORDS =
  /change ?(me|this|it)|secret|pass(word|wd)?|default|example|sample|dummy|test(ing)?|dev(elopment)?|local|admin|super|insecure|qwerty|letmein|keyboard|cat|foo|bar|jwt|token|api|key|session|shared|internal|webhook|access|refresh|very|this|top|my|is|an?|for|_/g;
const SHORTEST = 12;

/** An instruction to fill something in, or a reference to a value that is kept elsewhere. */
const NO_VALUE = /^$|^[<[{$]|\.\.\.|\*\*\*|xxx|^(your|insert|replace|enter|todo)|_$|^\w+:\/\//i;

function isGuessable(value: string): boolean {
  if (NO_VALUE.test(value)) return false;
  const rest = value
    .toLowerCase()
    .replace(/[-_. ]+/g, ' ')
    .replace(USUAL_WORDS, '')
    .replace(/\s|123\d*/g, '');
  return value.length < SHORTEST || rest.length < 4 || new Set(value).size < 5;
}

/** A literal that stands in for an unset variable, in the usual spellings of both languages. */
function fallbacksIn(machine: Machine, name: string): Span[] {
  const variable = name.replace(/\W/g, '\\$&');
  const literal = `(['"\`])[^'"\`\\n]+\\1`;
  const pattern = new RegExp(
    `\\b${variable}\\b(?:['"]?[\\])]?\\s*(?:\\?\\?|\\|\\|)\\s*|(?<=['"]${variable})['"],\\s*(?!['"][A-Z\\d_]+['"])|"[^\`\\n]*?\\b(?:envD|d)efault:)(?=${literal})`,
    'g',
  );
  return filesMatching(machine, pattern).flatMap((source) =>
    source.findAll(pattern).flatMap(({ 0: lead, 1: quote = '', index }) => {
      const start = index + lead.length;
      const end = source.text.indexOf(quote, start + 1) + 1;
      // A text with spaces after a variable's name is a message about it.
      const isMessage = /,\s*$/.test(lead) && /\s/.test(source.text.slice(start, end));
      return isMessage ? [] : [{ source, start, end }];
    }),
  );
}

/** A verifier's use of a secret. */
interface SecretUse {
  at: Location;
  credential: string;
  /** Absent where a library reads the secret itself. */
  variable?: string;
  /** The literals that evaluation saw stand in for it. */
  fallbacks: Named[];
  /** Where its key is written, if no setting supplies it. */
  literal?: Location;
}

function restsOn({ variable, credential }: Omit<SecretUse, 'fallbacks'>, name: string): boolean {
  const isUsed = variable ? name === variable : SIGNING_SECRETS[credential]?.test(wordsOf(name));
  return isUsed === true && !NOT_SECRET.test(wordsOf(name));
}

/** Values do not remember where they were written, so a literal is found by its text. */
function placeOfLiteral(machine: Machine, key: string, use: Span): Span {
  const quoted = `(['"\`])${key.replace(/\W/g, '\\$&')}\\1`;
  const pattern = new RegExp(
    `(?=${quoted})(?<=(?:secret|key|verify)[^\\n]{0,80}\\s*)${quoted}`,
    'gi',
  );
  const places = filesMatching(machine, pattern).flatMap((source) =>
    source
      .findAll(pattern)
      .map(({ 0: text, index }) => ({ source, start: index, end: index + text.length })),
  );
  return places.find(({ source }) => source === use.source) ?? places[0] ?? use;
}

function useIn(machine: Machine, { at, credential, secret, literalKey }: Check): SecretUse[] {
  if (literalKey !== undefined) {
    const literal = locate(placeOfLiteral(machine, literalKey, at));
    return [{ at: locate(at), credential, fallbacks: [], literal }];
  }
  const usesSecret = secret
    ? secret.kind === 'secret' || credential === 'api-key'
    : credential in SIGNING_SECRETS;
  if (!usesSecret) return [];
  const use = { at: locate(at), credential, ...(secret && { variable: secret.name }) };
  const fallbacks = [...machine.observations.secretFallbacks]
    .filter(([name]) => restsOn(use, name))
    .map(([name, literal]) => ({ ...locate(literal), name }));
  return [{ ...use, fallbacks }];
}

/** Each secret that a verifier of the project uses, with that use. */
function secretsOf(machine: Machine, uses: SecretUse[]): Map<string, SecretUse> {
  const secrets = new Map<string, SecretUse>();
  const defined = machine.workspace.environment(machine.project);
  for (const same of groupBy(uses, (it) => `${it.credential} ${it.variable}`)) {
    const use = { ...same[0], fallbacks: same.flatMap((it) => it.fallbacks) };
    const names = use.variable
      ? [use.variable]
      : [...use.fallbacks, ...defined].map(({ name }) => name);
    for (const name of new Set(names)) if (restsOn(use, name)) secrets.set(name, use);
  }
  return secrets;
}

function relatedTo({ at }: SecretUse): Report['related'] {
  return [{ ...at, text: 'Callers are checked against it here.' }];
}

function reportOnLiteral(use: SecretUse): Report[] {
  const message =
    'This signing key is written in the code, so anyone who has read the code can make a token.';
  return use.literal ? [{ at: use.literal, message, related: relatedTo(use) }] : [];
}

function reportsOn(machine: Machine, name: string, use: SecretUse): Report[] {
  const related = relatedTo(use);
  const seen = use.fallbacks.find((it) => it.name === name);
  const literals = [...(seen ? [locationOf(seen)] : []), ...fallbacksIn(machine, name).map(locate)];
  const fallbacks = literals.map((at) => ({
    at,
    message: `${name} falls back to a literal. Where it is not set, anyone who has read the code gets in.`,
    related,
  }));
  const values = machine.workspace
    .environment(machine.project)
    .filter((it) => it.name === name && it.value.split(',').some((key) => isGuessable(key.trim())))
    // A file for development may still be copied into a deployment.
    .filter(({ at }) => !isForTests(at.source.path))
    .map(({ at, example }): Report => ({
      at: locate(at),
      severity: example ? 'information' : undefined,
      message: example
        ? `The example value of ${name} is guessable, and examples get copied into deployments.`
        : `${name} has a guessable value.`,
      related,
    }));
  return [...fallbacks, ...values];
}

export const weakSecret: Rule<SecretUse> = {
  id: 'weak-secret',
  severity: 'warning',
  summary:
    'A secret that a verifier uses is guessable, is written in the code, or falls back to a literal.',
  explanation:
    'Whoever knows this secret can make a credential that the service accepts. Use a long random value, ' +
    'and refuse to start when the variable is not set. In an example file, leave the value empty: ' +
    'there the finding is information.\n\nThe value itself is never printed.',
  examples: {
    bad: guardExample(
      "await jwtVerify(token, Buffer.from(process.env.JWT_SECRET ?? 'dev'));\nreturn true;",
    ),
    good: guardExample(
      'await jwtVerify(token, Buffer.from(process.env.JWT_SECRET));\nreturn true;',
    ),
  },
  observe: ({ verdict }, machine) => verdict.checks.flatMap((check) => useIn(machine, check)),
  check({ machine, facts }) {
    const uses = facts.map(({ fact }) => fact);
    const configured = secretsOf(
      machine,
      uses.filter(({ literal }) => !literal),
    );
    return [
      ...uses.flatMap(reportOnLiteral),
      ...[...configured].flatMap(([name, use]) => reportsOn(machine, name, use)),
    ];
  },
};
