import { currentConditions, under } from '../../flow/conditions';
import type { Machine } from '../../flow/machine';

interface Task {
  load(): void;
  /** Its place in the order is not certain, as where autoload sorts plugins by their dependencies. */
  mayLoadEarly: boolean;
}

/** Plugins load after the code that registers them, in order and depth first. */
export class LoadQueue {
  private pending: Task[] = [];
  private readonly outer: Task[][] = [];

  constructor(private readonly machine: Machine) {}

  defer(code: () => void, mayLoadEarly = false): void {
    const { machine } = this;
    const conditions = currentConditions(machine);
    const load = (): void => machine.setUp(() => under(machine, conditions, code));
    this.pending.push({ load, mayLoadEarly });
  }

  /** Loads the plugins that the current one has registered. */
  loadPending(): void {
    while (this.pending.length > 0) this.loadFirst(this.pending);
  }

  /** Loads plugins ahead of their turn until one has supplied what the current one depends on. */
  loadUntil(isDone: () => boolean): void {
    for (const queue of this.outer.toReversed()) {
      while (queue[0]?.mayLoadEarly && !isDone()) this.loadFirst(queue);
    }
  }

  private loadFirst(queue: Task[]): void {
    this.outer.push(this.pending);
    this.pending = [];
    queue.shift()?.load();
    this.loadPending();
    this.pending = this.outer.pop() ?? [];
  }
}
