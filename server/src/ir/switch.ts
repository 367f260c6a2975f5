import type { Span } from '../workspace/source-file';
import type { Expr, Stmt } from './nodes';

export interface SwitchCase {
  /** The values that select it; none for the default. */
  tests: Expr[];
  body: Stmt[];
  /** Unless its body leaves, the next case's body runs too. */
  fallsThrough: boolean;
  at: Span;
}

function leaves(body: Stmt[]): boolean {
  return ['break', 'continue', 'return', 'throw'].includes(body.at(-1)?.kind ?? '');
}

/** Everything that runs when a case is selected, less a final `break`. */
function bodyFrom(cases: SwitchCase[], index: number): Stmt[] {
  const body: Stmt[] = [];
  for (const each of cases.slice(index)) {
    body.push(...each.body);
    if (!each.fallsThrough || leaves(each.body)) break;
  }
  const last = body.at(-1);
  return last?.kind === 'break' && !last.label ? body.slice(0, -1) : body;
}

/** A switch as a chain of `if`s. Without a subject, each test is itself the condition. */
export function lowerSwitch(
  subject: Expr | undefined,
  cases: SwitchCase[],
  temporary: string,
  at: Span,
): Stmt & { kind: 'block' } {
  const matches = (test: Expr): Expr =>
    subject
      ? {
          kind: 'binary',
          operator: '==',
          left: { kind: 'name', name: temporary, at: subject.at },
          right: test,
          at: test.at,
        }
      : test;
  const fallback = cases.findIndex((each) => each.tests.length === 0);
  let chain = fallback === -1 ? [] : bodyFrom(cases, fallback);
  for (const [index, { tests, at: caseAt }] of [...cases.entries()].reverse()) {
    if (tests.length === 0) continue;
    const test = tests
      .map(matches)
      .reduce((left, right) => ({ kind: 'logical', operator: '||', left, right, at: right.at }));
    chain = [
      {
        kind: 'if',
        test,
        then: bodyFrom(cases, index),
        otherwise: chain,
        at: { ...caseAt, end: at.end },
      },
    ];
  }
  const start: Stmt[] = subject
    ? [
        {
          kind: 'declare',
          target: { kind: 'name', name: temporary },
          value: subject,
          at: subject.at,
        },
      ]
    : [];
  return { kind: 'block', body: [...start, ...chain], breakable: true, at };
}
