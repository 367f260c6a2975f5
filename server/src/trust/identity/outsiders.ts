import { credentialLabel } from '../../flow/credentials';
import type { Edge, Outsider, Service } from '../../model/analysis';
import { locationOf, type Location } from '../../model/location';
import type { Verifier } from '../../model/trust';
import { groupBy } from '../../rules/rule';
import { USER_TOKEN } from '../edges/outgoing';
import { providerOf } from './providers';

/** The callers and callees that no code in the workspace stands for. */

interface Parties {
  edges: Edge[];
  outsiders: Outsider[];
}

interface Contact {
  outsider: Outsider;
  edge: Omit<Edge, 'from' | 'to'>;
  isIncoming: boolean;
}

/** What a signed-in person's browser or app sends. */
const USER_CREDENTIAL = /session|jwt|oidc|oauth|saml|paseto|^(firebase-|remote-)?token$/;

function edgeAt(at: Location, credential: string, calleeChecks?: string[]): Contact['edge'] {
  const checks = calleeChecks && { calleeChecks };
  return { protocol: 'http', tls: null, credential, ...checks, ...locationOf(at) };
}

/** A browser calls a service that verifies users, unless an app of the workspace does it for them. */
function browser({ name, zone, identity }: Service, edges: readonly Edge[]): Contact[] {
  if (zone !== 'internet' || !identity) return [];
  const outsider: Outsider = { name: 'browser', kind: 'browser' };
  const forwarding = identity.uses.find(({ kind }) => kind === 'forwards');
  if (forwarding && identity.stance === 'forwards')
    return [
      { outsider, edge: edgeAt(forwarding, `${forwarding.provider} session`), isIncoming: true },
    ];

  const verifiers = identity.verifiers.filter(({ credential }) => USER_CREDENTIAL.test(credential));
  const main = verifiers.toSorted((a, b) => b.protects.length - a.protects.length)[0];
  if (!main || edges.some(({ to, credential }) => to === name && credential === USER_TOKEN))
    return [];
  const kinds = [...new Set(verifiers.map(({ credential }) => credential))];
  return [
    { outsider, edge: edgeAt(main, credentialLabel(main.credential), kinds), isIncoming: true },
  ];
}

function senderName({ provider, protects: [label = ''] }: Verifier): string {
  const segments = label.split('/').slice(1);
  const named = segments.findLast(
    (it) => !/^[:*]|^(api|v\d+|(web)?hooks?|callbacks?|events?)$/i.test(it),
  );
  const sender = named ?? provider;
  return sender ? `${sender.replace(/[-_]?(web)?hooks?$/i, '')} webhook` : 'webhook sender';
}

function webhookSenders({ identity }: Service): Contact[] {
  const hooks = identity?.verifiers.filter(({ isWebhook }) => isWebhook) ?? [];
  return groupBy(hooks, senderName).map(([hook]) => ({
    outsider: { name: senderName(hook), kind: 'webhook-sender' },
    edge: edgeAt(hook, credentialLabel(hook.credential), [hook.credential]),
    isIncoming: true,
  }));
}

function lookUps({ identity }: Service): Contact[] {
  return (identity?.uses ?? [])
    .filter(({ kind }) => kind === 'looks-up')
    .map((use) => ({
      outsider: { name: use.provider, kind: 'identity-provider' },
      edge: { ...edgeAt(use, 'user look-ups'), tls: true },
      isIncoming: false,
    }));
}

/** An address such as `clerk.example.com` is the provider whose tokens a service verifies. */
function withProvidersNamed(services: readonly Service[], { edges, outsiders }: Parties): Parties {
  const providers = new Set(
    services.flatMap(({ identity }) => identity?.verifiers.map((it) => it.provider) ?? []),
  );
  const renamed = new Map<string, string>();
  for (const { name } of outsiders) {
    const provider = providerOf(undefined, name);
    if (provider && providers.has(provider)) renamed.set(name, provider);
  }
  return {
    edges: edges.map((edge) => ({ ...edge, to: renamed.get(edge.to) ?? edge.to })),
    outsiders: outsiders.map((outsider) => {
      const name = renamed.get(outsider.name);
      return name ? { name, kind: 'identity-provider' } : outsider;
    }),
  };
}

/** Adds browsers, webhook senders and identity providers to the calls between services. */
export function withOutsiders(services: readonly Service[], tied: Parties): Parties {
  const { edges, outsiders } = withProvidersNamed(services, tied);
  const taken = new Set(services.map(({ name }) => name));
  for (const service of services) {
    const contacts = [
      ...browser(service, tied.edges),
      ...webhookSenders(service),
      ...lookUps(service),
    ];
    for (const { outsider, edge, isIncoming } of contacts) {
      const name = taken.has(outsider.name) ? `${outsider.name} (outside)` : outsider.name;
      const [from, to] = isIncoming ? [name, service.name] : [service.name, name];
      edges.push({ from, to, ...edge });
      outsiders.push({ ...outsider, name });
    }
  }
  return { edges, outsiders: groupBy(outsiders, ({ name }) => name).map(([first]) => first) };
}
