// Hand-made analyses, for testing how results are shown apart from how they are found.

export function at(file, line, column = 3, endColumn = 20) {
  return { file, line, column, endLine: line, endColumn };
}

export function entry(location, path, access, fields = {}) {
  return {
    ...location,
    service: 'api',
    framework: 'express',
    kind: 'http',
    method: 'GET',
    path,
    access,
    reason: '',
    credentials: [],
    roles: [],
    bypasses: [],
    evidence: [],
    chain: [],
    ...fields,
  };
}

export function finding(location, fields = {}) {
  const defaults = { rule: 'auth-bypass', severity: 'warning', message: 'A bypass.', related: [] };
  return { ...location, ...defaults, ...fields };
}

export function analysisOf(parts = {}) {
  return {
    services: [
      { name: 'api', root: '/api', language: 'typescript', frameworks: [], zone: 'internet' },
    ],
    entryPoints: [],
    findings: [],
    edges: [],
    outsiders: [],
    skipped: [],
    ...parts,
  };
}

const guard = (effect) => ({
  ...at('/api/app.ts', 5),
  name: 'SessionGuard',
  role: 'global guard',
  effect,
  definition: at('/api/guard.ts', 7),
});

const logger = {
  ...at('/api/app.ts', 4),
  name: 'logRequests',
  role: 'middleware',
  effect: 'passes',
  definition: at('/api/logger.ts', 1),
};

export const devBypass = {
  ...at('/api/guard.ts', 9),
  kind: 'variable',
  switch: 'DEV_USER',
  inProduction: true,
};

/** One route of each verdict, behind a logger and a guard that misses one of them. */
export function orders() {
  const route = (line) => at('/api/routes.ts', line);
  const preflight = { ...at('/api/guard.ts', 8), kind: 'options', switch: 'OPTIONS' };
  const refused = {
    reason: 'Clerk session',
    chain: [logger, guard('refuses')],
    evidence: [{ ...at('/api/guard.ts', 12), text: 'verifyToken fails' }],
  };
  const marker = {
    ...route(9),
    kind: 'decorator',
    name: '@Public',
    definition: at('/api/public.ts', 3),
  };
  return analysisOf({
    entryPoints: [
      entry(route(2), '/orders', 'protected', { ...refused, bypasses: [preflight] }),
      entry(route(6), '/admin', 'protected', {
        ...refused,
        roles: ['admin'],
        bypasses: [devBypass],
      }),
      entry(route(10), '/health', 'public', {
        reason: '@Public',
        chain: [logger, guard('passes')],
        marker,
      }),
      entry(route(14), '/export', 'open', { method: 'POST', chain: [logger] }),
    ],
    findings: [
      finding(devBypass, { related: [{ ...at('/api/.env', 1), text: 'It is set here' }] }),
    ],
  });
}
