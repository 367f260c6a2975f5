/** An edit stops an analysis, but only once it has shown a preview, so that steady typing still gets results. */
export class Interruption {
  private readonly controller = new AbortController();
  readonly signal = this.controller.signal;
  private isAllowed = false;
  private isWanted = false;

  allow(): void {
    this.isAllowed = true;
    if (this.isWanted) this.controller.abort();
  }

  noteEdit(): void {
    this.isWanted = true;
    if (this.isAllowed) this.controller.abort();
  }
}
