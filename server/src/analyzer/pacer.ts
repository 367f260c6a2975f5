import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 15;

/** Lets the event loop turn now and then, so that a server can answer requests while it analyses. */
export class Pacer {
  private lastTurn = performance.now();

  constructor(private readonly signal?: AbortSignal) {}

  async pause(): Promise<void> {
    this.signal?.throwIfAborted();
    if (performance.now() - this.lastTurn < SLICE_MS) return;
    await setImmediate();
    this.lastTurn = performance.now();
  }
}
