import { expect, test } from 'vitest';
import { createAnalyzer } from '../../server/src/analyzer/analyzer';
import { renderHtml } from '../../server/src/output/graph';
import { runCli } from '../cli/run-cli';
import { exampleFiles } from '../support/examples';
import { analyzeFixture, ROOT } from '../support/fixture';
import { temporaryFolder } from '../support/temporary-folder';

const SECRET = 'hunter2';

/** The shop with the secret in its env file, in addresses, in fallbacks and in literals. */
function leakyShop() {
  const files = exampleFiles('shop');
  const change = (path: string, before: string, after: string) => {
    expect(files[path]).toContain(before);
    files[path] = files[path].replace(before, after);
  };
  files['.env'] = files['.env.example'].replace(
    /(KEYS?|TOKEN|PASSWORD|SECRET|_ID)=.*/g,
    `$1=${SECRET}`,
  );
  change('compose.yaml', 'http://catalog:4000', `http://core:${SECRET}@catalog:4000`);
  change(
    'compose.yaml',
    'http://core:8080',
    `https://u:${SECRET}@partner.example/${SECRET}?key=${SECRET}`,
  );
  change(
    'services/backoffice/internal/config/config.go',
    'os.Getenv("TEST_LOGIN_TOKEN")',
    `getenv("TEST_LOGIN_TOKEN", "${SECRET}")`,
  );
  change('services/core/internal/clients/reservations.go', 'r.apiKey)', `"${SECRET}")`);
  change(
    'services/catalog/src/auth/clerk-auth.guard.ts',
    "request.method === 'OPTIONS'",
    `request.headers['x-debug'] === '${SECRET}'`,
  );
  return files;
}

test.each([
  'scan',
  'scan --format json',
  'scan --format sarif',
  'routes',
  'graph --format mermaid',
  'graph --format svg',
  'report',
])('%s prints no secret', async (command) => {
  const { out, err } = await runCli(
    temporaryFolder(leakyShop()),
    command.split(' '),
    createAnalyzer,
  );
  expect(out).toContain('catalog');
  expect(out + err).not.toContain(SECRET);
});

test('the page of the graph holds no secret', async () => {
  const { analysis } = await analyzeFixture(leakyShop());
  const page = renderHtml(analysis, { script: '', roots: [ROOT] });
  expect(page).toContain('partner.example');
  expect(page).not.toContain(SECRET);
});
