import { wordsOf } from '../../flow/credentials';
import { newScope, read } from '../../flow/heap';
import { libraryPath } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import type { CallerInput, Origin } from '../../flow/origin';
import { attempt, PathEnded, Thrown } from '../../flow/signals';
import { executeAll } from '../../flow/statements';
import {
  constant,
  deepOrigin,
  originOf,
  stringOf,
  UNDEFINED,
  type Scope,
  type Value,
} from '../../flow/values';
import type { Walk } from '../../flow/walk';
import { Watcher } from '../../flow/watcher';
import type { Expr, ExprOf, Stmt } from '../../ir/nodes';
import { lastNameIn } from '../../ir/traverse';
import { encloses, spanMatches, type Span } from '../../workspace/source-file';
import { isLogCall } from '../logging';
import { addressPassing, goUrl, OWN_HOST, OWN_ORIGIN, resolve, webUrl, WHOLE } from './addresses';

const TRIAL_STEPS = 3_000;

const REDIRECTS = /^(permanentR|[rR])edirect$/;
const PASSES_ON = /^((de|en)codeURI|decodeURIComponent|String|string)$/;
const MOVES = /\.(host|hostname|protocol|href|scheme) *=/i;
const OWN_SITE = /\b(url|origin)$/;

export function isMadeFrom({ inputs = [] }: Origin, { place, name }: CallerInput): boolean {
  return inputs.some((input) => input.place === place && input.name === name);
}

/** Runs the code that leads to a redirect with one address in the place of the caller's. */
export class Trial extends Watcher {
  /** Where the redirect has sent the caller, on paths that could be followed in full. */
  readonly destinations: string[] = [];
  /** The last test of the address. */
  test: Span | undefined;
  /** Other addresses that would pass the searches that this one met. */
  readonly suggestions: string[] = [];
  /** Something that could not be followed has looked at the address. */
  isUndecided = false;
  private readonly origin: Origin;
  private readonly ownCalls = new Set<Expr>();
  private last: Expr | undefined;
  private isInRedirect = false;

  constructor(
    machine: Machine,
    private readonly redirect: Span,
    private readonly input: CallerInput,
    private readonly address: string,
  ) {
    super(machine);
    this.origin = { inputs: [input] };
  }

  run(statements: Stmt[], scope: Scope): this {
    const { machine } = this;
    const travel = (walk: Walk): void => {
      walk.state.stepLimit = TRIAL_STEPS;
      attempt(() => executeAll(machine, statements, newScope(machine, scope)));
    };
    const { state, gaveUp } = this.watch({ at: this.redirect, links: [], travel });
    this.isUndecided ||= gaveUp !== undefined;
    // Every entry point that comes this way shares the result, so each rests on what ran.
    for (const node of state.entered.keys()) machine.footprint.runAsSetUp(node);
    return this;
  }

  protected see(expr: Expr, compute: () => Value): Value {
    if (isLogCall(expr)) return UNDEFINED;
    const value = expr.kind === 'call' ? this.call(expr, compute) : compute();
    this.last = expr;
    if (expr.kind === 'new') return this.parsed(expr) ?? this.decided(expr, value);
    if (expr.kind === 'binary' || expr.kind === 'intrinsic') return this.decided(expr, value);
    if (expr.kind === 'assign' && spanMatches(expr.at, MOVES)) this.giveUp();
    return this.spelledOut(value);
  }

  /** The address itself, and the service's own, which the code does not tell. */
  private spelledOut(value: Value): Value {
    if (value.kind !== 'opaque' || value.parts || value.library) return value;
    const { inputs = [], settings = [], stored } = value.origin;
    const [input] = inputs;
    if (stored || inputs.length + settings.length !== 1) return value;
    if (isMadeFrom(value.origin, this.input))
      return value.name === this.input.name ? constant(this.address, this.origin) : value;
    if (
      input?.place === 'header' &&
      /^host$/i.test(input.name ?? '') &&
      !/port|prot/.test(value.key)
    )
      return constant(value.key.endsWith('origin') ? OWN_ORIGIN : OWN_HOST);
    return OWN_SITE.test(wordsOf(settings[0]?.name ?? '')) ? constant(OWN_ORIGIN) : value;
  }

