// The server's timing and bookkeeping, over an engine that the test controls.
import { PassThrough } from 'node:stream';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { createConnection } from 'vscode-languageserver';
import { createProtocolConnection } from 'vscode-languageserver/node';
import { LocalEngine } from '../../server/src/lsp/engine/local-engine';
import { serve } from '../../server/src/lsp/handlers';
import { memoryHost } from '../support/memory-host';
import { analysisOf, at, entry, finding } from './model';
import { TestEditor } from './test-editor';

/** Finds each `bad` in these files, and offers to make it `good`. */
function wordEngine(files) {
  const engine = {
    disk: memoryHost(files),
    runs: [],
    created: [],
    /** Awaited in the middle of each analysis. */
    pause: async () => {},
    createAnalyzer(options) {
      engine.created.push(options);
      let changes = [];
      return {
        filesChanged: (more) => (changes = more),
        isAffectedBy: ({ path }) => !path.endsWith('.log'),
        fixesFor: (found) => [
          { title: 'Mend', safe: true, edits: [{ ...found, newText: 'good' }] },
        ],
        async analyze(run) {
          engine.runs.push({ changes, priorityFiles: run.priorityFiles });
          const findings = Object.keys(files).flatMap((file) =>
            findWords(file, options.host.readFile(file)),
          );
          await engine.pause(run);
          return analysisOf({ findings });
        },
      };
    },
  };
  return engine;
}

function findWords(file, text) {
  return Array.from(text.matchAll(/bad/g), ({ index }) =>
    finding(at(file, 1, index + 1, index + 4)),
  );
}

function connect(engine, folders = ['file:///api'], params = {}) {
  const [toServer, fromServer] = [new PassThrough(), new PassThrough()];
  const protocol = (logger) => createProtocolConnection(toServer, fromServer, logger);
  serve(
    createConnection(protocol, { initialize() {}, exit() {} }),
    new LocalEngine(engine.disk, engine.createAnalyzer),
  );
  const editor = new TestEditor(fromServer, toServer);
  onTestFinished(() => editor.connection.dispose());
  return editor.start(folders, params);
}

async function ready(files, ...rest) {
  const engine = wordEngine(files);
  const editor = await connect(engine, ...rest);
  await editor.analysis();
  return { engine, editor };
}

/** Holds the engine's next analysis until the returned function is called. */
function hold(engine, meanwhile = () => {}) {
  let release;
  const held = new Promise((resolve) => (release = resolve));
  engine.pause = (run) => {
    meanwhile(run);
    return held;
  };
  return release;
}

const A = 'file:///api/a.ts';
const eventually = (read) => expect.poll(read, { timeout: 20_000 });

describe('indexing', () => {
  test('requests are answered from the partial result while it goes on', async () => {
    const engine = wordEngine({});
    const partial = () => analysisOf({ entryPoints: [entry(at('/api/a.ts', 1, 1), '/', 'open')] });
    const release = hold(engine, (run) => run.onProgress({ done: 1, total: 3, partial }));
    const editor = await connect(engine);
    await editor.open(A, 'route');

    await eventually(() => editor.statuses.at(-1)).toEqual({
      state: 'indexing',
      done: 1,
      total: 3,
    });
    expect(await editor.lensTitles(A)).toEqual(['GET / · open']);
    expect(await editor.hover(A, 'route')).toContain('GET /');
    expect(await editor.codeActions(A, 'route')).toEqual([]);
    release();
    await editor.analysis();
    expect(editor.statuses.at(-1).state).toBe('ready');
  });

  test('open files go first, the latest at the head', async () => {
    const { engine, editor } = await ready({});
    await editor.open(A, '');
    await editor.open('file:///api/b.ts', '');
    await editor.open('untitled:Untitled-1', '');
    await editor.analysis();
    expect(engine.runs.at(-1).priorityFiles).toEqual(['/api/b.ts', '/api/a.ts']);
  });

  test('a failure withdraws every result, and the next change starts over', async () => {
    const { engine, editor } = await ready({ '/api/a.ts': 'bad' });
    engine.pause = vi.fn().mockRejectedValueOnce(new Error('out of luck'));
    await editor.open(A, 'bad');
    await editor.analysis();
    expect(editor.statuses.at(-1)).toEqual({ state: 'failed', message: 'out of luck' });
    expect(editor.diagnostics.size).toBe(0);

    await editor.replace(A, 'bad', 'bad bad');
    await editor.analysis();
    expect(editor.rulesIn(A)).toHaveLength(2);
    expect(engine.created).toHaveLength(2);
  });
});

