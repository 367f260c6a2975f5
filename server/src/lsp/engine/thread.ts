// Both ends of an engine on a thread of its own. However long one step of an analysis takes, the
// main thread is free to answer the editor.
import type { MessagePort, Worker } from 'node:worker_threads';
import {
  createMessageConnection,
  LSPErrorCodes,
  type MessageConnection,
  PortMessageReader,
  PortMessageWriter,
  ResponseError,
} from 'vscode-languageserver/node';
import { messageOf } from '../../workspace/errors';
import type { Engine, Progress } from './engine';
import { SentEntries, type Abridged } from './sent-entries';

const CALL = 'call';
const PROGRESS = 'progress';
const PREVIEW = 'preview';

interface Call {
  method: keyof Engine;
  args: unknown[];
}

function connect(port: MessagePort | Worker): MessageConnection {
  return createMessageConnection(new PortMessageReader(port), new PortMessageWriter(port));
}

/** The main thread's end. */
export function engineOn(worker: Worker): Engine {
  // An engine that has died, as when it runs out of memory, ends the server: editors restart that.
  worker.on('error', (error) => {
    throw error;
  });
  const connection = connect(worker);
  connection.listen();
  const sent = new SentEntries();
  const call = <Result>(method: keyof Engine, ...args: unknown[]): Promise<Result> =>
    connection.sendRequest(CALL, { method, args } satisfies Call);

  return {
    setBuffer: (path, text) => call('setBuffer', path, text),
    relevant: (changes) => call('relevant', changes),
    fixesFor: (subject) => call('fixesFor', subject),
    diff: (root, revision, scope) => call('diff', root, revision, scope),
    document: (root, kind, scope) => call('document', root, kind, scope),
    async analyze(run, onProgress) {
      connection.onNotification(PROGRESS, onProgress);
      connection.onNotification(PREVIEW, (it: Abridged) =>
        onProgress({ preview: sent.expand(it) }),
      );
      const result = await call<Abridged | null>('analyze', run);
      return result && sent.expand(result);
    },
  };
}

/** The worker's end. */
export function serveEngine(port: MessagePort, engine: Engine): void {
  const connection = connect(port);
  const sent = new SentEntries();
  const report = (progress: Progress): void => {
    if ('preview' in progress)
      void connection.sendNotification(PREVIEW, sent.abridge(progress.preview));
    else void connection.sendNotification(PROGRESS, progress);
  };
  connection.onRequest(CALL, async ({ method, args }: Call) => {
    try {
      const result = await Reflect.apply(engine[method], engine, [...args, report]);
      return method === 'analyze' && result ? sent.abridge(result) : result;
    } catch (error) {
      const stack = error instanceof Error ? error.stack : undefined;
      throw new ResponseError(LSPErrorCodes.RequestFailed, messageOf(error), stack);
    }
  });
  connection.listen();
}