  private call(expr: ExprOf<'call'>, compute: () => Value): Value {
    const { isInRedirect } = this;
    const isReported = (this.isInRedirect ||=
      encloses(expr.at, this.redirect) && encloses(this.redirect, expr.at));
    let result: Value | Thrown;
    try {
      result = attempt(compute);
    } finally {
      this.isInRedirect = isInRedirect;
    }
    if (this.last && !encloses(expr.at, this.last.at)) this.ownCalls.add(expr);
    const isOwn = this.ownCalls.has(expr);
    const name = lastNameIn(expr.callee) ?? '';
    const texts = expr.args.flatMap((arg) => this.textOf(this.valueOf(arg)) ?? []);
    if (!isOwn && (REDIRECTS.test(name) || /^location$/i.test(texts[0] ?? ''))) {
      if (isReported) this.destinations.push(...texts);
      throw new PathEnded();
    }
    if (result instanceof Thrown) throw result;
    if (isOwn) return result;
    return this.parsed(expr) ?? this.passedOn(expr, name) ?? this.decided(expr, result);
  }

  private textOf(value: Value | undefined): string | undefined {
    if (value?.kind !== 'object') return stringOf(value);
    return stringOf(read(this.machine, value, WHOLE, this.redirect));
  }

  private isAddress(value: Value | undefined): boolean {
    return isMadeFrom(originOf(value), this.input);
  }

  private passedOn({ args: [first] }: ExprOf<'call'>, name: string): Value | undefined {
    const given = first && this.valueOf(first);
    const text = PASSES_ON.test(name) && this.isAddress(given) ? this.textOf(given) : undefined;
    return text === undefined ? undefined : constant(text, this.origin);
  }

  private parsed({ callee, args }: ExprOf<'call' | 'new'>): Value | undefined {
    const { machine, origin } = this;
    const [given, base] = args.map((arg) => this.valueOf(arg));
    const text = this.textOf(given);
    const owner = this.valueOf(callee.kind === 'member' ? callee.object : callee);
    const name = lastNameIn(callee) ?? '';
    if (text === undefined) return undefined;
    if (libraryPath(owner, 'net/url') === '' && name.startsWith('Parse'))
      return goUrl(machine, text, name !== 'Parse', this.isAddress(given) ? origin : {});
    if (libraryPath(owner, 'globalThis', 'url', 'node:url') !== 'URL') return undefined;
    const url = base || /^\w+:/.test(text) ? resolve(text, this.textOf(base)) : undefined;
    if (name === 'canParse') return constant(url !== undefined, origin);
    if (name === 'parse' && !url) return constant(null, origin);
    return webUrl(machine, url, this.isAddress(given) ? origin : {});
  }

  /** A path goes on only while every operation on the address has a known result. */
  private decided(expr: Expr, result: Value): Value {
    const operands =
      expr.kind === 'new'
        ? expr.args.flatMap((it) => this.valueOf(it) ?? [])
        : this.operandsOf(expr);
    const known = operands.filter((it) => it.kind !== 'opaque');
    if (!isMadeFrom(deepOrigin(known), this.input)) return result;
    const isStatement = this.machine.run.at?.start === expr.at.start;
    if (isStatement && expr.kind === 'call' && !originOf(result).doubt) return result;
    const isVague = (value: Value): boolean =>
      value.kind === 'opaque'
        ? value.library?.calls.length !== 0
        : value.kind === 'object' && value.more !== undefined && value.shape !== 'record';
    if (result.kind === 'opaque' || operands.some(isVague)) this.giveUp();
    if (result.kind !== 'constant') return result;
    if (typeof result.value === 'boolean') this.test = expr.at;
    const sought =
      expr.kind === 'call' && !this.isAddress(operands.at(-1)) && stringOf(operands.at(-1));
    const suggestion = sought && addressPassing(lastNameIn(expr) ?? '', sought);
    if (suggestion) this.suggestions.push(suggestion);
    return constant(result.value, this.origin);
  }

  private giveUp(): never {
    this.isUndecided = true;
    throw new PathEnded();
  }
}
