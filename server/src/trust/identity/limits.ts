import type { Parts } from '../../flow/approach';
import { presentedCredential } from '../../flow/credentials';
import { fieldOf } from '../../flow/fields';
import type { Machine } from '../../flow/machine';
import { Notebook } from '../../flow/notebook';
import type { Check } from '../../flow/origin';
import { isFraming } from '../../flow/secrets';
import { PathEnded } from '../../flow/signals';
import { FALSE, numberOf, originOf, stringOf, type Value } from '../../flow/values';
import { Walk, type Link, type Route } from '../../flow/walk';
import { Watcher } from '../../flow/watcher';
import type { Expr, ExprOf } from '../../ir/nodes';
import { lastNameIn } from '../../ir/traverse';
import type { Limit, Verifier } from '../../model/trust';
import { locate, spanKey, spanMatches } from '../../workspace/source-file';
import { millisecondsOf } from '../reading';

/** A smaller bound on a token's length is about its format. */
const SMALLEST_CAP = 256;

/** Notes what the code does to a credential on the way to its verifier. */
class LimitWatcher extends Watcher {
  override readonly sharesSteps = true;
  override readonly allowsJoins = true;
  readonly limits: Notebook<string, Limit & { step: number }>;
  readonly prefixes: Notebook<string>;
  private readonly lacking: Notebook<string>;

  /** The caller's token is taken not to start with `without`. */
  constructor(machine: Machine, without?: string) {
    super(machine);
    this.limits = new Notebook(machine, 'limits');
    this.prefixes = new Notebook(machine, 'prefixes');
    this.lacking = new Notebook(machine, 'lacking');
    if (without) this.lacking.set(without, true);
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
    this.prefixes.set(prefix, true);
    return this.lacking.get(prefix) ? FALSE : value;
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
      const isLength = spanMatches(length.at, /^len\(|\.length$|\.byteLength\(/);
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

/** Goes no further than one link, or than the handler if there is none. */
class WalkUpTo extends Walk {
  constructor(
    machine: Machine,
    route: Route,
    private readonly lastStep: number,
  ) {
    super(machine, route);
  }

  override step(link: Link, code: () => boolean, parts?: Parts): readonly Value[] {
    const passed = super.step(link, code, parts);
    if (this.state.step === this.lastStep) throw new PathEnded();
    return passed;
  }
}

function watch(machine: Machine, route: Route, step: number): Watched {
  const walkWith = (watcher: Watcher): Walk =>
    watcher.watch(route, new WalkUpTo(machine, route, step));
  const metWithout = (prefix: string): string[] =>
    Array.from(walkWith(new LimitWatcher(machine, prefix)).state.checks.values(), keyOf);
  const watcher = new LimitWatcher(machine);
  walkWith(watcher);
  return {
    limits: [...watcher.limits.entries.values()],
    prefixes: Array.from(watcher.prefixes.entries.keys(), (it) => [it, metWithout(it)]),
  };
}

/** The limits in the step that makes a check, and the prefix without which no token reaches it. */
export function limitsOn(
  machine: Machine,
  { route, state }: Walk,
  check: Check & { step: number },
): Pick<Verifier, 'limits' | 'prefix'> {
  const limiting = [...state.entered]
    .filter(([{ at }, { step }]) => step <= check.step && spanMatches(at, MAY_LIMIT))
    .map(([{ at }]) => spanKey(at));
  if (limiting.length === 0) return { limits: [] };
  const { byCode } = machine.state(KnownLimits);
  const met = [...state.checks.values()].filter(({ step }) => step <= check.step);
  const code = [check.step, ...met.map(keyOf), ...limiting].join();
  const watched = byCode.get(code) ?? watch(machine, route, check.step);
  byCode.set(code, watched);
  const [prefix] = watched.prefixes.find(([, still]) => !still.includes(keyOf(check))) ?? [];
  const limits = watched.limits.flatMap(({ step, ...limit }) => (step === check.step ? limit : []));
  return { limits, ...(prefix && { prefix }) };
}
