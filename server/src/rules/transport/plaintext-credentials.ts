import type { Machine } from '../../flow/machine';
import { credentialsMadeBy } from '../../libraries/transport/credentials';
import { spanMatches } from '../../workspace/source-file';
import { branchesAround, isDevelopmentOnly, libraryCalls, type LibrarySite } from '../sites';

export interface PlaintextCredentials extends LibrarySite {
  side: 'client' | 'server';
  /** Only some configurations get here. */
  isConditional: boolean;
}

const MAKES_PLAINTEXT = /\b(createInsecure|WithInsecure|NewCredentials)\(/g;

/** Connections that never leave the machine or the process. */
const LOCAL_TRANSPORT = /["'`]unix(-abstract)?:|\bbufnet\b/;
const LOCAL_SOCKET = /\bbufconn\.|\b(Listen|Dial\w*)\((\w+, )?"unix"/;

export function staysLocal({ call, site }: LibrarySite): boolean {
  const statement = site.nodes.findLast(({ kind }) => /^(declare|expression|return)$/.test(kind));
  const owner = (site.functions.at(-1)?.node ?? call).at;
  return (
    spanMatches((statement ?? call).at, LOCAL_TRANSPORT) ||
    (spanMatches(owner, LOCAL_SOCKET) && !spanMatches(owner, /"tcp/))
  );
}

/** grpc-go's credentials serve either side, so the option that takes them tells. */
function sideByUse({ call, site }: LibrarySite): 'client' | 'server' {
  const around = [...site.nodes.toReversed(), ...site.functions.map(({ node }) => node)];
  const places = [...around.map(({ at }) => at), call.at.source.whole];
  const use = places.find((at) => spanMatches(at, /\b(Creds|WithTransportCredentials)\(/));
  return !use || spanMatches(use, /WithTransportCredentials\(/) ? 'client' : 'server';
}

/** Where a project makes gRPC credentials that encrypt nothing, for use in production. */
export function plaintextCredentials(machine: Machine): PlaintextCredentials[] {
  return libraryCalls(machine, MAKES_PLAINTEXT).flatMap((found) => {
    const { callee, call, site } = found;
    const made = credentialsMadeBy(callee);
    if (made?.tls !== false || staysLocal(found) || isDevelopmentOnly(machine, site, call.at))
      return [];
    const isConditional = branchesAround(site, call.at).length > 0;
    return [{ ...found, side: made.side ?? sideByUse(found), isConditional }];
  });
}
