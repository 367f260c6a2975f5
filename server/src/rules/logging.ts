import type { Expr } from '../ir/nodes';
import { spanMatches } from '../workspace/source-file';

const LOGS = /^(console|logger|log|slog|span|this\.logger|\w+\.log(ger)?)\./;

/** What only goes into a log decides nothing. */
export function isLogCall({ kind, at }: Expr): boolean {
  return kind === 'call' && spanMatches(at, LOGS);
}
