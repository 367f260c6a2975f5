export const ROOT = '/home/dev/checkout';

const at = (file, line = 1) => ({
  file: `${ROOT}/${file}`,
  line,
  column: 3,
  endLine: line,
  endColumn: 9,
});

export function service(name, zone = 'internal', frameworks = []) {
  return { name, root: `${ROOT}/${name}`, language: 'typescript', frameworks, zone };
}

export function entries(name, access, count = 1, fields = {}) {
  return Array.from({ length: count }, (_, index) => ({
    ...at(`${name}/routes.ts`, index + 1),
    service: name,
    framework: 'express',
    kind: 'http',
    method: 'GET',
    path: `/${access}/${index}`,
    access,
    reason: '',
    credentials: [],
    roles: [],
    bypasses: [],
    evidence: [{ ...at(`${name}/guard.ts`), text: 'A guard runs' }],
    chain: [],
    ...fields,
  }));
}

export function rpcs(name, access, count = 1) {
  return entries(name, access, count, { kind: 'rpc', method: undefined }).map((entry, index) => ({
    ...entry,
    path: `/${name}.v1.Service/Method${index}`,
  }));
}

export function edge(from, to, fields = {}) {
  const plaintext = { protocol: 'grpc', tls: false, credential: null };
  return { ...at(`${from}/client.ts`, 7), from, to, ...plaintext, ...fields };
}

export function bypass(name, kind = 'variable', inProduction = true) {
  return { ...at('lib/auth.ts', 12), kind, switch: name, inProduction };
}

export function analysisOf(parts) {
  const empty = { services: [], entryPoints: [], findings: [], edges: [], outsiders: [] };
  return { ...empty, skipped: [], ...parts };
}

const http = (credential, check, tls = null) => ({
  protocol: 'http',
  tls,
  credential,
  calleeChecks: check ? [check] : [],
});

/** Web apps in front of a few internal services that call each other both ways. */
export function shop() {
  const session = { reason: 'Clerk session', credentials: ['clerk-session'] };
  const apps = ['storefront', 'console', 'workflows', 'backoffice'];
  return analysisOf({
    services: [
      service('backoffice', 'internet', ['fiber']),
      service('catalog', 'internet', ['nestjs']),
      service('console', 'internet', ['react']),
      service('core', 'internal', ['grpc-go', 'chi']),
      service('models', 'internal', ['grpc-go']),
      service('storefront', 'internet', ['nextjs']),
      service('workflows', 'internet', ['tanstack-start', 'connect']),
    ],
    outsiders: [
      { name: 'browser', kind: 'browser' },
      { name: 'Clerk', kind: 'identity-provider' },
      { name: 'cards', kind: 'webhook-sender' },
      { name: 'wallet', kind: 'webhook-sender' },
    ],
    entryPoints: [
      ...entries('backoffice', 'protected', 6, {
        ...session,
        roles: ['admin'],
        bypasses: [bypass('X-Test-User', 'header')],
      }),
      ...entries('catalog', 'protected', 7, { bypasses: [bypass('OPTIONS', 'options', false)] }),
      ...entries('catalog', 'public', 2, { reason: '@Public' }),
      ...rpcs('catalog', 'open'),
      ...rpcs('core', 'open', 5),
      ...entries('core', 'open', 2),
      ...entries('core', 'protected', 2),
      ...rpcs('models', 'open', 2),
      ...entries('storefront', 'protected', 3, session),
      ...entries('storefront', 'public', 4),
      ...entries('workflows', 'protected', 3, { ...session, bypasses: [bypass('DEV_USER_ID')] }),
      ...rpcs('workflows', 'open', 2),
    ],
    edges: [
      ...apps.map((app) => edge('browser', app, http('user token', 'clerk-session'))),
      edge('cards', 'core', http('Basic auth', 'basic')),
      edge('wallet', 'core', http('HMAC signature', 'hmac')),
      edge('console', 'catalog', http('user token', 'clerk-session')),
      edge('storefront', 'core', http(null, null, false)),
      edge('backoffice', 'core'),
      edge('workflows', 'core'),
      edge('core', 'catalog', http('CATALOG_API_KEY', 'api-key', false)),
      edge('core', 'catalog'),
      edge('core', 'workflows'),
      edge('core', 'models'),
      edge('catalog', 'models'),
      edge('core', 'Clerk', http('CLERK_SECRET_KEY', 'api-key', true)),
    ],
    findings: [
      {
        ...at('core/client.ts', 7),
        rule: 'insecure-channel',
        severity: 'warning',
        message: 'Insecure gRPC channel',
        service: 'core',
        related: [],
        accepted: { reason: 'The mesh adds TLS', directive: at('core/client.ts', 6) },
      },
    ],
  });
}

/** Two callers that fan out to many services, some in languages that are not analysed. */
export function fanOut() {
  const read = ['checkout', 'currency', 'payment', 'productcatalog', 'shipping'];
  const unread = ['ad', 'cart', 'email', 'recommendation', 'shoppingassistant'];
  const calls = (from, names) => names.map((name) => edge(from, `${name}service`));
  const shared = ['cart', 'currency', 'productcatalog', 'shipping'];
  return analysisOf({
    services: [
      service('frontend', 'internet', ['gorilla']),
      ...read.map((name) => service(`${name}service`, 'internal', ['grpc-go'])),
      ...unread.map((name) => ({ ...service(`${name}service`), language: 'other' })),
    ],
    entryPoints: [
      ...entries('frontend', 'open', 17),
      ...read.flatMap((name) => rpcs(`${name}service`, 'open', 2)),
    ],
    edges: [
      ...calls('frontend', [...shared, 'ad', 'checkout', 'recommendation', 'shoppingassistant']),
      ...calls('checkoutservice', [...shared, 'email', 'payment']),
    ],
  });
}

export function singleService() {
  return analysisOf({
    services: [service('api', 'internet', ['nestjs'])],
    entryPoints: [
      ...entries('api', 'protected', 640, { reason: 'JWT' }),
      ...entries('api', 'public', 4),
      ...entries('api', 'open', 2),
      ...entries('api', 'unknown', 1),
    ],
  });
}

export const AWKWARD_NAMES = [
  'say "hi" [now] (a|b) {c}',
  '</script><img src=x>',
  '`**bold**` _it_ #35; &amp;',
  '%%{init: {}}%% $$x$$',
  'direction LR',
  'end',
  '1. fa:fa-car \\n',
  '__proto__',
  'WWWWWWWW 注文サービス 🔒',
];

export function awkwardNames() {
  return analysisOf({
    services: AWKWARD_NAMES.map((name, index) => service(name, index ? 'internal' : 'internet')),
    entryPoints: AWKWARD_NAMES.flatMap((name) => entries(name, 'open', 1, { path: name })),
    edges: AWKWARD_NAMES.slice(1).map((name) => edge(AWKWARD_NAMES[0], name, { credential: name })),
  });
}
