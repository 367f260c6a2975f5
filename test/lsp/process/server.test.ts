// The built server as a process of its own, over the real engine and the real disk.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, renameSync, rmSync } from 'node:fs';
import path from 'node:path';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { uriOf } from '../../../server/src/lsp/uris';
import { projectRoot } from '../../../scripts/lib/shell.mjs';
import { FILES } from '../../editor/sample-files';
import { sampleWorkspace } from '../../editor/sample-workspace';
import { TestEditor } from '../test-editor';

let workspace;
let server;
let editor;

beforeEach(() => {
  workspace = sampleWorkspace('my [répo] #1');
  server = spawn(process.execPath, [path.join(projectRoot, 'dist/cli.js'), 'lsp', '--stdio']);
  editor = new TestEditor(server.stdout, server.stdin);
});

afterEach(() => {
  editor.connection.dispose();
  server.kill();
  workspace.remove();
});

const uri = (file) => uriOf(workspace.pathOf(file));

const start = () => editor.start([uriOf(workspace.folder)]);

async function startWith(file, text = workspace.read(file)) {
  await start();
  await editor.open(uri(file), text);
  await editor.analysis();
  return uri(file);
}

test('the whole workspace gets diagnostics, and the status goes from indexing to ready', async () => {
  await start();
  await editor.analysis();
  expect(editor.diagnostics.get(uri(FILES.client))).toMatchObject([
    { code: 'insecure-channel', severity: 2, message: expect.stringContaining('Insecure gRPC') },
  ]);
  expect(editor.rulesIn(uri(FILES.controller))).toEqual(['public-route']);
  expect(editor.diagnostics.get(uri(FILES.controller))[0].relatedInformation).not.toEqual([]);
  expect(editor.statuses.at(0).state).toBe('indexing');
  expect(editor.statuses.at(-1)).toMatchObject({ state: 'ready', entryPoints: { public: 2 } });
  expect(editor.registrations).toMatchObject([{ method: 'workspace/didChangeWatchedFiles' }]);
});

test('a diagnostic links to the page of its rule', async () => {
  await start();
  await editor.analysis();
  const [{ codeDescription }] = editor.diagnostics.get(uri(FILES.client));
  expect(codeDescription.href).toBe(uriOf(`${projectRoot}/docs/rules/insecure-channel.md`));
});

test('an unsaved edit to a guard changes the lenses of routes in other files', async () => {
  const guard = await startWith(FILES.sessionGuard);
  const firstLens = async () => (await editor.lensTitles(uri(FILES.controller)))[0];
  expect(await firstLens()).toBe('GET /api/orders · protected: Clerk session');

  const refreshes = editor.lensRefreshes;
  await editor.replace(guard, 'const targets', 'if (process.env.SKIP) return true; const targets');
  await editor.analysis();
  expect(editor.lensRefreshes).toBeGreaterThan(refreshes);
  expect(await firstLens()).toBe('GET /api/orders · protected: Clerk session · bypass: SKIP');
  expect(editor.rulesIn(guard)).toEqual(['auth-bypass']);

  await editor.close(guard);
  await editor.analysis();
  expect(await firstLens()).toBe('GET /api/orders · protected: Clerk session');
});

test('a hover on a route links to its guard', async () => {
  const controller = await startWith(FILES.controller);
  const hover = await editor.hover(controller, 'Post()');
  expect(hover).toContain(`1. [SessionGuard](${uri(FILES.sessionGuard)}#L7,`);
});

test('changed, moved and deleted files are followed', async () => {
  await start();
  await editor.analysis();
  const [before, after] = ['orders/src/inventory', 'orders/src/stock'];
  const moved = FILES.client.replace(before, after);
  renameSync(workspace.pathOf(before), workspace.pathOf(after));
  await editor.filesChanged('deleted', uri(before));
  await editor.filesChanged('created', uri(after));
  await editor.analysis();
  expect(editor.rulesIn(uri(FILES.client))).toEqual([]);
  expect(editor.rulesIn(uri(moved))).toEqual(['insecure-channel']);

  workspace.write(moved, workspace.read(moved).replace('createInsecure', 'createSsl'));
  rmSync(workspace.pathOf(FILES.keyGuard));
  await editor.filesChanged('changed', uri(moved));
  await editor.filesChanged('deleted', uri(FILES.keyGuard));
  await editor.analysis();
  expect(editor.rulesIn(uri(moved))).toEqual([]);
  expect(editor.rulesIn(uri(FILES.keyGuard))).toEqual([]);
});

