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
const DEBOUNCE_MS = 120;
const BODY_OPENING = /\)[^(){};]*\{\r?\n/;

const inBody = ({ body }, version) => [
  body,
  `console.log(${version})${'\n'.repeat(1 + (version % 3))}`,
];
const inPath = ({ path }, version) => [path, `/v${version}/`];

/** The real server, driven as an editor drives it. */
class Editor {
  isReady = false;
  #version = 0;
  #onReady;

  constructor(folder) {
    this.folder = folder;
    this.server = spawn(process.execPath, [CLI, 'lsp', '--stdio'], {
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    this.connection = createProtocolConnection(this.server.stdout, this.server.stdin);
    this.connection.onNotification('authBoundaries/status', ({ state, message }) => {
      if (state === 'failed') throw new Error(`The analysis failed: ${message}`);
      if (state !== 'ready') return;
      this.isReady = true;
      this.#onReady?.();
    });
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

  /** Opens a file, to edit the first text and the first function body at or after a line. */
  async open({ file, line }) {
    const absolute = path.join(this.folder, file);
    const document = { uri: pathToFileURL(absolute).href, text: readFileSync(absolute, 'utf8') };
    await this.connection.sendNotification('textDocument/didOpen', {
      textDocument: { ...document, languageId: '', version: ++this.#version },
    });
    const start = document.text.split('\n', line - 1).join('\n').length;
    const opening = BODY_OPENING.exec(document.text.slice(start));
    if (!opening) throw new Error(`${file} has no function to edit after line ${line}.`);
    const body = start + opening.index + opening[0].length;
    const quote = document.text.slice(start, body).search(/['"]/);
    return { ...document, body, path: quote === -1 ? undefined : start + quote + 1 };
  }

  lenses({ uri }) {
    return this.connection.sendRequest('textDocument/codeLens', { textDocument: { uri } });
  }

  /**
   * Makes one change to a file's text as it was opened. Gives the time until the open files have fresh results,
   * and until the whole workspace has. Asking for lenses skips the debounce, so `pause` stands
   * in for it ahead of the clock.
   */
  async edit(document, change, pause) {
    const { uri, text } = document;
    await sleep(pause);
    const started = performance.now();
    const version = ++this.#version;
    const [offset, inserted] = change(document, version);
    const analysed = new Promise((resolve) => (this.#onReady = resolve));
    await this.connection.sendNotification('textDocument/didChange', {
      textDocument: { uri, version },
      contentChanges: [{ text: text.slice(0, offset) + inserted + text.slice(offset) }],
    });
    // Diagnostics are sent ahead of both the answer and the status.
    await this.lenses({ uri });
    const open = performance.now() - started;
    await analysed;
    return { open, all: performance.now() - started };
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

/** The first place in the file that has the most. */
function inCommonestFile(places) {
  const counts = new Map();
  for (const { file } of places) counts.set(file, (counts.get(file) ?? 0) + 1);
  return places.toSorted((a, b) => counts.get(b.file) - counts.get(a.file))[0];
}

/** A handler in the file with the most entry points, and the guard that covers the most. */
function placesToEdit(folder) {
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
    route: inCommonestFile(entryPoints),
    guard: inCommonestFile((guards.length > 0 ? guards : steps).map((step) => step.definition)),
  };
}

const latency = (samples) =>
  `p95 ${percentile(samples, 0.95).toFixed(0)} ms, median ${median(samples).toFixed(0)} ms`;

async function editTimes(editor, document, count, change = inBody, pause = DEBOUNCE_MS) {
  await editor.connection.sendRequest('authBoundaries/analysis');
  const samples = [];
  for (let edit = 0; edit < count; edit++) samples.push(await editor.edit(document, change, pause));
  return samples;
}

const editRows = (title, samples) => [
  [`${title}: open files`, latency(samples.map(({ open }) => open))],
  [`${title}: all files`, latency(samples.map(({ all }) => all))],
];

export async function measureEditor(folder, edits) {
  const places = placesToEdit(folder);
  const editor = new Editor(folder);
  try {
    await editor.start();
    const route = await editor.open(places.route);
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
    rows.push(...editRows('Edit a handler', await editTimes(editor, route, count)));
    if (route.path)
      rows.push(...editRows("Edit a route's path", await editTimes(editor, route, count, inPath)));
    if (places.guard) {
      const guard = await editor.open(places.guard);
      rows.push(...editRows('Edit a global guard', await editTimes(editor, guard, count)));
    }

    const memory = [];
    for (let quarter = 0; quarter < 4; quarter++) {
      await editTimes(editor, route, edits / 4, inBody, 0);
      memory.push(Math.round(editor.mebibytes()));
    }
    return [...rows, [`Memory after each quarter of ${edits} edits`, `${memory.join(', ')} MiB`]];
  } finally {
    editor.stop();
  }
}
