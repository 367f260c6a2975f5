import { wordsOf } from '../flow/credentials';
import type { Machine } from '../flow/machine';
import type { Check } from '../flow/origin';
import { filesMatching } from '../frameworks/framework';
import { locate, type Span } from '../workspace/source-file';
import { guardExample } from './examples';
import { evidenceAt, groupBy, type Report, type Rule } from './rule';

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
    `\\b${variable}\\b(?:['"]?[\\])]?\\s*(?:\\?\\?|\\|\\|)\\s*|['"],\\s*(?!['"][A-Z\\d_]+['"])|"[^\`\\n]*?\\b(?:envD|d)efault:)(?=${literal})`,
    'g',
  );
  return filesMatching(machine, pattern).flatMap((source) =>
    Array.from(source.text.matchAll(pattern)).flatMap(({ 0: lead, 1: quote = '', index }) => {
      const start = index + lead.length;
      const end = source.text.indexOf(quote, start + 1) + 1;
      // A text with spaces after a variable's name is a message about it.
      const isMessage = /,\s*$/.test(lead) && /\s/.test(source.text.slice(start, end));
      return isMessage ? [] : [{ source, start, end }];
    }),
  );
}

/** Each secret that a verifier of the project uses, with that verifier. */
function secretsOf(machine: Machine, checks: Check[]): Map<string, Check> {
  const secrets = new Map<string, Check>();
  const variables = [
    ...machine.observations.secretFallbacks.keys(),
    ...machine.workspace.environment(machine.project).map(({ name }) => name),
  ];
  for (const [check] of groupBy(checks, (it) => `${it.credential} ${it.secret?.name}`)) {
    const { secret, credential } = check;
    const names = secret
      ? [secret.name].filter(() => secret.kind === 'secret' || credential === 'api-key')
      : variables.filter((name) => SIGNING_SECRETS[credential]?.test(wordsOf(name)));
    for (const name of names) if (!NOT_SECRET.test(wordsOf(name))) secrets.set(name, check);
  }
  return secrets;
}

function reportsOn(machine: Machine, name: string, check: Check): Report[] {
  const related = [evidenceAt(check.at, 'Callers are checked against it here.')];
  const seen = machine.observations.secretFallbacks.get(name);
  const fallbacks = [...(seen ? [seen] : []), ...fallbacksIn(machine, name)].map((at) => ({
    at: locate(at),
    message: `${name} falls back to a literal. Where it is not set, anyone who has read the code gets in.`,
    related,
  }));
  const values = machine.workspace
    .environment(machine.project)
    .filter((it) => it.name === name && it.value.split(',').some((key) => isGuessable(key.trim())))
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

export const weakSecret: Rule = {
  id: 'weak-secret',
  severity: 'warning',
  summary: 'A secret that a verifier uses is guessable, or falls back to a literal.',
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
  check({ machine, entries }) {
    const checks = entries.flatMap(({ verdict }) => verdict.checks);
    return [...secretsOf(machine, checks)].flatMap(([name, check]) =>
      reportsOn(machine, name, check),
    );
  },
};