test.each([
  [FILES.keyGuard, 'return key', 'key === process.env.CARRIER_API_KEY', 'timingSafeEqual'],
  [FILES.go, 'if key', 'key != os.Getenv("LEDGER_API_KEY")', 'subtle.ConstantTimeCompare'],
])('a range and its fix land exactly after an emoji, with CRLF: %s', async (...example) => {
  const [file, statement, comparison, cure] = example;
  const text = workspace.read(file).replace(statement, `/* 🔑 */ ${statement}`);
  const document = await startWith(file, text.replaceAll('\n', '\r\n'));
  const [{ range }] = editor.diagnostics.get(document);
  expect(editor.text(document, range)).toBe(comparison);

  const [fix] = await editor.codeActions(document, comparison);
  await editor.apply(fix);
  await editor.analysis();
  expect(editor.text(document)).toContain(cure);
  expect(editor.text(document)).not.toMatch(/[^\r]\n/);
  expect(editor.rulesIn(document)).toEqual([]);
});

test('an unknown verdict names its cause, and a quick fix declares it', async () => {
  const text = workspace.read(FILES.sessionGuard).replace('@clerk/backend', '@acme/sso');
  const guard = await startWith(FILES.sessionGuard, text);
  const controller = uri(FILES.controller);
  await editor.open(controller, workspace.read(FILES.controller));
  expect(await editor.hover(controller, '@Post()')).toMatch(/unknown.*@acme\/sso/);

  const titles = async (...at) => (await editor.codeActions(...at)).map(({ title }) => title);
  expect(await titles(guard, 'verifyToken(')).toEqual(await titles(controller, '@Post()'));
  const actions = await editor.codeActions(controller, '@Post()');
  await editor.apply(actions.find(({ title }) => title.includes('verifier')));
  expect(editor.text(uri('auth-boundaries.json'))).toContain('@acme/sso#verifyToken');
  expect((await editor.lensTitles(controller))[1]).toMatch(/^POST \/api\/orders · protected/);
});

test('the diff takes in unsaved edits, and names a revision that does not exist', async () => {
  const git = (...args) => execFileSync('git', args, { cwd: workspace.folder });
  git('init', '--quiet');
  git('add', '--all');
  git('-c', 'user.name=test', '-c', 'user.email=test@example.com', 'commit', '--message=Start');
  const controller = await startWith(FILES.controller);
  await editor.replace(controller, '@Post()', '@Public() @Post()');
  const diff = (revision) =>
    editor.connection.sendRequest('authBoundaries/diff', { folder: uri('.'), revision });

  const { title, places } = await diff('HEAD');
  expect(title).toMatch(/^Exposure grew/);
  expect(places[0]).toMatchObject({ group: 'More exposed', uri: controller });
  expect(places[0].label).toContain('POST /api/orders');
  await expect(diff('no-such-branch')).rejects.toThrow('no-such-branch');
});

test('a request is answered before a long index ends', async () => {
  for (let copy = 0; copy < 60; copy++) {
    cpSync(workspace.pathOf('orders'), workspace.pathOf(`copy-${copy}`), { recursive: true });
  }
  const firstStatus = new Promise((resolve) =>
    editor.connection.onNotification('authBoundaries/status', (status) => {
      editor.statuses.push(status);
      resolve(undefined);
    }),
  );
  await start();
  await firstStatus;
  await editor.lenses(uri(FILES.controller));
  expect(editor.statuses.at(-1).state).toBe('indexing');
});

test('it shuts down cleanly, even with no folder', async () => {
  await editor.start([]);
  expect((await editor.analysis()).services).toEqual([]);
  await editor.connection.sendRequest('shutdown');
  void editor.notify('exit');
  expect(await once(server, 'exit')).toEqual([0, null]);
});
