import { isCredentialName, settingKind, wordsOf } from '../../flow/credentials';
import { rawItems } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import type { Origin } from '../../flow/origin';
import type { Site } from '../../flow/probe';
import { deepOrigin, stringOf, type LibraryRef, type Value } from '../../flow/values';
import type { Expr } from '../../ir/nodes';
import { lastNameIn } from '../../ir/traverse';
import { spanText } from '../../workspace/source-file';
import { libraryOf, valueAt } from '../sites';
import { trailOf, type Trail } from './trail';

/** Methods that leave a value what it was, and so do not name it. */
const RESHAPES =
  /^(trim|toString|to(Lower|Upper)Case|split|slice|substring|substr|replace|map|filter|join|digest|get|getOrThrow|value|data|String|Bytes|Get|Getenv|Value|Sum)$/;
const REQUEST_PART =
  /^(req|request|headers?|query|body|params?|cookies?|search params|form|form data|(post )?form value|post form|query param|basic auth|get header|get cookie|metadata|from incoming context|dto|input|args|payload)$|\w (dto|request|input|body)$/;
const CONFIGURATION = /\b(env|getenv|environment|config|configuration|cfg|conf|settings|secrets)\b/;
/** Settings that a verifier needs, and that anyone may know. */
const NOT_SECRET =
  /\b(issuer|audience|jwks|client id|public|publishable|site key|salt|(cache|storage|cookie|header|metadata|routing|partition|sort|primary|project) keys?)\b/;
/** The steps from a configuration to its secret, as in `config.auth.keys.admin`. */
const DEEPEST_SETTING = 3;
const SHORTEST_LITERAL_SECRET = 8;

function makesMac(library: LibraryRef | undefined): boolean {
  if (!library) return false;
  const { module, path } = library;
  if (module === 'crypto/hmac') return path.startsWith('New');
  return (
    /^(crypto|crypto-js|globalThis)\b/.test(module) &&
    /createHmac|Hmac[A-Z]|subtle\.sign/.test(path)
  );
}

/** One side of a comparison. Its value is computed only if its own file does not tell enough. */
export class Operand {
  readonly trail: Trail;
  /** What the code calls it. */
  readonly name: string;
  readonly words: string;
  private probed?: { value: Value | undefined };

  constructor(
    private readonly machine: Machine,
    readonly expr: Expr,
    private readonly site: Site,
    searched?: Expr,
  ) {
    this.trail = trailOf(machine, expr, site, searched);
    this.name = this.trail.steps.find((step) => !RESHAPES.test(step)) ?? '';
    this.words = wordsOf(this.name);
  }

  /** How a message names it. Anything but a plain reference may hold a secret's value. */
  get label(): string {
    const text = spanText(this.expr.at);
    return /^[\w$.?]+$/.test(text) ? text : this.name;
  }

  get value(): Value | undefined {
    this.probed ??= { value: valueAt(this.machine, this.expr, this.site) };
    return this.probed.value;
  }

  get origin(): Origin {
    const { value } = this;
    const whole = deepOrigin(value ? [value] : [], 1);
    return value?.kind === 'object' && value.more ? { ...whole, ...value.more } : whole;
  }

  /** Read from something that is shaped like a request. */
  get isFromRequest(): boolean {
    const { steps, calls } = this.trail;
    const index = steps.findIndex((step) => REQUEST_PART.test(wordsOf(step)));
    if (index === -1) {
      const names = calls.at(-1)?.args.map((arg) => (arg.kind === 'name' ? arg.name : '')) ?? [];
      return isCredentialName(this.name) && names.some((name) => /^(req|request)$/.test(name));
    }
    // Middleware hangs the user, the session and the configuration on the request.
    return !/^(user|session|app|env|locals|context|server)$/i.test(steps[index - 1] ?? '');
  }

  /** A parameter as it was passed, not a field of one. */
  get isParameter(): boolean {
    return this.trail.fromParameter && this.expr.kind === 'name';
  }

  /** Known from the code alone, as an enum's member or a list of names is. */
  get isFixed(): boolean {
    const { value } = this;
    if (this.origin.settings) return false;
    if (value?.kind === 'opaque') return value.library?.calls.length === 0;
    if (value?.kind === 'constant') return Boolean(value.value);
    const items = value?.kind === 'object' ? rawItems(value) : [];
    return items.length > 0 && items.every(({ kind }) => kind === 'constant');
  }

  private get literals(): string[] {
    const { value } = this;
    const items = value?.kind === 'object' ? rawItems(value) : [value];
    return items.flatMap((item) => stringOf(item) ?? []);
  }

  /** Text in the code that reads like a key, and not like a scheme or a field's name. */
  get looksLikeKey(): boolean {
    const isKey = (text: string): boolean =>
      text.length >= SHORTEST_LITERAL_SECRET && /\d/.test(text) && /[a-z]/i.test(text);
    return this.literals.length > 0 && this.literals.every(isKey);
  }

  /** Text in the code that is called a credential, or calls itself one. */
  get isCalledSecret(): boolean {
    const isTelling = (text: string): boolean => /secret|passw/i.test(text);
    return this.literals.some((text) => isTelling(text) || isCredentialName(this.name));
  }

  /** A signature that the code computes in order to check the caller's. */
  get isMac(): boolean {
    const { machine, site, trail } = this;
    const isMade = trail.calls.some(
      ({ callee }) =>
        /hmac|^(sign|New)$/i.test(lastNameIn(callee) ?? '') &&
        makesMac(libraryOf(machine, callee, site)),
    );
    if (isMade || trail.calls.length === 0) return isMade;
    return this.value?.kind === 'opaque' && makesMac(this.value.library);
  }

  /** The name of the configured secret that it is. */
  get configuredSecret(): string | undefined {
    const isSecret = (name: string): boolean =>
      settingKind(name) === 'secret' && !NOT_SECRET.test(wordsOf(name));
    const { steps } = this.trail;
    const source = steps.findIndex((step) => CONFIGURATION.test(wordsOf(step)));
    const key = steps
      .slice(Math.max(source - DEEPEST_SETTING, 0), Math.max(source, 0))
      .findLast(isSecret);
    const { settings, stored, doubt } = this.origin;
    // What a client returns carries the key that the client was made with.
    const isDerived = stored || (doubt && this.trail.calls.length > 0);
    // A field that nobody is seen to fill stands for a setting of its own name, and proves nothing.
    const isRead = (name: string): boolean => !steps.includes(name) || name === name.toUpperCase();
    const setting = isDerived
      ? undefined
      : settings?.find(({ name }) => isSecret(name) && isRead(name));
    if (setting || this.isFixed) return setting?.name;
    return key && (isCredentialName(key) || key === key.toUpperCase()) ? key : undefined;
  }
}
