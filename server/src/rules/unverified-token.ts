import { describeInput } from '../flow/credentials';
import type { Registration } from '../frameworks/framework';
import { hasDirective } from '../frameworks/nextjs/exports';
import { entryLabel } from '../model/entry-point';
import { locationOf } from '../model/location';
import { locate, spanKey } from '../workspace/source-file';
import { guardExample } from './examples';
import { groupBy, type Rule } from './rule';

/** A page that runs in the browser only. Redirecting from it is a courtesy, and hides no data. */
function isShell({ isContent, at }: Registration): boolean {
  return isContent === true && hasDirective(at.source, 'use client');
}

export const unverifiedToken: Rule = {
  id: 'unverified-token',
  severity: 'error',
  summary: 'A token is required, and any made-up one will do.',
  explanation:
    'The code turns away callers who send no token, and accepts whatever the others send. Testing that a token is ' +
    'present, or decoding it without checking its signature, proves nothing: anyone can write a token with any ' +
    'claims. Verify its signature, or look it up in a store, before trusting it.\n\n' +
    'It is information where the test only redirects from pages that run in the browser, and so hold no data.',
  examples: {
    bad: guardExample('return token !== undefined;'),
    good: guardExample('await jwtVerify(token, keys);\nreturn true;'),
  },
  check({ entries }) {
    const uses = entries.flatMap(({ verdict: { unverified }, entryPoint, registration }) =>
      unverified ? [{ ...unverified, entryPoint, registration }] : [],
    );
    return groupBy(uses, ({ at, input }) => spanKey(input.decodedAt ?? at)).map((group) => {
      const [{ at, input }] = group;
      const guardsNothing = group.every(({ registration }) => isShell(registration));
      return {
        severity: guardsNothing ? 'information' : undefined,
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