describe('changes', () => {
  test('thousands of file events cause one analysis, though requests come between', async () => {
    const { engine, editor } = await ready({});
    const answers = [];
    for (let batch = 0; batch < 30; batch++) {
      const uris = Array.from({ length: 100 }, (_, n) => `file:///api/${batch}/${n}.ts`);
      void editor.filesChanged('created', ...uris);
      answers.push(editor.lenses(A));
    }
    await Promise.all([...answers, editor.analysis()]);
    expect(engine.runs.map((run) => run.changes.length)).toEqual([0, 3000]);
  });

  test('events that cannot matter cause no analysis', async () => {
    const { engine, editor } = await ready({});
    await editor.filesChanged('changed', 'file:///api/app.log', 'file:///api2/a.ts');
    await editor.analysis();
    expect(engine.runs).toHaveLength(1);
  });

  test('closing a file without saving brings back what is on disk', async () => {
    const { editor } = await ready({ '/api/a.ts': 'bad' });
    await editor.open(A, 'fine');
    await editor.analysis();
    expect(editor.rulesIn(A)).toEqual([]);
    await editor.close(A);
    await editor.analysis();
    expect(editor.rulesIn(A)).toEqual(['auth-bypass']);
  });

  test('a result for text that changed meanwhile is not published', async () => {
    const { engine, editor } = await ready({ '/api/a.ts': '' });
    const release = hold(engine);
    await editor.open(A, 'bad');
    await eventually(() => engine.runs).toHaveLength(2);
    await editor.replace(A, 'bad', 'fine');
    // An answer shows that the server has taken in the edit before it.
    await editor.lenses('untitled:Untitled-1');
    const published = vi.spyOn(editor.diagnostics, 'set');
    release();
    await editor.analysis();
    expect(published).not.toHaveBeenCalled();
  });

  test('a preview answers requests, and the next edit stops the rest of its analysis', async () => {
    const { engine, editor } = await ready({ '/api/a.ts': '' });
    await editor.open(A, 'route');
    await editor.analysis();
    const readies = () => editor.statuses.filter(({ state }) => state === 'ready').length;
    const before = readies();
    engine.pause = ({ onPreview, signal }) => {
      engine.pause = async () => {};
      onPreview(analysisOf({ entryPoints: [entry(at('/api/a.ts', 1, 1), '/', 'open')] }));
      return new Promise((_, reject) => (signal.onabort = () => reject(signal.reason)));
    };

    await editor.replace(A, 'route', 'fine');
    expect(await editor.lensTitles(A)).toEqual(['GET / · open']);
    await editor.replace(A, 'fine', 'bad');
    expect((await editor.analysis()).findings).toHaveLength(1);
    expect(readies()).toBe(before + 1);
  });

  test.each([
    ['agrees with its preview', [], 1],
    ['corrects its preview', [entry(at('/api/a.ts', 1, 1), '/', 'open')], 2],
  ])('an analysis that %s refreshes lenses as often as needed', async (_, entryPoints, count) => {
    const { engine, editor } = await ready({ '/api/a.ts': '' });
    await editor.open(A, 'route');
    await editor.analysis();
    const before = editor.lensRefreshes;
    engine.pause = ({ onPreview }) => onPreview(analysisOf({ entryPoints }));
    await editor.replace(A, 'route', 'fine');
    await editor.analysis();
    expect(editor.lensRefreshes - before).toBe(count);
  });

  test('folders and globs re-index, and lens settings do not', async () => {
    const { engine, editor } = await ready({});
    await editor.configure({ lenses: { guards: false } });
    await editor.analysis();
    await editor.configure({ exclude: ['legacy/**'], include: 'src' });
    await editor.analysis();
    const event = { added: [{ uri: 'file:///web' }], removed: [{ uri: 'file:///api' }] };
    await editor.notify('workspace/didChangeWorkspaceFolders', { event });
    await editor.analysis();

    expect(engine.created.map(({ roots, exclude }) => [roots, exclude])).toEqual([
      [['/api'], []],
      [['/api'], ['legacy/**']],
      [['/web'], ['legacy/**']],
    ]);
    expect(editor.log).toContain('The setting include is not valid; using [].');
  });

  test('a Windows file is one file however its URI is spelled', async () => {
    const { editor } = await ready({ 'c:/My Repo/[id].ts': 'bad' }, ['file:///C%3A/My%20Repo/']);
    expect([...editor.diagnostics.keys()]).toEqual(['file:///c%3A/My%20Repo/%5Bid%5D.ts']);

    const spelling = 'file:///C:/My%20Repo/[id].ts';
    await editor.open(spelling, 'bad bad');
    await editor.analysis();
    expect([...editor.diagnostics.keys()]).toEqual([spelling]);
    expect(editor.rulesIn(spelling)).toHaveLength(2);
  });
});

describe('fixes', () => {
  test('the fix that was picked is the one applied', async () => {
    const { editor } = await ready({ '/api/a.ts': '' });
    await editor.open(A, 'bad bad');
    const [, second] = await editor.codeActions(A, 'bad bad');
    await editor.apply(second);
    expect(editor.text(A)).toBe('bad good');
  });

  test('a fix offered for older text is refused', async () => {
    const { editor } = await ready({ '/api/a.ts': '' });
    await editor.open(A, 'bad one');
    const [action] = await editor.codeActions(A, 'bad');
    expect(action.edit).toBeUndefined();
    await editor.replace(A, 'one', 'two');
    await expect(editor.resolve(action)).rejects.toThrow('The code has changed');
  });

  test('a client that cannot resolve gets the edit at once, tied to its version', async () => {
    const capabilities = { workspace: { workspaceEdit: { documentChanges: true } } };
    const { editor } = await ready({ '/api/a.ts': '' }, undefined, { capabilities });
    await editor.open(A, 'bad');
    await editor.replace(A, 'bad', 'so bad');
    const [action] = await editor.codeActions(A, 'bad');
    expect(action.edit.documentChanges).toEqual([
      {
        textDocument: { uri: A, version: 2 },
        edits: [{ range: editor.rangeOf(A, 'bad'), newText: 'good' }],
      },
    ]);
  });
});
