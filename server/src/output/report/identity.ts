import { credentialLabel } from '../../flow/credentials';
import type { Analysis, Service } from '../../model/analysis';
import { locationKey } from '../../model/location';
import type { Identity, Limit, Named, Verifier } from '../../model/trust';
import { groupBy } from '../../rules/rule';
import { counted } from '../entry-summary';
import { mermaidLabel } from '../graph/mermaid';
import { duration, type Row, type Tables } from './markdown';

const SHAPES: Record<string, string> = {
  'clerk-session': 'session JWT, verified locally',
  'clerk-oauth': 'opaque token, exchanged remotely',
  'remote-token': 'opaque token, exchanged remotely',
  jwt: 'signed token, verified locally',
  token: 'opaque token, looked up in a store',
  'api-key': 'static key',
  session: 'session cookie',
  basic: 'user name and password',
  hmac: 'signature over the request',
};

const STANCES: Record<Identity['stance'], string> = {
  verifies: 'verifies callers',
  forwards: 'forwards tokens, verifies nothing',
  'looks-up': 'looks users up, verifies no user',
  none: 'verifies no user',
};

function verifiersOf({ identity }: Service): Verifier[] {
  return identity?.verifiers ?? [];
}

export function providers({ services }: Analysis, tables: Tables): string {
  const rows = services.flatMap((service) =>
    groupBy(verifiersOf(service), (it) => `${it.provider} ${it.credential}`).map(
      ([verifier]): Row => {
        const { provider = 'own', credential, prefix } = verifier;
        const shape = [SHAPES[credential], prefix && `starts with ${prefix}`].filter(Boolean);
        return [[provider, credentialLabel(credential), shape.join('; '), service.name], verifier];
      },
    ),
  );
  return tables.table(
    ['Provider', 'Credential', 'Shape', 'Accepted by'],
    rows,
    'No verifier was found.',
  );
}

function describeLimit({ kind, amount }: Limit): string {
  if (kind === 'timeout') return `${duration(amount)} timeout`;
  return `tokens of at most ${amount % 1024 === 0 ? `${amount / 1024} KB` : `${amount} bytes`}`;
}

function notesOn({ input, secret, limits, protects, isWebhook }: Verifier): string {
  const notes = [
    `protects ${counted(protects.length, isWebhook ? 'webhook' : 'entry point')}`,
    input && `reads ${input}`,
    secret && `secret in ${secret}`,
    ...limits.map(describeLimit),
  ];
  return notes.filter(Boolean).join('; ');
}

function returnChecks(service: Service): Named[] {
  const checks = verifiersOf(service).flatMap(({ returnCheck }) => returnCheck ?? []);
  return groupBy(checks, locationKey).map(([first]) => first);
}

export function verification({ services, entryPoints }: Analysis, tables: Tables): string {
  const rows = services.flatMap((service): Row[] => {
    const { name, identity } = service;
    const stance = identity ? STANCES[identity.stance] : 'not analysed';
    const own = [
      ...verifiersOf(service).map((it): Row => [
        [name, stance, credentialLabel(it.credential), it.library ?? 'own code', notesOn(it)],
        it,
      ]),
      ...returnChecks(service).map((check): Row => {
        const note = `keeps the return URL in ${check.name} on the same origin`;
        return [[name, stance, 'none', 'own code', note], check];
      }),
      ...(identity?.uses ?? []).map((use): Row => {
        const note = use.kind === 'forwards' ? 'fetches a token to pass on' : 'looks users up';
        return [[name, stance, 'none', use.library, `${note}, which is not verification`], use];
      }),
    ];
    const first = entryPoints.find((entry) => entry.service === name);
    return own.length > 0
      ? own
      : [[[name, stance, 'none', '', ''], first ?? { file: service.root }]];
  });
  return tables.table(
    ['Service', 'Stance', 'Verifier', 'Library', 'Notes'],
    rows,
    'No service was found.',
  );
}

/** Each credential's way from its issuer to the service that checks it, as a Mermaid flowchart. */
export function verificationFlow({ services }: Analysis): string {
  const ids = new Map<string, string>();
  const lines = new Set<string>();
  const issuer = (name: string): string => {
    const id = ids.get(name) ?? `i${ids.size}`;
    ids.set(name, id);
    lines.add(`${id}([${mermaidLabel(name)}])`);
    return id;
  };
  services.forEach((service, index) => {
    const { name, identity } = service;
    if (!identity) return;
    lines.add(`s${index}[${mermaidLabel(name, STANCES[identity.stance])}]`);
    for (const { provider, credential, library, isWebhook } of identity.verifiers) {
      const from = issuer(provider ?? (isWebhook ? 'webhook senders' : 'callers'));
      const label = mermaidLabel(credentialLabel(credential), library ?? 'own code');
      lines.add(`${from} -->|${label}| s${index}`);
    }
    for (const { provider, kind } of identity.uses) {
      const label = mermaidLabel(kind === 'forwards' ? 'token to forward' : 'user records');
      lines.add(`${issuer(provider)} -.->|${label}| s${index}`);
    }
  });
  return `flowchart LR\n${Array.from(lines, (line) => `  ${line}\n`).join('')}`;
}
