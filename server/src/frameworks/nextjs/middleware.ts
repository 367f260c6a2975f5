import { markBypass, single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { choose } from '../../flow/explore';
import type { Machine } from '../../flow/machine';
import { awaitValue } from '../../flow/promises';
import { attempt, PathEnded, Thrown } from '../../flow/signals';
import { modelObject, native, originOf, UNDEFINED, type Value } from '../../flow/values';
import type { Link, Walk } from '../../flow/walk';
import { noteDoubt } from '../../flow/walk-state';
import { Modules } from '../../languages/typescript/modules';
import { basename } from '../../workspace/paths';
import type { SourceFile, Span } from '../../workspace/source-file';
import { isFetchResponse, pathOfAddress, sendResult } from '../fetch-api';
import { filesMatching } from '../framework';
import { joinPath } from '../paths';
import { continues, newNextRequest, rewriteOf } from './api';
import { exportsOf } from './exports';
import { readMatchers, sourceMatches, type Matcher } from './matcher';
import type { Samples } from './samples';

const EVENT = modelObject({ waitUntil: native(() => UNDEFINED) });

const LONGEST_PREFIX = 3;

/** What a client asks for if a rewrite adds a prefix, as for a tenant or a locale. */
function shorterPaths(path: string): string[] {
  const segments = path.split('/').filter(Boolean);
  return segments
    .slice(0, LONGEST_PREFIX)
    .map((_, index) => joinPath(...segments.slice(index + 1)));
}

/** Whether a target, in which a space stands for what is not known, may be a path. */
function mayBe(target: string | undefined, path: string): boolean {
  if (target === undefined) return false;
  const [start = '', ...later] = joinPath(target.replace(/^ \//, '/')).split(' ');
  const end = later.at(-1);
  return end === undefined ? start === path : path.startsWith(start) && path.endsWith(end);
}

/** An app's `middleware.ts` or `proxy.ts`. */
export class Middleware {
  private readonly link: Link;
  private readonly rewrites: boolean;
  private readonly matchers: Matcher[] | undefined;

  private constructor(
    private readonly machine: Machine,
    private readonly handler: Value,
    at: Span,
  ) {
    const name = basename(at.source.path);
    this.link = { name, role: 'middleware', at, definition: at, isGlobal: true, isSeparate: true };
    this.rewrites = filesMatching(machine, /\.rewrite\(/).length > 0;
    this.matchers = readMatchers(machine.state(Modules).open(at.source).node);
  }

  static of(machine: Machine, source: SourceFile): Middleware | undefined {
    const exported = exportsOf(machine, source, (name) =>
      /^(middleware|proxy|default)$/.test(name),
    );
    const found = exported.find(({ name }) => name !== 'default') ?? exported[0];
    return found && new Middleware(machine, found.value, found.at);
  }

  /** Its link, if its matcher covers a route. */
  linksFor({ plain, special }: Samples): Link[] {
    return [...plain, ...special].some((path) => this.runsFor(path)) ? [this.link] : [];
  }

  /** Takes a request for a route through it, by each path that leads there. */
  pass(walk: Walk, method: string, samples: Samples): void {
    if (this.linksFor(samples).length === 0) return;
    const paths = [...samples.plain, ...samples.special.filter((path) => this.runsFor(path))];
    const [usual] = samples.plain;
    const aliases = this.rewrites ? shorterPaths(usual) : [];
    walk.step(this.link, () => {
      const index = choose(this.machine, paths.length + aliases.length);
      const path = paths[index];
      if (path === undefined)
        return this.arrivesBy(walk, aliases[index - paths.length] ?? '/', method, usual);
      if (!this.runsFor(path)) return true;
      return this.isSkipped(this.matching(path) ?? [], path) || this.arrives(walk, method, path);
    });
  }

  private runsFor(path: string): boolean {
    return this.matching(path)?.length !== 0;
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

  private respond(walk: Walk, method: string, path: string): Value {
    const { machine } = this;
    const { at } = this.link;
    const [response] = walk.begin({ method, path }, [this], () => {
      const args = [newNextRequest(machine, method, path), EVENT];
      return [single(machine, awaitValue(machine, callValue(machine, this.handler, args, at), at))];
    });
    return response;
  }

  private arrives(walk: Walk, method: string, path: string): boolean {
    const { machine } = this;
    const { at } = this.link;
    const response = this.respond(walk, method, path);
    if (!isFetchResponse(response)) {
      const { doubt } = originOf(response);
      if (doubt) noteDoubt(machine, doubt);
      return true;
    }
    const target = this.rewriteTarget(response);
    if (continues(response) || target?.trim() === '' || mayBe(target, path)) return true;
    sendResult(machine, response, at);
    return false;
  }

  /** A request for another path says something about a route only if it is rewritten to it. */
  private arrivesBy(walk: Walk, alias: string, method: string, path: string): true {
    const response = this.runsFor(alias)
      ? attempt(() => this.respond(walk, method, alias))
      : UNDEFINED;
    const target = response instanceof Thrown ? undefined : this.rewriteTarget(response);
    if (!target?.trim() || !mayBe(target, path)) throw new PathEnded();
    return true;
  }

  private rewriteTarget(response: Value): string | undefined {
    const { at } = this.link;
    const address = isFetchResponse(response) ? rewriteOf(this.machine, response, at) : undefined;
    return address && pathOfAddress(this.machine, address, at);
  }
}
