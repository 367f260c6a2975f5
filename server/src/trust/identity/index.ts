import { describeInput, isCredentialInput } from '../../flow/credentials';
import type { Machine } from '../../flow/machine';
import type { Check } from '../../flow/origin';
import { entryLabel, type EntryPoint } from '../../model/entry-point';
import { compareLocations } from '../../model/location';
import type { Identity, Verifier } from '../../model/trust';
import { returnAddresses } from '../../rules/redirects';
import { groupBy, type WalkedEntry } from '../../rules/rule';
import { locate } from '../../workspace/source-file';
import { limitsOn } from './limits';
import { providerOf, providerUses } from './providers';

interface Use {
  entry: WalkedEntry;
  check: Check & { step: number };
  isWebhook: boolean;
}

/** A service that guards with these knows that the caller has a secret, not who the user is. */
const SHARED_SECRETS = ['api-key', 'basic', 'hmac', 'shared-secret'];

function usesIn(entry: WalkedEntry): Use[] {
  const { credentials, path } = entry.entryPoint;
  const checks = [...entry.verdict.walk.state.checks.values()].filter(
    ({ credential }) => credential !== 'identity' && credentials.includes(credential),
  );
  // Passport's bearer strategy only hands the token to the application's own verifiers.
  const verifying = checks.filter(({ library }) => library !== 'passport-http-bearer');
  const isHook = /hook|\bipn\b/i.test(path);
  return (verifying.length > 0 ? verifying : checks).map((check) => ({
    entry,
    check,
    isWebhook:
      SHARED_SECRETS.includes(check.credential) &&
      (isHook ||
        (check.credential === 'hmac' &&
          credentials.length === 1 &&
          entry.entryPoint.method === 'POST')),
  }));
}

/** One provider or library called in many handlers is one verifier; each secret makes another. */
function verifierKey({ credential, provider, library, secret, isWebhook }: Verifier): string {
  return [credential, provider ?? library, secret, isWebhook].join();
}

/** The runtime's own `fetch` is no library that anyone chose. */
function libraryOf({ library }: Check): string | undefined {
  return library === 'globalThis' ? 'fetch' : library;
}

function returnCheckOf(machine: Machine, entry: WalkedEntry): Pick<Verifier, 'returnCheck'> {
  const found = returnAddresses(machine, entry).find(({ outcome }) => outcome === 'checked');
  return found?.test
    ? { returnCheck: { ...locate(found.test), name: describeInput(found.input) } }
    : {};
}

function describe(machine: Machine, { check, entry, isWebhook }: Use): Verifier {
  const { credential, secret, isListed, inputs } = check;
  const input = inputs?.find(isCredentialInput);
  const library = libraryOf(check);
  const provider = providerOf(library, `${credential} ${library ? secret?.name : ''}`);
  return {
    ...locate(check.at),
    credential,
    ...(provider && { provider }),
    ...(library && { library }),
    ...(input && { input: describeInput(input) }),
    ...(secret && { secret: secret.name }),
    ...(isListed && { isKeyList: true }),
    ...limitsOn(machine, entry.verdict.walk, check),
    ...returnCheckOf(machine, entry),
    protects: [entryLabel(entry.entryPoint)],
    isWebhook,
  };
}

/** The checks that protect one entry point, as plain data that depends on it alone. */
export function readVerifiers(machine: Machine, entry: WalkedEntry): Verifier[] {
  return usesIn(entry).map((use) => describe(machine, use));
}

/** How a project learns who is calling, from what was read of each entry point. */
export function identityOf(
  machine: Machine,
  entryPoints: readonly EntryPoint[],
  read: readonly Verifier[],
): Identity {
  const verifiers = groupBy(read, verifierKey)
    .map((same) => ({ ...same[0], protects: [...new Set(same.flatMap((it) => it.protects))] }))
    .sort(compareLocations);
  const uses = providerUses(machine);
  const requiresUser = entryPoints.some(({ credentials }) => credentials.includes('identity'));
  const verifies = requiresUser || verifiers.some(({ isWebhook }) => !isWebhook);
  return { stance: verifies ? 'verifies' : (uses[0]?.kind ?? 'none'), verifiers, uses };
}
