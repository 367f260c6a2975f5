/** A number for each text or thing, so that a key stays short however much it stands for. */
export class Numbers {
  private readonly ofTexts = new Map<unknown, number>();
  private readonly ofThings = new WeakMap<object, number>();
  private last = 0;

  of(thing: unknown): number {
    const table = (thing instanceof Object ? this.ofThings : this.ofTexts) as Map<unknown, number>;
    let number = table.get(thing);
    if (number === undefined) table.set(thing, (number = ++this.last));
    return number;
  }

  keyFor(things: readonly unknown[]): string {
    return things.map((thing) => this.of(thing)).join();
  }
}
