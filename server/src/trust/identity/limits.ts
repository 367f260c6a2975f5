import { presentedCredential } from '../../flow/credentials';
import { fieldOf } from '../../flow/fields';
import type { Machine } from '../../flow/machine';
import type { Check } from '../../flow/origin';
import { isFraming } from '../../flow/secrets';
import { FALSE, numberOf, originOf, stringOf, type Value } from '../../flow/values';
import type { Route, Walk } from '../../flow/walk';
import { Watcher } from '../../flow/watcher';
import type { Expr, ExprOf } from '../../ir/nodes';
import { lastNameIn } from '../../ir/traverse';
import type { Limit, Verifier } from '../../model/trust';
import { locate, spanKey, spanText } from '../../workspace/source-file';
import { millisecondsOf } from '../reading';

/** A smaller bound on a token's length is about its format. */
const SMALLEST_CAP = 256;

/** Notes what the code does to a credential on the way to its verifier. */
class LimitWatcher extends Watcher {
  readonly limits = new Map<string, Limit & { step: number }>();
  readonly prefixes = new Set<string>();

  /** The caller's token is taken not to start with `without`. */
  constructor(
    machine: Machine,
    private readonly without?: string,
  ) {
    super(machine);
  }

  protected see(expr: Expr, compute: () => Value): Value {
    const value = compute();
    if (expr.kind === 'binary') this.noteCap(expr);
    if (expr.kind === 'object')
      this.noteTimeout(expr, fieldOf(this.machine, value, 'timeout', expr.at));
    if (expr.kind !== 'call') return value;
    const name = lastNameIn(expr.callee) ?? '';
    const operands = this.operandsOf(expr);
    if (/^(With|set)?Timeout$/i.test(name)) this.noteTimeout(expr, operands.at(-1));
    const prefix = /^(startsWith|HasPrefix)$/.test(name) ? stringOf(operands.at(-1)) : undefined;
    const isOfToken = presentedCredential(originOf(operands.at(-2))) !== undefined;
    if (!prefix || !isOfToken || isFraming(prefix) || !/^\w{2,12}[_-]$/.test(prefix)) return value;
    this.prefixes.add(prefix);
    return prefix === this.without ? FALSE : value;
  }

  private note(kind: Limit['kind'], amount: number, { at }: Expr): void {
    const step = this.machine.run.walk?.step ?? 0;
    this.limits.set(spanKey(at), { ...locate(at), kind, amount, step });
  }

  private noteTimeout(expr: Expr, duration: Value | undefined): void {
    const milliseconds = millisecondsOf(this.machine, duration);
    if (milliseconds) this.note('timeout', milliseconds, expr);
  }

  private noteCap(expr: ExprOf<'binary'>): void {
    if (!['<', '<=', '>', '>='].includes(expr.operator)) return;
    for (const [length, bound] of [
      [expr.left, expr.right],
      [expr.right, expr.left],
    ] as const) {
      const amount = numberOf(this.valueOf(bound)) ?? 0;
      const measured =
        length.kind === 'member' ? [this.valueOf(length.object)] : this.operandsOf(length);
      const isLength = /^len\(|\.length$|\.byteLength\(/.test(spanText(length.at));
      if (
        amount >= SMALLEST_CAP &&
        isLength &&
        measured.some((it) => presentedCredential(originOf(it)))
      )
        this.note('token-size', amount, expr);
    }
  }
}

function keyOf({ credential, at }: Check): string {
  return `${credential} ${spanKey(at)}`;
}

interface Watched {
  limits: (Limit & { step: number })[];
  /** For each prefix that is tested, the checks that a token without it meets. */
  prefixes: [prefix: string, met: string[]][];
}

/** Most routes reach their checks through the same code, which is watched once. */
class KnownLimits {
  readonly byCode = new Map<string, Watched>();
}

const MAY_LIMIT =
  /timeout|(startsWith|HasPrefix)\((?![^\n]*['"`](bearer|basic|\/))|(\blen\(.*\)|\.length|byteLength\(.*\)) *[<>]=? *(?!\d\d?\b| )|[<>]=? *(len\(|[\w.]+\.(byteL|l)ength)/i;

function watch(machine: Machine, route: Route): Watched {
  const watcher = new LimitWatcher(machine);
  watcher.watch(route);
  const metWithout = (prefix: string): string[] =>
    Array.from(new LimitWatcher(machine, prefix).watch(route).state.checks.values(), keyOf);
  return {
    limits: [...watcher.limits.values()],
    prefixes: Array.from(watcher.prefixes, (prefix) => [prefix, metWithout(prefix)]),
  };
}

/** The limits in the step that makes a check, and the prefix without which no token reaches it. */
export function limitsOn(
  machine: Machine,
  { route, state }: Walk,
  check: Check & { step: number },
): Pick<Verifier, 'limits' | 'prefix'> {
  const limiting = [...state.entered]
    .filter(([{ at }, { step }]) => step <= check.step && MAY_LIMIT.test(spanText(at)))
    .map(([{ at }]) => spanKey(at));
  if (limiting.length === 0) return { limits: [] };
  const { byCode } = machine.state(KnownLimits);
  const code = [check.step, ...Array.from(state.checks.values(), keyOf), ...limiting].join();
  const watched = byCode.get(code) ?? watch(machine, route);
  byCode.set(code, watched);
  const [prefix] = watched.prefixes.find(([, met]) => !met.includes(keyOf(check))) ?? [];
  const limits = watched.limits.flatMap(({ step, ...limit }) => (step === check.step ? limit : []));
  return { limits, ...(prefix && { prefix }) };
}
