// Runs inside VS Code's extension host, which calls `run`.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import * as vscode from 'vscode';
import { FILES } from './sample-files';

const { executeCommand } = vscode.commands;

const uriOf = (file) => vscode.Uri.joinPath(vscode.workspace.workspaceFolders[0].uri, file);

async function eventually(check) {
  const deadline = Date.now() + 40_000;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(100);
    }
  }
}

async function firstLens() {
  const { uri } = await vscode.workspace.openTextDocument(uriOf(FILES.controller));
  const [lens] = await executeCommand('vscode.executeCodeLensProvider', uri);
  return lens?.command.title;
}

const firstLensIs = (title) => eventually(async () => assert.equal(await firstLens(), title));

const diagnosticsIn = (file) =>
  vscode.languages.getDiagnostics(uriOf(file)).filter(({ source }) => source === 'Auth Boundaries');

const rulesAre = (file, rules) =>
  eventually(() => {
    const found = diagnosticsIn(file).map(({ code }) => code.value ?? code);
    assert.deepEqual(found, rules);
  });

/** Edits a file without saving, checks, and puts the text back. */
async function whileEdited(file, before, after, check) {
  const editor = await vscode.window.showTextDocument(uriOf(file));
  const start = editor.document.positionAt(editor.document.getText().indexOf(before));
  const range = new vscode.Range(start, start.translate(0, before.length));
  await editor.edit((edit) => edit.replace(range, after));
  await check().finally(() => executeCommand('workbench.action.revertAndCloseActiveEditor'));
}

/** The language servers that this extension host has started. */
function serverPids() {
  return String(execFileSync('ps', ['-A', '-ww', '-o', 'ppid=,pid=,args=']))
    .split('\n')
    .filter((line) => line.includes('cli.js lsp --stdio'))
    .map((line) => line.trim().split(/\s+/).map(Number))
    .filter(([parent]) => parent === process.pid)
    .map(([, pid]) => pid);
}

const PROTECTED = 'GET /api/orders · protected: Clerk session';

const CASES = {
  async 'a file that was never opened has diagnostics'() {
    await rulesAre(FILES.client, ['insecure-channel']);
  },

  async 'an unsaved edit to a guard changes the lenses of its routes'() {
    await firstLensIs(PROTECTED);
    await whileEdited(
      FILES.sessionGuard,
      'throw new UnauthorizedException();',
      'return true;',
      () => eventually(async () => assert.match(await firstLens(), /· (open|public)/)),
    );
    await firstLensIs(PROTECTED);
  },

  async 'a folder made and removed outside the editor is noticed'() {
    const file = 'orders/src/copied/client.ts';
    const folder = path.dirname(uriOf(file).fsPath);
    mkdirSync(folder);
    writeFileSync(uriOf(file).fsPath, readFileSync(uriOf(FILES.client).fsPath));
    await rulesAre(file, ['insecure-channel']);
    rmSync(folder, { recursive: true });
    await rulesAre(file, []);
  },

  async 'a setting turns the lenses off'() {
    const settings = vscode.workspace.getConfiguration('authBoundaries.lenses');
    await settings.update('entryPoints', 'off');
    await firstLensIs(undefined);
    await settings.update('entryPoints', undefined);
    await firstLensIs(PROTECTED);
  },

  async 'a killed server comes back, with the unsaved text'() {
    await whileEdited(FILES.controller, "'orders'", "'baskets'", async () => {
      const [killed] = serverPids();
      process.kill(killed, 'SIGKILL');
      await eventually(() => assert.ok(serverPids().some((pid) => pid !== killed)));
      await firstLensIs(PROTECTED.replace('orders', 'baskets'));
      await rulesAre(FILES.client, ['insecure-channel']);
    });
  },

  async 'the restart command replaces the server'() {
    const [before] = serverPids();
    await executeCommand('authBoundaries.restart');
    await firstLensIs(PROTECTED);
    await rulesAre(FILES.client, ['insecure-channel']);
    await eventually(() => assert.ok(!serverPids().includes(before)));
    assert.equal(serverPids().length, 1);
  },

  async 'the policy file is written once, and a mistake in it is marked as it is typed'() {
    const file = 'auth-boundaries.json';
    await executeCommand('authBoundaries.openPolicy');
    assert.match(vscode.window.activeTextEditor.document.getText(), /"orders"/);
    await whileEdited(file, '"services"', '"servises"', () => rulesAre(file, ['invalid-config']));
    writeFileSync(uriOf(file).fsPath, '{}');
    await executeCommand('authBoundaries.openPolicy');
    assert.equal(readFileSync(uriOf(file).fsPath, 'utf8'), '{}');
  },

  async 'every command in the manifest exists'() {
    const { packageJSON } = vscode.extensions.getExtension('auth-boundaries.auth-boundaries');
    const registered = await vscode.commands.getCommands();
    const declared = packageJSON.contributes.commands.map(({ command }) => command);
    const missing = declared.filter((command) => !registered.includes(command));
    assert.deepEqual(missing, []);
  },
};

/** Writes each case's outcome beside the workspace, where the test that launched this reads it. */
export async function run() {
  const outcomes = {};
  for (const [name, check] of Object.entries(CASES)) {
    outcomes[name] = await check().then(
      () => 'passed',
      (error) => String(error.stack),
    );
  }
  writeFileSync(uriOf('../outcomes.json').fsPath, JSON.stringify(outcomes));
}
