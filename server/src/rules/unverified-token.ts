import { describeInput } from '../flow/credentials';
import { entryLabel } from '../model/entry-point';
import { locationOf } from '../model/location';
import { locate, spanKey } from '../workspace/source-file';
import { guardExample } from './examples';
import { groupBy, type Rule } from './rule';

export const unverifiedToken: Rule = {
  id: 'unverified-token',
  severity: 'error',
  summary: 'A token is required, and any made-up one will do.',
  explanation:
    'The code turns away callers who send no token, and accepts whatever the others send. Testing that a token is ' +
    'present, or decoding it without checking its signature, proves nothing: anyone can write a token with any ' +
    'claims. Verify its signature, or look it up in a store, before trusting it.',
  examples: {
    bad: guardExample('return token !== undefined;'),
    good: guardExample('await jwtVerify(token, keys);\nreturn true;'),
  },
  check({ entries }) {
    const uses = entries.flatMap(({ verdict: { unverified }, entryPoint }) =>
      unverified ? [{ ...unverified, entryPoint }] : [],
    );
    return groupBy(uses, ({ at, input }) => spanKey(input.decodedAt ?? at)).map((group) => {
      const [{ at, input }] = group;
      return {
        at: locate(input.decodedAt ?? at),
        message: `Nothing verifies ${describeInput(input)}, so a made-up value gets in.`,
        related: group.map(({ entryPoint }) => ({
          ...locationOf(entryPoint),
          text: `${entryLabel(entryPoint)} is open because of it.`,
        })),
      };
    });
  },
};
