// One sitting with the packaged extension, in Restricted Mode. Screenshots go to .cache/screenshots.
import { existsSync, statSync } from 'node:fs';
import path from 'node:path';
import { afterAll, afterEach, beforeAll, expect, inject, test } from 'vitest';
import { createAnalyzer } from '../../server/src/analyzer/analyzer';
import { runCli } from '../cli/run-cli';
import { FILES } from './sample-files';
import { sampleWorkspace } from './sample-workspace';
import { Workbench } from './workbench';

let workspace;
let workbench;

beforeAll(async () => {
  workspace = sampleWorkspace();
  const profile = path.join(workspace.scratch, 'profile');
  workbench = await Workbench.launch({ profile, vsix: inject('vsix') });
  await workbench.openFolder(workspace.folder);
  await workbench.status().filter({ hasText: 'protected' }).waitFor();
});

afterEach(async ({ task }) => {
  await workbench.screenshot(task.name.replace(/\W+/g, '-'));
  await workbench.page.keyboard.press('Escape');
  await workbench.page.mouse.move(0, 0);
});

afterAll(async () => {
  await workbench?.close();
  workspace.remove();
});

const activeTab = () => workbench.page.locator('.editor-group-container.active .tab.active');

test('the VSIX is under 4 MB', () => {
  expect(statSync(inject('vsix')).size).toBeLessThan(4_000_000);
});

test('routes have lenses in Restricted Mode', async () => {
  await workbench.page.locator('.statusbar-item', { hasText: 'Restricted Mode' }).waitFor();
  await workbench.openFile(FILES.controller);
  await expect
    .poll(() => workbench.lenses())
    .toEqual([
      'GET /api/orders · protected: Clerk session',
      'POST /api/orders · protected: Clerk session',
      'GET /api/orders/:id/status · public (@Public)',
    ]);
});

test('a hover links to the guard', async () => {
  await workbench.openFile(FILES.controller);
  await workbench.status().click();
  await workbench.page.locator('.sidebar').getByText('/balances').waitFor();
  const hover = await workbench.hover(workbench.word('Post'));
  await hover.getByText('An anonymous caller is turned away').waitFor();
  await workbench.screenshot('hover');
  await hover.locator('a', { hasText: 'SessionGuard' }).first().click();
  await expect.poll(() => activeTab().innerText()).toContain('session.guard.ts');
});

test('a click on a lens shows the evidence', async () => {
  await workbench.openFile(FILES.controller);
  await workbench.lens('POST /api/orders').click();
  const steps = workbench.pickerRows().filter({ hasText: 'session.guard.ts' });
  await steps.first().waitFor();
  await workbench.screenshot('evidence');
  await steps.first().click();
  await expect.poll(() => workbench.lenses()).toEqual([expect.stringMatching(/^Covers 5 routes/)]);
});

test('an insecure channel has a squiggle', async () => {
  await workbench.openFile(FILES.client);
  const hover = await workbench.hover(workbench.warnings().first());
  await expect.poll(() => hover.innerText()).toContain('Insecure gRPC channel');
});

test('the quick fix compares in constant time in TypeScript', async () => {
  await workbench.openFile(FILES.keyGuard);
  await workbench.fixFirstWarning('timingSafeEqual');
  await expect
    .poll(() => workbench.code())
    .toMatch(/import .*timingSafeEqual.* from 'node:crypto'/);
  await expect.poll(() => workbench.warnings().count()).toBe(0);
});

test('a Go file has a lens, a warning and the fix', async () => {
  await workbench.openFile(FILES.go);
  await workbench.lens('GET /balances · protected').waitFor();
  await workbench.fixFirstWarning('ConstantTimeCompare');
  await expect.poll(() => workbench.code()).toContain('"crypto/subtle"');
  await expect.poll(() => workbench.warnings().count()).toBe(0);
  await workbench.lens('GET /balances · protected').waitFor();
});

test('Go to Entry Point finds a route', async () => {
  await workbench.runCommand('Auth Boundaries: Go to Entry Point');
  await workbench.page.locator('.quick-input-title', { hasText: 'Go to Entry Point' }).waitFor();
  await workbench.pick('/health', 'GET /health');
  await expect.poll(() => activeTab().innerText()).toContain('health.controller.ts');
});

