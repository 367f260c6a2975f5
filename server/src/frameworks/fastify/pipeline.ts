import { callValue } from '../../flow/calls';
import { fieldOf } from '../../flow/fields';
import type { Machine } from '../../flow/machine';
import { makeUpOf } from '../../flow/make-up';
import { awaitValue } from '../../flow/promises';
import { isNullish, originOf, type Obj, type Value } from '../../flow/values';
import type { Link, Walk } from '../../flow/walk';
import { noteDoubt } from '../../flow/walk-state';
import { spanMatches } from '../../workspace/source-file';
import { linkFor, runMiddleware } from '../node-http/middleware';
import { inputs } from '../node-http/request';
import { isRefusal, sendsToSignIn } from '../node-http/response';
import { attachedAt } from '../node-http/set-up';
import { patternCovers } from '../paths';
import { beginExchange, optionSpan } from './exchange';
import { runHook } from './hooks';
import type { Hook, Route } from './instance';

/** One request's way through Fastify's hooks. Scope decides which apply, whatever their order. */

const PHASES = ['onRequest', 'preParsing', 'preValidation', 'preHandler'];

/** A hook is called on the route's own instance. */
function mayUseReceiver(hook: Value): boolean {
  return hook.kind !== 'function' || spanMatches(hook.node.at, /\bthis\b/);
}

export class Pipeline {
  readonly links: Link[];
  private readonly stages: { hook: Hook; link: Link }[];

  constructor(
    private readonly machine: Machine,
    private readonly route: Route,
    private readonly path: string,
  ) {
    const { instance, options, at } = route;
    const inherited = instance.lineage.flatMap((owner) =>
      owner.hooks
        .filter(({ mount }) => mount === undefined || patternCovers(mount, path, true))
        .map((hook) => ({ hook, role: 'hook', isGlobal: owner.prefix === '' })),
    );
    const own = PHASES.flatMap((phase) =>
      attachedAt(machine, fieldOf(machine, options, phase, at), optionSpan(route, phase)).map(
        (each) => ({ hook: { ...each, phase }, role: 'route hook', isGlobal: false }),
      ),
    );
    this.stages = PHASES.flatMap((phase) =>
      [...inherited, ...own].filter(({ hook }) => hook.phase === phase),
    ).map(({ hook, role, isGlobal }) => ({
      hook,
      link: linkFor(machine, hook.value, hook.at, role, { conditions: hook.conditions, isGlobal }),
    }));
    this.links = this.stages.map(({ link }) => link);
  }

  enter(walk: Walk): Obj[] {
    const { machine, route, path } = this;
    const exchange = beginExchange(walk, route, path);
    for (const { hook, link } of this.stages) {
      const { value, phase, mount } = hook;
      const receiver = mayUseReceiver(value) ? route.instance : undefined;
      const parts = [makeUpOf(machine, value), phase, mount, receiver];
      walk.step(link, () => this.run(hook, ...exchange), parts);
    }
    return exchange;
  }

  travel(walk: Walk): void {
    const { machine, route } = this;
    const { value, at } = route.handler;
    const exchange = this.enter(walk);
    walk.handler(() => {
      const { doubt } = originOf(value);
      if (doubt) noteDoubt(machine, { ...doubt, weak: false });
      const receiver = route.instance.object;
      const result = awaitValue(machine, callValue(machine, value, exchange, at, { receiver }), at);
      const { status = 0, leftEarly } = machine.run.path;
      if (exchange[1] && sendsToSignIn(machine, exchange[1], this.path, at)) return false;
      return (
        !((leftEarly || isNullish(result)) && status >= 400) && !isRefusal(machine, result, at)
      );
    });
  }

  private run({ value, at, phase, mount }: Hook, request: Obj, reply: Obj): boolean {
    const { machine } = this;
    if (mount !== undefined) return runMiddleware(machine, value, request, reply, at);
    const args = phase === 'preParsing' ? [request, reply, inputs('body')] : [request, reply];
    const goesOn = runHook(value, { machine, args, at, receiver: this.route.instance.object });
    const { denied, status } = machine.run.path;
    // A status alone sends nothing.
    if (goesOn && denied && (status === 401 || status === 403))
      machine.notePath({ lapse: { kind: 'continues', at }, status: undefined });
    return goesOn;
  }
}
