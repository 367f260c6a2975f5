import type { Machine } from '../../flow/machine';
import type { Site } from '../../flow/probe';
import type { Expr, ExprOf, Pattern, Stmt } from '../../ir/nodes';
import { blocksOf, lastNameIn, namesIn } from '../../ir/traverse';
import { spanText } from '../../workspace/source-file';

/** How an operand was obtained, read backwards through its own file. No other file is parsed. */
export interface Trail {
  /** Variables, fields, methods and literal keys, from the operand back to its source. */
  steps: string[];
  calls: ExprOf<'call' | 'new'>[];
  /** It starts at a parameter of a function around it. */
  fromParameter: boolean;
  /** Its type as written, where an assertion, a conversion or its own declaration gives one. */
  type?: string;
}

const MOST_STEPS = 24;

/** Functions whose result is their first argument in another form. */
const CONVERSION =
  /^(String|string|from|all|Uint8Array|Set|URL|URLSearchParams|atob|btoa|decodeURIComponent|encode|parse|parseAsync|safeParse|Trim\w*|To(Lower|Upper)|Split\w*|Cut\w*|Fields|(En|De)code(To)?String)$/;

function convertedIn(expr: Expr): Expr | undefined {
  if (expr.kind === 'intrinsic') return expr.args.at(/^(last|composite)$/.test(expr.name) ? -1 : 0);
  if (expr.kind !== 'call' && expr.kind !== 'new') return undefined;
  const name = lastNameIn(expr.callee);
  if (name === 'Sprintf') return expr.args.at(-1);
  return name === undefined || CONVERSION.test(name) ? expr.args[0] : undefined;
}

function statedType(expr: Expr): Expr | undefined {
  if (expr.kind === 'intrinsic') return expr.name.startsWith('assert') ? expr.args[1] : undefined;
  return expr.kind === 'call' && lastNameIn(expr.callee) === 'string' ? expr.callee : undefined;
}

function withoutPointer(type: Expr): Expr {
  return (type.kind === 'intrinsic' && type.args[0]) || type;
}

/** The keys that lead to a name in a destructuring pattern, innermost first. */
function keysTo(pattern: Pattern, name: string): string[] {
  if (pattern.kind === 'default') return keysTo(pattern.target, name);
  if (pattern.kind !== 'fields') return [];
  const field = pattern.fields.find(({ target }) => namesIn(target).includes(name));
  if (field?.key.kind !== 'literal') return [];
  return [...keysTo(field.target, name), String(field.key.value)];
}

interface Binding {
  target: Pattern;
  value: Expr;
}

function bindingsIn(statements: readonly Stmt[], before: number): Binding[] {
  return statements
    .filter(({ at }) => at.start < before)
    .flatMap((it): Binding[] => {
      if (it.kind === 'declare') return [it];
      if (it.kind === 'expression') return it.value.kind === 'assign' ? [it.value] : [];
      const inner = bindingsIn(blocksOf(it).flat(), before);
      return it.kind === 'each' ? [{ target: it.item, value: it.over }, ...inner] : inner;
    });
}

class Tracer {
  readonly trail: Trail = { steps: [], calls: [], fromParameter: false };
  private budget = MOST_STEPS;
  /** Only variables have been passed so far, so a type that is met is the operand's. */
  private keepsType = true;

  constructor(
    private readonly machine: Machine,
    private readonly site: Site,
    /** What the first parameter of the innermost function is an item of. */
    private readonly searched?: Expr,
  ) {}

  follow(expr: Expr | undefined): void {
    if (!expr || this.budget-- <= 0) return;
    const key =
      expr.kind === 'intrinsic' && expr.name.startsWith('index') ? expr.args[1] : undefined;
    if (key?.kind === 'literal' && typeof key.value === 'string') this.trail.steps.push(key.value);
    this.noteType(statedType(expr));
    const converted = convertedIn(expr);
    if (expr.kind !== 'name') this.keepsType = false;
    if (converted) return this.follow(converted);
    switch (expr.kind) {
      case 'name':
        return this.followName(expr);
      case 'member':
        if (expr.key.kind === 'literal' && typeof expr.key.value === 'string')
          this.trail.steps.push(expr.key.value);
        return this.follow(expr.object);
      case 'call':
      case 'new':
        return this.followCall(expr);
      case 'await':
      case 'spread':
        return this.follow(expr.value);
      case 'logical':
        return this.follow(expr.operator === '&&' ? expr.right : expr.left);
      case 'conditional':
        return this.follow(expr.then.kind === 'literal' ? expr.otherwise : expr.then);
      case 'binary':
        return this.follow(expr.right.kind === 'literal' ? expr.left : expr.right);
      case 'template':
        return this.follow(expr.parts.findLast(({ kind }) => kind !== 'literal'));
      case 'list':
        return this.follow(expr.items[0]);
    }
  }

  private noteType(type: Expr | undefined): void {
    if (type && this.keepsType) this.trail.type = spanText(type.at);
  }

  private followCall(call: ExprOf<'call' | 'new'>): void {
    const [key] = call.args;
    const isLookUp = /^(get|header|query|cookie|param|form|lookup)/i.test(
      lastNameIn(call.callee) ?? '',
    );
    if (isLookUp && key?.kind === 'literal') this.trail.steps.push(String(key.value));
    this.trail.calls.push(call);
    if (call.callee.kind === 'name') this.trail.steps.push(call.callee.name);
    else this.follow(call.callee);
  }

  private followName({ name, at }: ExprOf<'name'>): void {
    const { steps } = this.trail;
    const bindingIn = (statements: Stmt[], before: number): Binding | undefined =>
      bindingsIn(statements, before).findLast(
        ({ target, value }) => value.at.end <= before && namesIn(target).includes(name),
      );
    const take = ({ target, value }: Binding): void => {
      steps.push(...keysTo(target, name));
      this.follow(value);
    };
    steps.push(name);
    for (const [depth, { node }] of this.site.functions.toReversed().entries()) {
      const local = bindingIn(node.body(), at.start);
      if (local) return take(local);
      const parameter = node.parameters.find(({ target }) => namesIn(target).includes(name));
      if (!parameter) continue;
      if (depth === 0 && this.searched) return take({ ...parameter, value: this.searched });
      const marks = [...(parameter.decorators ?? []), parameter.type ?? []].flat();
      const markNames = marks.flatMap((mark) => lastNameIn(withoutPointer(mark)) ?? []);
      steps.push(...keysTo(parameter.target, name), ...markNames);
      this.noteType(parameter.type);
      this.trail.fromParameter = true;
      return;
    }
    const global = bindingIn(this.machine.language.open(at.source).statements, Infinity);
    if (global) take(global);
  }
}

export function trailOf(machine: Machine, expr: Expr, site: Site, searched?: Expr): Trail {
  const tracer = new Tracer(machine, site, searched);
  tracer.follow(expr);
  return tracer.trail;
}
