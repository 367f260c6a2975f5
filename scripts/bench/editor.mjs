import { execFileSync, spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { createProtocolConnection } from 'vscode-languageserver-protocol/node';
import { projectRoot } from '../lib/shell.mjs';
import { median, percentile } from './statistics.mjs';

const CLI = path.join(projectRoot, 'dist/cli.js');
const TIMED_EDITS = 100;

/** The real server, driven as an editor drives it. */
class Editor {
  isReady = false;
  #version = 0;

  constructor(folder) {
    this.folder = folder;
    this.server = spawn(process.execPath, [CLI, 'lsp', '--stdio'], {
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    this.connection = createProtocolConnection(this.server.stdout, this.server.stdin);
    this.connection.onNotification(
      'authBoundaries/status',
      ({ state }) => (this.isReady ||= state !== 'indexing'),
    );
    this.connection.listen();
  }

  async start() {
    const rootUri = pathToFileURL(this.folder).href;
    await this.connection.sendRequest('initialize', {
      processId: process.pid,
      rootUri,
      capabilities: {},
    });
    await this.connection.sendNotification('initialized', {});
  }

  async open(file) {
    const absolute = path.join(this.folder, file);
    const document = { uri: pathToFileURL(absolute).href, text: readFileSync(absolute, 'utf8') };
    await this.connection.sendNotification('textDocument/didOpen', {
      textDocument: { ...document, languageId: '', version: ++this.#version },
    });
    return document;
  }

  lenses({ uri }) {
    return this.connection.sendRequest('textDocument/codeLens', { textDocument: { uri } });
  }

  async firstLensLine(document) {
    return (await this.lenses(document))[0]?.range.start.line;
  }

  /** Moves the whole file down, and waits for lenses that have moved with it. Asking skips the debounce. */
  async edit(document, blankLines) {
    await this.connection.sendNotification('textDocument/didChange', {
      textDocument: { uri: document.uri, version: ++this.#version },
      contentChanges: [{ text: '\n'.repeat(blankLines) + document.text }],
    });
    // A request that has waited a second is answered from the analysis before.
    for (
      let tries = 0;
      (await this.firstLensLine(document)) !== document.firstLensLine + blankLines;
      tries++
    ) {
      if (tries === 30) throw new Error('The lenses never followed the edit.');
    }
  }

  mebibytes() {
    return Number(execFileSync('ps', ['-o', 'rss=', '-p', String(this.server.pid)])) / 1024;
  }

  stop() {
    this.connection.dispose();
    this.server.kill();
  }
}

async function timed(action) {
  const started = performance.now();
  await action();
  return performance.now() - started;
}

function commonest(files) {
  const counts = new Map();
  for (const file of files) counts.set(file, (counts.get(file) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0];
}

/** The file with the most entry points, and that of the guard which covers the most. */
function filesToEdit(folder) {
  const output = execFileSync(
    process.execPath,
    [CLI, 'scan', folder, '--format', 'json', '--fail-on', 'never'],
    { maxBuffer: 2 ** 30 },
  );
  const { entryPoints } = JSON.parse(output);
  if (entryPoints.length === 0) throw new Error('The folder has no entry point to edit.');
  const steps = entryPoints.flatMap((entry) => entry.chain.filter((step) => step.definition));
  const guards = steps.filter((step) => step.role === 'global guard');
  return {
    route: commonest(entryPoints.map((entry) => entry.file)),
    guard: commonest((guards.length > 0 ? guards : steps).map((step) => step.definition.file)),
  };
}

const latency = (samples) =>
  `p95 ${percentile(samples, 0.95).toFixed(0)} ms, median ${median(samples).toFixed(0)} ms`;

async function editTimes(editor, document, count) {
  await editor.connection.sendRequest('authBoundaries/analysis');
  document.firstLensLine ??= await editor.firstLensLine(document);
  const samples = [];
  for (let edit = 0; edit < count; edit++)
    samples.push(await timed(() => editor.edit(document, 1 + (edit % 7))));
  return samples;
}

export async function measureEditor(folder, edits) {
  const files = filesToEdit(folder);
  const editor = new Editor(folder);
  try {
    await editor.start();
    const route = await editor.open(files.route);
    const waits = [];
    while (!editor.isReady) {
      waits.push(await timed(() => editor.lenses(route)));
      await sleep(10);
    }
    const rows = [
      [
        'Lens request while indexing',
        `slowest of ${waits.length}: ${Math.max(...waits).toFixed(0)} ms`,
      ],
    ];

    const count = Math.min(TIMED_EDITS, edits);
    rows.push(['Edit a route file', latency(await editTimes(editor, route, count))]);
    if (files.guard)
      rows.push([
        'Edit a global guard',
        latency(await editTimes(editor, await editor.open(files.guard), count)),
      ]);

    const memory = [];
    for (let quarter = 0; quarter < 4; quarter++) {
      await editTimes(editor, route, edits / 4);
      memory.push(Math.round(editor.mebibytes()));
    }
    return [...rows, [`Memory after each quarter of ${edits} edits`, `${memory.join(', ')} MiB`]];
  } finally {
    editor.stop();
  }
}
