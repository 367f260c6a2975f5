import { callValue } from '../../flow/calls';
import { choose } from '../../flow/explore';
import { heldValues, isNext, UNDEFINED, type Model, type Value } from '../../flow/values';
import { noteDoubt } from '../../flow/walk-state';

/** Middleware may queue a request for a worker, which then serves it. Workers are not run. */

const DEEPEST_JOB = 2;

/** What a worker could call: the rest of the chain, or a function that this request has made. */
function tasksIn(job: Value, depth: number): Value[] {
  if (isNext(job) || (job.kind === 'function' && !job.lasting)) return [job];
  const isOwn = job.kind === 'object' && !job.lasting && depth > 0;
  return isOwn ? heldValues(job).flatMap((held) => tasksIn(held, depth - 1)) : [];
}

export const channelIntrinsics: Record<string, Model> = {
  send({ machine, args: [job = UNDEFINED], at }) {
    const { walk, tape } = machine.run;
    const tasks = tape && walk?.inHandler === false ? tasksIn(job, DEEPEST_JOB) : [];
    const task = tasks[choose(machine, tasks.length + 1)];
    if (task) {
      noteDoubt(machine, { what: 'what reads this channel', at });
      callValue(machine, task, [], at);
    }
    return UNDEFINED;
  },
};
