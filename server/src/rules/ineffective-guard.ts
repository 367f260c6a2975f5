import type { Machine } from '../flow/machine';
import type { Lapse } from '../flow/path';
import { entryLabel } from '../model/entry-point';
import { locationOf, type Evidence } from '../model/location';
import { locate, spanKey } from '../workspace/source-file';
import { guardExample } from './examples';
import { awaitFixes } from './fixes/add-await';
import { returnFixes } from './fixes/add-return';
import { unaryOnlyGuards } from './rpc-servers';
import { groupBy, type JudgedEntry, type Report, type Rule } from './rule';

const MESSAGES: Record<Lapse['kind'], string> = {
  unawaited: 'This check is not awaited, so it stops nobody.',
  dropped: 'The result of this check is dropped, so it stops nobody.',
  continues: 'This refusal is sent, but the request goes on to the handler’s work.',
};

function opened({ entryPoint }: Pick<JudgedEntry, 'entryPoint'>): Evidence {
  return { ...locationOf(entryPoint), text: `${entryLabel(entryPoint)} is open because of it.` };
}

/** A dropped result has no certain cure: the code does not say how a caller is to be refused. */
function fixesFor(machine: Machine, { kind, at }: Lapse, entry: JudgedEntry): Report['fixes'] {
  if (kind === 'unawaited') return awaitFixes(at);
  return kind === 'continues' ? returnFixes(machine, at, entry) : undefined;
}

function unaryOnly(entries: readonly JudgedEntry[]): Report[] {
  return unaryOnlyGuards(entries).map(({ guard, streams }) => ({
    at: locate(guard.at),
    message: `${guard.name} guards unary calls only, so this server's streaming methods are open.`,
    related: streams.map(opened),
  }));
}

export const ineffectiveGuard: Rule = {
  id: 'ineffective-guard',
  severity: 'error',
  summary: 'A credential is checked, and a caller who fails the check gets in all the same.',
  explanation:
    'The code looks guarded and is not. An asynchronous check that is not awaited rejects after the handler has ' +
    'started; a 401 that is not followed by `return` (or, in Gin, `Abort`) is sent while the handler still runs; ' +
    'a check that answers `false` does nothing unless its answer is tested; ' +
    'an interceptor for unary calls never sees a stream.',
  examples: {
    bad: guardExample('jwtVerify(token, keys);\nreturn true;'),
    good: guardExample('await jwtVerify(token, keys);\nreturn true;'),
  },
  check({ machine, entries }) {
    const lapses = entries.flatMap((entry) => {
      const { lapse } = entry.verdict;
      return lapse ? [{ lapse, entry }] : [];
    });
    const reports = groupBy(lapses, ({ lapse }) => spanKey(lapse.at)).map((group) => {
      const [{ lapse, entry }] = group;
      return {
        at: locate(lapse.at),
        message: MESSAGES[lapse.kind],
        related: group.map((each) => opened(each.entry)),
        fixes: fixesFor(machine, lapse, entry),
      };
    });
    return [...reports, ...unaryOnly(entries)];
  },
};
