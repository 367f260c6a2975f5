import { callValue } from '../../flow/calls';
import type { Machine } from '../../flow/machine';
import { makeUpOf } from '../../flow/make-up';
import { getMember } from '../../flow/members';
import { siteAt } from '../../flow/probe';
import { awaitValue, isRejected } from '../../flow/promises';
import { attempt, Passed, Thrown } from '../../flow/signals';
import {
  constant,
  native,
  numberOf,
  stringOf,
  UNDEFINED,
  type Call,
  type Obj,
  type Value,
} from '../../flow/values';
import type { Link, Walk } from '../../flow/walk';
import { noteDoubt, noteResponse } from '../../flow/walk-state';
import { namesIn } from '../../ir/traverse';
import { spanText } from '../../workspace/source-file';
import { failNext, isErrorHandler, isFailure, isPlumbing, linkFor } from '../node-http/middleware';
import { inputs, newRequest, showPath } from '../node-http/request';
import { isRefusal, newResponse, sendsToSignIn } from '../node-http/response';
import type { Attached } from '../node-http/set-up';
import { depthOf } from '../paths';
import { pathBelow, type FlatLayer } from './layers';

/** One request's way through Express's layers. */

interface Stage extends Attached {
  layer: FlatLayer;
  /** The route parameter that it is called with. */
  param?: string;
}

type Exchange = [request: Obj, response: Obj];

function handlesErrors({ value, param }: Stage): boolean {
  return !param && isErrorHandler(value);
}

/** The stages ahead of a route's last handler. */
function stagesOf(ahead: FlatLayer[], route: FlatLayer): Stage[] {
  const params = (route.routers.at(-1)?.params ?? []).filter(({ name }) =>
    pathBelow(route.pattern, route.base)
      .match(/(?<=:)\w+/g)
      ?.includes(name),
  );
  return [
    ...ahead.flatMap((layer) => layer.handlers.map((handler) => ({ ...handler, layer }))),
    ...params.map((param) => ({ ...param, layer: route, param: param.name })),
    ...route.handlers.slice(0, -1).map((handler) => ({ ...handler, layer: route })),
  ];
}

/** What a failed check has thrown may be blank, and has skipped the handler's work all the same. */
function passesOnCaught({ machine, argSpans: [given] = [] }: Call): boolean {
  if (!given || !machine.run.path.denied) return false;
  return siteAt(machine, given.source, given.start).nodes.some(
    (node) =>
      node.kind === 'try' && node.caught && namesIn(node.caught.target).includes(spanText(given)),
  );
}

/** In a handler, `next(error)` is the response, whether or not anything awaits it. */
const handlerNext = native(
  (call) => {
    if (!isFailure(call) && !passesOnCaught(call)) throw new Passed();
    noteResponse(call.machine, call.at, 500);
    return UNDEFINED;
  },
  { continues: true },
);

export class Pipeline {
  readonly links: Link[];
  private readonly stages: Stage[];
  private readonly linkOf = new Map<Stage, Link>();

  constructor(
    private readonly machine: Machine,
    ahead: FlatLayer[],
    private readonly route: FlatLayer,
    private readonly path: string,
  ) {
    this.stages = stagesOf(ahead, route);
    for (const stage of this.stages.filter((it) => !handlesErrors(it))) {
      const { value, at, layer, conditions } = stage;
      const role = layer === route ? 'route middleware' : 'middleware';
      const link = linkFor(machine, value, at, role, {
        conditions: [...new Set([...layer.conditions, ...conditions])],
        isGlobal: layer !== route && /^\/(api\/?)?(v\d+\/?)?\*?$/.test(layer.pattern),
      });
      this.linkOf.set(stage, link);
    }
    this.links = [...this.linkOf.values()];
  }

  /** Sends a request through every stage. */
  enter(walk: Walk): Exchange {
    const { machine, route, path } = this;
    const app = route.routers[0]?.object ?? UNDEFINED;
    const method = route.method ?? 'ANY';
    const exchange: Exchange = walk.begin({ method, path }, ['express', app], () => {
      const made = newRequest(machine, method, path, { app });
      return [made, newResponse(machine, { req: made, app })];
    });
    const [request] = exchange;
    let resumeAt = 0;
    this.stages.forEach((stage, index) => {
      const link = this.linkOf.get(stage);
      if (!link) return;
      const isSkipped = index < resumeAt;
      const { layer } = stage;
      this.mountAt(request, layer.isPrefix ? layer.pattern : layer.base);
      const [target] = walk.step(
        link,
        () => isSkipped || isPlumbing(machine, stage.value, link) || this.run(stage, exchange),
        [
          makeUpOf(machine, stage.value),
          stage.param,
          isSkipped,
          this.stages.slice(index).some(handlesErrors),
        ],
      );
      resumeAt = numberOf(target) ?? resumeAt;
    });
    this.mountAt(request, route.base);
    return exchange;
  }

  travel(walk: Walk): void {
    const { machine } = this;
    const exchange = this.enter(walk);
    const { value = UNDEFINED, at = this.route.at } = this.route.handlers.at(-1) ?? {};
    walk.handler(() => {
      if (value.kind === 'opaque' && value.origin.doubt && !value.library)
        noteDoubt(machine, { ...value.origin.doubt, weak: false });
      const result = callValue(machine, value, [...exchange, handlerNext], at);
      const returned = isRejected(result) ? awaitValue(machine, result, at) : result;
      if (sendsToSignIn(machine, exchange[1], this.path, at)) return false;
      return returned.kind === 'object' || !isRefusal(machine, returned, at);
    });
  }

  private mountAt(request: Obj, mount: string): void {
    showPath(this.machine, request, depthOf(mount));
  }

  private run(stage: Stage, exchange: Exchange): false {
    const { machine } = this;
    const { param, at } = stage;
    const extra = param ? [getMember(machine, inputs('param'), param, at)] : [];
    let outcome = this.call(stage, [...exchange, this.nextOf(stage), ...extra]);
    // An error handler ahead of the route may drop the error, and so let the request go on.
    for (const handler of this.stages.slice(this.stages.indexOf(stage)).filter(handlesErrors)) {
      if (!(outcome instanceof Thrown)) break;
      machine.inquiry.keepToRoute();
      machine.notePath({ status: undefined });
      outcome = this.call(handler, [outcome.value, ...exchange, this.nextOf(handler)]);
    }
    if (outcome instanceof Thrown) throw outcome;
    return false;
  }

  private call({ value, at }: Stage, args: Value[]): Value | Thrown {
    return attempt(() => {
      const result = callValue(this.machine, value, args, at);
      return isRejected(result) ? awaitValue(this.machine, result, at) : result;
    });
  }

  /** A `next` that skips stages passes on the index of the one at which the request goes on. */
  private nextOf(stage: Stage): Value {
    const { stages, route } = this;
    const { layer } = stage;
    const router = layer.routers.at(-1);
    return native(
      (call) => {
        const exit = stringOf(call.args[0]);
        const isLeft = (other: FlatLayer): boolean =>
          exit === 'router'
            ? other.routers.some((it) => it === router)
            : exit === 'route' && other === layer && !layer.isPrefix;
        const isExit = exit === 'router' || exit === 'route';
        if (isExit) this.machine.inquiry.keepToRoute();
        if (isExit ? isLeft(route) : isFailure(call)) failNext(call);
        const last = stages.findLastIndex((other) => other === stage || isLeft(other.layer));
        const skipsAny = last !== stages.indexOf(stage) || handlesErrors(stage);
        throw new Passed(skipsAny ? [constant(last + 1)] : []);
      },
      { continues: true },
    );
  }
}
