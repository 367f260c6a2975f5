import { randomUUID } from 'node:crypto';

export interface Run {
  id: string;
  orderId: string;
  state: 'running' | 'cancelled';
}

class RunStore {
  private readonly byId = new Map<string, Run>();

  list(): Run[] {
    return [...this.byId.values()];
  }

  find(id: string): Run | undefined {
    return this.byId.get(id);
  }

  start(orderId: string): Run {
    const run: Run = { id: randomUUID(), orderId, state: 'running' };
    this.byId.set(run.id, run);
    return run;
  }

  cancel(id: string): void {
    const run = this.byId.get(id);
    if (run) run.state = 'cancelled';
  }
}

export const runs = new RunStore();
