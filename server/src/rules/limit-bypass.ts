import { lookUp } from '../flow/heap';
import type { Machine } from '../flow/machine';
import { siteAt, type Site } from '../flow/probe';
import { filesMatching } from '../frameworks/framework';
import type { Expr, FunctionNode, Stmt, StmtOf } from '../ir/nodes';
import { childrenOf, lastNameIn, namesIn, type IrNode } from '../ir/traverse';
import { codePattern } from '../workspace/search';
import {
  locate,
  spanMatches,
  spanText,
  type SourceFile,
  type Span,
} from '../workspace/source-file';
import { nestExample } from './examples';
import { evidenceAt, type Report, type Rule } from './rule';

/** A limiter is known by its refusal, or by its package. */
const TOO_MANY =
  /\b429\b(?=[,)\s;}])|TooManyRequests|TOO_MANY_REQUESTS|ResourceExhausted|RESOURCE_EXHAUSTED|new ThrottlerException/g;
const LIMITING = /limit|throttl|bucket|quota|too many/i;
const LIMITER_PACKAGE =
  /['"](express-rate-limit|express-slow-down|@fastify\/rate-limit|@nestjs\/throttler|hono-rate-limiter|[\w./-]+\/middleware\/limiter)['"]|RateLimiterConfig/;
const SKIP_OPTION = /\b(skip|skipIf|shouldSkip|allowList|Next|Skipper) *[:(]/g;

/** What tells callers apart. A test of the path or the method exempts a route instead. */
const TRAITS: [RegExp, string][] = [
  [/e-?mail/i, 'their e-mail address'],
  [/user-?agent/i, 'their user agent'],
  [/role|admin|staff/i, 'their role'],
  [/\b(ip|ClientIP|RealIP|RemoteAddr(ess)?)\b/i, 'their address'],
  [/header|\bmetadata\b|['"]x-[\w-]+['"]/i, 'a header'],
  [/user_?id|\buser\.\w+/i, 'who they are'],
];
const SINGLES_OUT =
  /[!=]==?\s*(?![\s=]|nil\b|null\b|undefined\b|""|''|\d)|\b(endsWith|startsWith|includes|has|test|HasSuffix|HasPrefix|Contains|EqualFold)\(|is_?(admin|staff)/i;
const COUNTS = /[^=-]>|<|\b(count|remaining|allow(ed)?|success|consume|limit(ed)?)\b/i;

function partsOf(node: IrNode): IrNode[] {
  return [node, ...childrenOf(node).flatMap(partsOf)];
}

const knownParts = new WeakMap<FunctionNode, IrNode[]>();

function partsOfBody(owner: FunctionNode): IrNode[] {
  const parts = knownParts.get(owner) ?? owner.body().flatMap(partsOf);
  knownParts.set(owner, parts);
  return parts;
}

/** A test's text, with that of the locals and the helpers that it rests on. */
function meaningOf(machine: Machine, test: Expr, owner: FunctionNode, { scope }: Site): string {
  const locals = partsOfBody(owner).filter((node) => node.kind === 'declare');
  const texts = partsOf(test).flatMap((node) => {
    if (node.kind !== 'name') return [];
    const local = locals.find(({ target }) => namesIn(target).includes(node.name));
    if (local) return [spanText(local.at)];
    const helper = machine.setUp(() => lookUp(machine, scope, node.name, node.at));
    return helper?.kind === 'function' ? helper.node.body().map(({ at }) => spanText(at)) : [];
  });
  return [spanText(test.at), ...texts].join('\n');
}

function traitIn(meaning: string): string | undefined {
  return codePattern(SINGLES_OUT).test(meaning)
    ? TRAITS.find(([word]) => word.test(meaning))?.[1]
    : undefined;
}

/** Whether a block lets the request go on: it calls what its function was handed, or returns assent. */
function handsOn(block: Stmt[], { functions }: Site): boolean {
  const last = block.at(-1);
  if (last?.kind !== 'return') return false;
  const given = functions.flatMap(({ node }) =>
    node.parameters.flatMap((it) => namesIn(it.target)),
  );
  const callsNext = block.flatMap(partsOf).some((node) => {
    if (node.kind !== 'call') return false;
    const name = lastNameIn(node.callee) ?? '';
    return node.callee.kind === 'name'
      ? given.includes(name)
      : /^(next|ServeHTTP|handle)$/i.test(name);
  });
  const assents = !last.value || /^(true|nil)$/.test(spanText(last.value.at));
  return (
    callsNext || (assents && block.every(({ at }) => !/\b[45]\d\d\b|err|abort/i.test(spanText(at))))
  );
}

function report(at: Span, trait: string, limiter: Span): Report {
  return {
    at: locate(at),
    message: `The rate limiter is skipped for some callers, by ${trait}. This lifts limits only; it is not authentication.`,
    related: [evidenceAt(limiter, 'Other callers are limited here.')],
  };
}

/** The branches that go round a limiter's refusal. */
function skipsAhead(machine: Machine, source: SourceFile, offset: number): Report[] {
  const site = siteAt(machine, source, offset);
  const owner = site.functions.at(-1)?.node;
  const refusal = site.nodes.findLast((node) => node.kind === 'if');
  // A client that tests for this status is no limiter.
  if (!owner || (refusal?.kind === 'if' && offset < refusal.test.at.end)) return [];
  const goesRound = (branch: StmtOf<'if'>): boolean =>
    branch.at.end <= offset
      ? handsOn(branch.then, site)
      : branch !== refusal && site.nodes.includes(branch);
  return partsOfBody(owner).flatMap((node) => {
    if (node.kind !== 'if' || !goesRound(node) || spanMatches(node.test.at, COUNTS)) return [];
    const trait = traitIn(meaningOf(machine, node.test, owner, site));
    return trait ? [report(node.test.at, trait, site.nodes.at(-1)?.at ?? owner.at)] : [];
  });
}

/** A library limiter's own option for skipping it. */
function skipOption(
  machine: Machine,
  source: SourceFile,
  { index, 1: key = '' }: RegExpExecArray,
): Report[] {
  const site = siteAt(machine, source, index);
  const options = site.nodes.findLast((node) => node.kind === 'object');
  const field = options?.fields.find((it) => it.key?.kind === 'literal' && it.key.value === key);
  const method = site.functions.findLast(({ node }) => node.name === key)?.node;
  const code = field?.value.at ?? method?.at;
  const trait = code && traitIn(spanText(code));
  const at = { source, start: index, end: index + key.length };
  return trait ? [report(at, trait, options?.at ?? at)] : [];
}

function example(exemption: string): Record<string, string> {
  return nestExample(
    `
import { Controller, ExecutionContext, Get, HttpException } from '@nestjs/common';
import { bucket } from './bucket';

export class LimitGuard {
  canActivate(context: ExecutionContext) {
    const request = context.switchToHttp().getRequest();${exemption}
    if (!bucket.take(request.ip)) throw new HttpException('Slow down', 429);
    return true;
  }
}

@Controller('orders')
export class OrdersController {
  @Get()
  list() {}
}
`,
    'LimitGuard',
  );
}

export const limitBypass: Rule = {
  id: 'limit-bypass',
  severity: 'information',
  summary: 'A rate limiter is skipped for some callers.',
  explanation:
    'This branch lets some callers past the rate limiter. It admits nobody whom authentication would refuse, ' +
    'so it changes no verdict. But if callers can choose the value that it tests, as with a header or a field ' +
    'of the request, anyone can lift the limit. Test something that was verified, or remove the exemption.',
  examples: {
    bad: example("\n    if (request.query.email?.endsWith('@example.com')) return true;"),
    good: example(''),
  },
  check({ machine }) {
    const handWritten = filesMatching(machine, TOO_MANY)
      .filter((source) => source.matches(LIMITING) && source.matches(SINGLES_OUT))
      .filter((source) => TRAITS.some(([word]) => source.matches(word)))
      .flatMap((source) =>
        source.findAll(TOO_MANY).flatMap(({ index }) => skipsAhead(machine, source, index)),
      );
    const configured = filesMatching(machine, LIMITER_PACKAGE).flatMap((source) =>
      source.findAll(SKIP_OPTION).flatMap((match) => skipOption(machine, source, match)),
    );
    return [...handWritten, ...configured];
  },
};
