import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 15;
const HURRIED_SLICE_MS = 50;

/** Lets the event loop turn now and then, so that a server can answer requests while it analyses. */
export class Pacer {
  private lastTurn = performance.now();

  constructor(
    private readonly signal?: AbortSignal,
    private readonly sliceMs = SLICE_MS,
  ) {}

  /** For work that somebody is waiting for. A turn of the loop would also run the garbage collector's tasks. */
  hurried(): Pacer {
    return new Pacer(this.signal, HURRIED_SLICE_MS);
  }

  async pause(): Promise<void> {
    this.signal?.throwIfAborted();
    if (performance.now() - this.lastTurn < this.sliceMs) return;
    await setImmediate();
    this.lastTurn = performance.now();
  }
}
