import type { Lapse } from '../flow/path';
import { entryLabel } from '../model/entry-point';
import { locationOf, type Evidence } from '../model/location';
import { locate, spanKey } from '../workspace/source-file';
import { guardExample } from './examples';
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
  check({ entries }) {
    const lapses = entries.flatMap(({ verdict: { lapse }, entryPoint }) =>
      lapse ? [{ lapse, entryPoint }] : [],
    );
    const reports = groupBy(lapses, ({ lapse }) => spanKey(lapse.at)).map((group) => ({
      at: locate(group[0].lapse.at),
      message: MESSAGES[group[0].lapse.kind],
      related: group.map(opened),
    }));
    return [...reports, ...unaryOnly(entries)];
  },
};