test('the explorer lists entry points and filters them', async () => {
  const rows = workbench.page.locator('.sidebar .monaco-list-row');
  const routes = () => rows.locator('.label-name', { hasText: '/' }).allInnerTexts();
  await workbench.status().click();
  await expect.poll(routes).toContain('POST /api/orders');
  await workbench.screenshot('explorer');

  await workbench.runCommand('Auth Boundaries: Filter Entry Points');
  await workbench.page.locator('.quick-input-title', { hasText: 'Filter Entry Points' }).waitFor();
  await workbench.page.keyboard.type('public status\n');
  await expect.poll(routes).toEqual(['GET /api/orders/:id/status']);
  await rows.filter({ hasText: '/status' }).click();
  await expect.poll(() => activeTab().innerText()).toContain('orders.controller.ts');
});

test('the walkthrough opens', async () => {
  await workbench.runCommand('Welcome: Open Walkthrough');
  await workbench.pickerRows().filter({ hasText: 'Get Started with Auth Boundaries' }).click();
  const heading = workbench.webview().locator('h1');
  await expect.poll(() => heading.innerText()).toBe('Can a caller with no credential get in?');
  await workbench.screenshot('walkthrough');
  await workbench.runCommand('View: Close Editor');
});

test('the graph shows the services, and a click goes to the code', async () => {
  await workbench.runCommand('Auth Boundaries: Show Auth Graph');
  const graph = workbench.webview();
  await graph.locator('[data-node="orders"]').click();
  await workbench.screenshot('graph');
  await graph.locator('button.row', { hasText: '/delivered' }).first().click();
  await expect.poll(() => activeTab().innerText()).toContain('shipping.controller.ts');
});

test('the graph follows an unsaved edit', async () => {
  const orders = workbench.webview().locator('[data-node="orders"]');
  expect(await orders.textContent()).not.toContain('with bypass');
  await workbench.openFile(FILES.sessionGuard);
  await workbench
    .editor()
    .locator('.view-line', { hasText: /const\stargets/ })
    .click();
  await workbench.page.keyboard.press('Home');
  await workbench.page.keyboard.insertText('if (process.env.SKIP) return true; ');
  await expect.poll(() => orders.textContent()).toContain('with bypass');
  await workbench.runCommand('File: Revert File');
  await expect.poll(() => orders.textContent()).not.toContain('with bypass');
});

test('the graph is exported as SVG', async () => {
  await workbench.webview().getByRole('button', { name: 'SVG' }).click();
  await workbench.page.locator('.quick-input-widget').getByRole('button', { name: 'OK' }).click();
  await expect.poll(() => existsSync(workspace.pathOf('auth-graph.svg'))).toBe(true);
  await expect.poll(() => workspace.read('auth-graph.svg')).toMatch(/^<svg[^]*>ledger</);
});

test('the graph takes a high-contrast theme', async () => {
  await workbench.runCommand('Preferences: Color Theme');
  await workbench.pickerRows().filter({ hasText: 'Dark Modern' }).waitFor();
  await workbench.pick('Dark High Contrast');
  const body = workbench.webview().locator('body');
  await expect.poll(() => body.getAttribute('class')).toContain('vscode-high-contrast');
  await expect
    .poll(() => body.evaluate((it) => globalThis.getComputedStyle(it).backgroundColor))
    .toBe('rgb(0, 0, 0)');
});

test('Write Auth Document opens the text that the command line accepts as fresh', async () => {
  await workbench.runCommand('Auth Boundaries: Write Auth Document');
  await expect.poll(() => activeTab().innerText()).toContain('auth-boundaries.md');
  await expect.poll(() => workbench.code()).toContain('Identity providers and token shapes');
  expect(workspace.read('auth-boundaries.md')).toContain('| orders | verifies callers |');

  // The quick fixes above are not saved yet, and the document has them.
  await workbench.runCommand('File: Save All');
  const check = ['report', '--check', 'auth-boundaries.md'];
  await expect
    .poll(() => runCli(workspace.folder, check, createAnalyzer))
    .toMatchObject({ code: 0, out: '' });
});
