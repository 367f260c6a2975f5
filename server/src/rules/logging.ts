import type { Expr } from '../ir/nodes';

const LOGS = /^(console|logger|log|slog|span|this\.logger|\w+\.log(ger)?)\./;

/** What only goes into a log decides nothing. */
export function isLogCall({ kind, at }: Expr): boolean {
  return kind === 'call' && LOGS.test(at.source.text.slice(at.start, at.start + 24));
}
