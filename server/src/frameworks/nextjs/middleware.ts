import { markBypass, single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { choose } from '../../flow/explore';
import type { Machine } from '../../flow/machine';
import { awaitValue } from '../../flow/promises';
import { modelObject, native, originOf, UNDEFINED, type Value } from '../../flow/values';
import type { Link, Walk } from '../../flow/walk';
import { noteDoubt, noteResponse } from '../../flow/walk-state';
import { Modules } from '../../languages/typescript/modules';
import { basename } from '../../workspace/paths';
import type { SourceFile, Span } from '../../workspace/source-file';
import { isFetchResponse, pathOfAddress, sendResult } from '../fetch-api';
import { continues, newNextRequest, rewriteOf } from './api';
import { exportsOf } from './exports';
import { readMatchers, sourceMatches, type Matcher } from './matcher';

const EVENT = modelObject({ waitUntil: native(() => UNDEFINED) });

/** An app's `middleware.ts` or `proxy.ts`. */
export class Middleware {
  private readonly link: Link;
  private readonly matchers: Matcher[] | undefined;

  private constructor(
    private readonly machine: Machine,
    private readonly handler: Value,
    at: Span,
  ) {
    const name = basename(at.source.path);
    this.link = { name, role: 'middleware', at, definition: at, isGlobal: true };
    this.matchers = readMatchers(machine.state(Modules).open(at.source).node);
  }

  static of(machine: Machine, source: SourceFile): Middleware | undefined {
    const exported = exportsOf(machine, source, (name) =>
      /^(middleware|proxy|default)$/.test(name),
    );
    const found = exported.find(({ name }) => name !== 'default') ?? exported[0];
    return found && new Middleware(machine, found.value, found.at);
  }

  /** Its link, if its matcher covers any of these paths. */
  linksFor(paths: string[]): Link[] {
    return paths.some((path) => this.matching(path)?.length !== 0) ? [this.link] : [];
  }

  /** Takes a request through it, if it runs for that path. */
  pass(walk: Walk, method: string, path: string): void {
    const matching = this.matching(path);
    if (matching?.length === 0) return;
    walk.step(this.link, () => this.isSkipped(matching ?? [], path) || this.run(method, path));
  }

  private matching(path: string): Matcher[] | undefined {
    return this.matchers?.filter(
      ({ source, isConditional }) => !isConditional && sourceMatches(source, path) !== false,
    );
  }

  /** Forks off a request that sends what every matcher wants to be missing. */
  private isSkipped(matching: Matcher[], path: string): boolean {
    const { machine } = this;
    if (matching.length === 0) return false;
    const isCertain = matching.some(({ source }) => sourceMatches(source, path));
    const escapes = matching.flatMap(({ unless }) => unless.slice(0, 1));
    if ((isCertain && escapes.length < matching.length) || choose(machine, 2) === 0) return false;
    if (!isCertain) noteDoubt(machine, { what: 'the pattern in config.matcher', at: this.link.at });
    for (const { type, key, at } of escapes) {
      markBypass(machine, [{ kind: type === 'query' ? 'query' : 'header', name: key }], at);
    }
    return true;
  }

  private run(method: string, path: string): boolean {
    const { machine } = this;
    const { at } = this.link;
    const returned = callValue(
      machine,
      this.handler,
      [newNextRequest(machine, method, path), EVENT],
      at,
    );
    const response = single(machine, awaitValue(machine, returned, at));
    if (!isFetchResponse(response)) {
      const { doubt } = originOf(response);
      if (doubt) noteDoubt(machine, doubt);
      return true;
    }
    if (continues(response)) return true;
    const address = rewriteOf(machine, response, at);
    if (address) return this.rewrites(pathOfAddress(machine, address, at), path, response.at ?? at);
    sendResult(machine, response, at);
    return false;
  }

  /** A rewrite to a fixed other path answers with another route. One that adds a prefix goes on. */
  private rewrites(target: string, path: string, at: Span): boolean {
    const isElsewhere = /^\/\S*$/.test(target) && !target.endsWith(path);
    const isTurnedAway = isElsewhere && this.machine.run.path.leftEarly === true;
    if (isTurnedAway) noteResponse(this.machine, at);
    return !isTurnedAway;
  }
}
