import type { Span } from '../workspace/source-file';

/**
 * The intermediate form that every language is lowered to. It keeps what decides control and data
 * flow, and of types only the names that dependency injection and zero values need.
 */

export type Primitive = string | number | boolean | null | undefined;

export type BinaryOperator =
  '==' | '!=' | '<' | '<=' | '>' | '>=' | '+' | '-' | '*' | '/' | 'in' | 'instanceof' | 'other';

export type LogicalOperator = '&&' | '||' | '??';

/** With `isHandedOn`, what a place holds is assigned, passed or compared, which copies a Go struct. */
export type Expr = { at: Span; isHandedOn?: boolean } & (
  | { kind: 'literal'; value: Primitive }
  /** `this` is a name like any other. */
  | { kind: 'name'; name: string }
  | { kind: 'super' }
  /** `indexed` is `object[key]`, which on a map means an entry. */
  | { kind: 'member'; object: Expr; key: Expr; optional?: boolean; indexed?: boolean }
  /** `catches`: it handles the errors of what it is called on, as a `try` block would. */
  | { kind: 'call'; callee: Expr; args: Expr[]; optional?: boolean; catches?: boolean }
  | { kind: 'new'; callee: Expr; args: Expr[] }
  | { kind: 'spread'; value: Expr }
  | { kind: 'list'; items: Expr[] }
  | { kind: 'object'; fields: Field[] }
  | { kind: 'function'; node: FunctionNode }
  | { kind: 'class'; node: ClassNode }
  | { kind: 'not'; operand: Expr }
  /** With `loose`, `null` equals `undefined`. */
  | { kind: 'binary'; operator: BinaryOperator; left: Expr; right: Expr; loose?: boolean }
  | { kind: 'logical'; operator: LogicalOperator; left: Expr; right: Expr }
  | { kind: 'conditional'; test: Expr; then: Expr; otherwise: Expr }
  | { kind: 'template'; parts: Expr[] }
  | { kind: 'assign'; target: Pattern; value: Expr }
  | { kind: 'await'; value: Expr }
  /** An operation that only one language has; its runtime gives the meaning. */
  | { kind: 'intrinsic'; name: string; args: Expr[] }
  | { kind: 'unreadable' }
);

export type ExprOf<Kind extends Expr['kind']> = Extract<Expr, { kind: Kind }>;

/** A field without a key is a spread. */
export interface Field {
  key?: Expr;
  value: Expr;
}

export type Pattern =
  | { kind: 'name'; name: string }
  | { kind: 'member'; object: Expr; key: Expr }
  | { kind: 'fields'; fields: { key: Expr; target: Pattern }[]; rest?: Pattern }
  /** Array destructuring, and the several results of a Go call. */
  | { kind: 'items'; items: Pattern[]; rest?: Pattern }
  | { kind: 'default'; target: Pattern; fallback: Expr }
  | { kind: 'ignore' };

export type Stmt = { at: Span } & (
  | { kind: 'expression'; value: Expr }
  /** A `hoisted` declaration is bound before the other statements of its block run. */
  | { kind: 'declare'; target: Pattern; value: Expr; hoisted?: boolean }
  | { kind: 'if'; test: Expr; then: Stmt[]; otherwise: Stmt[] }
  /** An `early` return skips statements of its function. */
  | { kind: 'return'; value?: Expr; early?: boolean }
  | { kind: 'throw'; value: Expr }
  | { kind: 'try'; body: Stmt[]; caught?: { target: Pattern; body: Stmt[] }; last: Stmt[] }
  | { kind: 'each'; key: Pattern; item: Pattern; over: Expr; body: Stmt[]; label?: string }
  /** With `runsOnce`, the first turn comes before any test. */
  | { kind: 'loop'; test?: Expr; runsOnce?: boolean; step: Stmt[]; body: Stmt[]; label?: string }
  /** A `switch` is a `breakable` block around a chain of `if`s. */
  | { kind: 'block'; body: Stmt[]; breakable?: boolean; label?: string }
  | { kind: 'break' | 'continue'; label?: string }
  /** Without `what`, it has a syntax error. */
  | { kind: 'unreadable'; what?: string }
);

export type StmtOf<Kind extends Stmt['kind']> = Stmt & { kind: Kind };

export interface FunctionNode {
  name: string;
  at: Span;
  /** The name in the declaration, or its start if it has none. */
  nameAt: Span;
  parameters: Parameter[];
  /** A Go function's results, which a deferred call may change if they have names. */
  results?: Parameter[];
  isAsync?: boolean;
  isGetter?: boolean;
  /** A named function expression: its body sees it under its name. */
  seesItself?: boolean;
  /** An arrow function or a Go function: a call does not bind `this`. */
  keepsThis?: boolean;
  /** Lowered on first use. */
  body(): Stmt[];
}

export interface Parameter {
  target: Pattern;
  at: Span;
  rest?: boolean;
  /** The declared type's name, as an expression that resolves like any other. */
  type?: Expr;
  decorators?: Expr[];
  /** `constructor(private x)`: also a field of the instance. */
  isField?: boolean;
}

/** The key under which an object or class keeps a property's setter. */
export function setterKey(name: string): string {
  return `#setter ${name}`;
}

export interface ClassNode {
  name: string;
  at: Span;
  nameAt: Span;
  parent?: Expr;
  decorators: Expr[];
  construct?: FunctionNode;
  staticBlocks: FunctionNode[];
  members: ClassMember[];
  /** A syntax error lies outside the method bodies, so members may be missing or misread. */
  damaged?: boolean;
}

export interface ClassMember {
  name: string;
  at: Span;
  isStatic: boolean;
  decorators: Expr[];
  method?: FunctionNode;
  /** A field's initial value. */
  value?: Expr;
  type?: Expr;
}
