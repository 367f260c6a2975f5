import { describe, expect, it } from 'vitest';
import { spanText } from '../../server/src/workspace/source-file';
import { open, short } from './open';

const MONOREPO = {
  'package.json': { workspaces: ['apps/*'] },
  'apps/api/package.json': {},
  'apps/web/package.json': {},
};

function inspect(files, name = 'api') {
  const { workspace } = open({ ...MONOREPO, ...files });
  const project = workspace.projects().find((each) => each.name === name);
  const variables = workspace.environment(project);
  return {
    variables,
    values: variables.map((each) => `${each.name}=${each.value}`),
    spans: variables.map((each) => spanText(each.at)),
    hostNames: workspace.hostNames(project),
    skipped: workspace.skipped().map(({ file, reason }) => `${short(file)}: ${reason}`),
  };
}

describe('environment', () => {
  it('reads export, quotes, comments, CRLF and references in env files', () => {
    const { values, spans } = inspect({
      'apps/api/.env': `# A=0\r\nexport A="x y" # note\r\nB='#'\r\n  C = \${A}/z\r\nD=\r\n`,
    });
    expect(values).toEqual(['A=x y', 'B=#', 'C=x y/z', 'D=']);
    expect(spans).toEqual(['A', 'B', 'C', 'D']);
  });

  it('puts deployments first and examples last, and leaves out ignored files', () => {
    const { variables } = inspect({
      '.gitignore': '.env.local',
      '.env': 'A=1',
      'compose.yaml': 'services: { api: { environment: { A: 1 } } }',
      ...Object.fromEntries(
        ['.env.example', '.env.development', '.env', '.env.production', '.env.local'].map((it) => [
          `apps/api/${it}`,
          'A=1',
        ]),
      ),
      'apps/api/Dockerfile': 'ENV A=1',
      'apps/web/.env': 'A=1',
    });
    expect(variables.map(({ at, example }) => [short(at.source.path), example])).toEqual([
      ['compose.yaml', false],
      ['apps/api/.env.production', false],
      ['apps/api/.env', false],
      ['.env', false],
      ['apps/api/Dockerfile', false],
      ['apps/api/.env.development', false],
      ['apps/api/.env.example', true],
    ]);
  });

  it('ties compose services to projects by how they are built', () => {
    const files = {
      'deploy/shared.env': 'FROM_FILE=1',
      'deploy/docker-compose.yml': `
x-common: &common
  MERGED: 1.10
services:
  backend:
    build: { context: .., dockerfile: apps/api/Dockerfile }
    env_file: [{ path: shared.env }]
    environment:
      <<: *common
      "URL": \${URL:-http://core:80}
      UNSET: \${UNSET}
  frontend:
    build: ../apps/web
    container_name: shop
    environment: ['LISTED=a=b']
  db:
    image: postgres
    environment: { PASSWORD: x }`,
    };
    expect(inspect(files)).toMatchObject({
      values: ['URL=http://core:80', 'MERGED=1.10', 'FROM_FILE=1'],
      spans: ['URL', 'MERGED', 'FROM_FILE'],
      hostNames: ['backend'],
    });
    expect(inspect(files, 'web')).toMatchObject({
      values: ['LISTED=a=b'],
      spans: ['LISTED'],
      hostNames: ['frontend', 'shop'],
    });
  });

  it('reads Kubernetes workloads with their config maps and services', () => {
    const files = {
      'k8s/config.yaml': 'kind: ConfigMap\nmetadata: { name: shared }\ndata: { ADDR: core:80 }',
      'k8s/chart.yaml': 'kind: Deployment\n{{- if .Values.x }}',
      'k8s/api.yaml': `
kind: Deployment
metadata: { name: api-service }
spec:
  template:
    metadata: { labels: { app: one } }
    spec:
      containers:
        - env:
            - { name: PORT, value: "80" }
            - { name: CORE, valueFrom: { configMapKeyRef: { name: shared, key: ADDR } } }
          envFrom: [{ configMapRef: { name: shared } }]
        - { name: proxy, env: [{ name: SIDECAR, value: x }] }
---
kind: Service
metadata: { name: orders }
spec: { selector: { app: one } }`,
    };
    expect(inspect(files)).toMatchObject({
      values: ['PORT=80', 'CORE=core:80', 'ADDR=core:80'],
      hostNames: ['orders'],
    });
    expect(inspect(files, 'web').values).toEqual([]);
  });

  it('names the files that have syntax errors', () => {
    const files = {
      'compose.yaml': 'services:\n\tapi: {}',
      'apps/web/package.json': '{\n\n"a" 1}',
    };
    expect(inspect(files).skipped).toEqual([
      'apps/web/package.json: It has a syntax error on line 3.',
      'compose.yaml: It has a syntax error on line 2.',
    ]);
  });

  it('reads Dockerfile ENV and Wrangler vars', () => {
    expect(
      inspect({
        'apps/api/Dockerfile': 'ENV A=1 \\\r\n  B="x y"\r\nENV C two words\r\nRUN D=1 true',
        'apps/api/wrangler.toml': 'name = "n"\n[vars]\nE = "e" # c\nF = true\n[[kv]]\nG = "g"',
        'apps/api/wrangler.jsonc': '{ /* c */ "vars": { "H": "h" } }',
      }),
    ).toMatchObject({
      values: ['H=h', 'E=e', 'F=true', 'C=two words', 'B=x y', 'A=1'],
      spans: ['H', 'E', 'F', 'C', 'B', 'A'],
    });
  });

  it.each([
    'services: [',
    'services: &a { <<: *a, api: *missing }',
    `services: ${'['.repeat(10_000)}`,
  ])('survives broken compose file %#', (text) => {
    expect(inspect({ 'compose.yaml': text, '.env': 'A=1' }).values).toEqual(['A=1']);
  });
});
