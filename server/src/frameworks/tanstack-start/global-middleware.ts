import { callValue } from '../../flow/calls';
import { fieldOf } from '../../flow/fields';
import type { Library } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { awaitValue } from '../../flow/promises';
import { UNDEFINED, type Value } from '../../flow/values';
import { relativePath } from '../../workspace/paths';
import type { Span } from '../../workspace/source-file';
import { filesMatching } from '../framework';
import { START_MODULES } from './api';
import { stepsOf, type Step } from './middleware';

/** The middleware that a project's `start.ts` puts ahead of every request or server function. */
export class GlobalMiddleware {
  readonly requests: Step[] = [];
  readonly functions: Step[] = [];

  constructor(private readonly machine: Machine) {}

  /** Only `start.ts` at the top of the sources is loaded; an older version took any file. */
  load(): void {
    const { machine } = this;
    const isStart = (path: string): boolean =>
      /^([^/]+\/)?start\.[jt]sx?$/.test(relativePath(machine.project.root, path));
    const sources = [
      ...filesMatching(machine, /\bcreateStart\b/, machine.project.files.filter(isStart)),
      ...filesMatching(machine, /\bregisterGlobalMiddleware\(/),
    ];
    for (const source of sources) machine.language.start(source);
  }

  add(to: Step[], options: Value | undefined, name: string, at: Span): void {
    const list = fieldOf(this.machine, options, name, at);
    to.push(...stepsOf(list, { role: 'global middleware', at, isGlobal: true }));
  }
}

export const globalMiddlewareLibrary: Library = {
  modules: START_MODULES,
  calls: {
    createStart: ({ machine, args: [make = UNDEFINED], at, result }) => {
      const options = awaitValue(machine, callValue(machine, make, [], at), at);
      const global = machine.state(GlobalMiddleware);
      global.add(global.requests, options, 'requestMiddleware', at);
      global.add(global.functions, options, 'functionMiddleware', at);
      return result;
    },
    registerGlobalMiddleware: ({ machine, args, at }) => {
      const global = machine.state(GlobalMiddleware);
      global.add(global.functions, args[0], 'middleware', at);
      return UNDEFINED;
    },
  },
};
