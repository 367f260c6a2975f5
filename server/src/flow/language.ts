import type { ClassNode, Expr, FunctionNode, Stmt } from '../ir/nodes';
import type { SourceFile, Span } from '../workspace/source-file';
import type { Completion, Thrown } from './signals';
import type { Call, Model, Opaque, Scope, Slot, Value } from './values';

/** What the evaluator asks of a language: its modules and its built-in operations. */
export interface Language {
  /** A file's statements, and the scope in which its imports and declarations resolve. */
  open(source: SourceFile): { statements: Stmt[]; scope: Scope };
  /** Runs a file as a program's start, with every declaration evaluated in order. */
  start(source: SourceFile): void;
  /** Forgets what a file declared, so that its new text is evaluated when it is next needed. */
  reload?(source: SourceFile): void;
  /** Runs what other files add to a static field as they load. */
  fillStatic?(owner: ClassNode, initial: Expr): void;
  intrinsics: Record<string, Model>;
  /** A property that the language itself supplies, such as a list's `length`. */
  member(receiver: Value, key: string, at: Span): Value | undefined;
  /** A method that the language itself supplies. `undefined` leaves the call to the evaluator. */
  callMethod(name: string, call: Call & { receiver: Value }): Value | undefined;
  /** What a parameter or field of a declared type holds when nobody is seen to supply it. */
  instanceOfType(type: Expr, scope: Scope): Value | undefined;
  /** What a variable must hold that no code was seen to set, given that a request calls a method on it. */
  standInFor?(missing: Value): Value | undefined;
  /** What an expression that `isHandedOn` gives, where that may be a copy. */
  handedOn?(value: Value, from: Expr, scope: Scope): Value;
  itemOfLoop?(item: Value): Value;
  /** Whether two objects are equal, where that may depend on their content. */
  equals?(left: Value, right: Value, at: Span): Value | undefined;
  /** How a function ends, given its variables and how its body has ended. */
  leave?(scope: Scope, end: Completion | Thrown): Completion | Thrown;
  /** Lets a call that is not followed write to what it is given, where that is the language's way. */
  writeThrough?(args: readonly Value[], result: Opaque, at: Span): void;
  /** Whether a function only words the answer to an error, and so cannot hand the request on. */
  wordsError?(node: FunctionNode, args: readonly Slot[]): boolean;
  /** The several results of a call, which as a sole argument are passed one by one. */
  resultsIn?(value: Value): readonly Value[] | undefined;
  /** One of several results of a call that could not be followed. */
  resultAt?(results: Value, index: number, count: number, at: Span): Value | undefined;
}
