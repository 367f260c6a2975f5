import { setTimeout as sleep } from 'node:timers/promises';

/** Set-up cannot be stopped half-way, so it does not start while typing may well go on. */
const WAIT_FOR_AN_EDIT_MS = 100;

/** An edit stops an analysis, but only once it has shown a preview, so that steady typing still gets results. */
export class Interruption {
  private readonly controller = new AbortController();
  readonly signal = this.controller.signal;
  private isAllowed = false;
  private isWanted = false;

  /** Lets an edit stop the analysis from now on, and waits a moment for one. */
  async invite(): Promise<void> {
    this.isAllowed = true;
    if (this.isWanted) this.controller.abort();
    await sleep(WAIT_FOR_AN_EDIT_MS, undefined, { signal: this.signal }).catch(() => undefined);
  }

  noteEdit(): void {
    this.isWanted = true;
    if (this.isAllowed) this.controller.abort();
  }
}
