import { wordsOf } from '../flow/credentials';
import type { Check } from '../flow/origin';
import { entryLabel } from '../model/entry-point';
import { locationKey, locationOf } from '../model/location';
import type { Named } from '../model/trust';
import { locate } from '../workspace/source-file';
import { guardExample } from './examples';
import { groupBy, type Rule } from './rule';

const MOST_RELATED = 10;

/** Several secrets for signatures are one sender's old and new secret, not several callers' keys. */
function isKeyList({ credential, secret, isListed, library }: Check): boolean {
  const isKey = ['api-key', 'shared-secret', 'token'].includes(credential);
  const isPlural = /\b(keys|tokens)$/.test(wordsOf(secret?.name ?? ''));
  return isKey && secret !== undefined && !library && (isListed === true || isPlural);
}

export const unscopedApiKey: Rule<Named> = {
  id: 'unscoped-api-key',
  severity: 'information',
  summary: 'Any key of a flat list opens every route that asks for a key.',
  explanation:
    'The caller’s key is only looked for in a list, so the service cannot tell one key’s holder from another’s. ' +
    'A key that was given out for one job opens every route behind this check, and so does a leaked one. ' +
    'Store what each key may do beside it and check that too, or give each group of routes a variable of its own.',
  examples: {
    bad: guardExample("return process.env.API_KEYS.split(',').includes(token);"),
    good: guardExample('await jwtVerify(token, keys);\nreturn true;'),
  },
  observe: ({ verdict }) =>
    verdict.checks
      .filter(isKeyList)
      .map(({ at, secret }) => ({ ...locate(at), name: secret?.name ?? '' })),
  readsRoles: true,
  check({ facts }) {
    const uses = facts.filter(
      ({ entryPoint }) => entryPoint.access === 'protected' && entryPoint.roles.length === 0,
    );
    return groupBy(uses, ({ fact }) => `${locationKey(fact)} ${fact.name}`).map((group) => {
      const [{ fact: list }] = group;
      const opened = [...new Set(group.map(({ entryPoint }) => entryPoint))];
      const reach = opened.length === 1 ? 'the entry point' : `all ${opened.length} entry points`;
      return {
        at: locationOf(list),
        message: `Any key in ${list.name} opens ${reach} behind this check: keys have no scopes.`,
        related: opened
          .slice(0, MOST_RELATED)
          .map((entry) => ({ ...locationOf(entry), text: `Opens ${entryLabel(entry)}` })),
      };
    });
  },
};
