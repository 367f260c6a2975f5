import { describeInput, wordsOf } from '../flow/credentials';
import type { CallerInput } from '../flow/origin';
import { originOf, type Value } from '../flow/values';
import type { Verdict } from '../flow/verdict';
import { HandlerReached } from '../flow/walk-state';
import { Watcher } from '../flow/watcher';
import type { Expr } from '../ir/nodes';
import { lastNameIn } from '../ir/traverse';
import { entryLabel } from '../model/entry-point';
import { locationKey, locationOf, type Evidence } from '../model/location';
import { spanMatches, type Span } from '../workspace/source-file';
import { nestExample } from './examples';
import { isLogCall } from './logging';
import { evidenceAt, groupBy, type Rule } from './rule';

const MOST_RELATED = 10;
const NAME = /user[-_]?id|(x-|header)[\w-]*(user|email)|(user|email)\w*header/i;
/** A constant or a struct's tag may hold the name for a function that does not spell it. */
const QUOTED_NAME = /['"`]([\w-]*user[-_]?id|x-[\w-]*(user|email))/i;
const USER_ID = /^((current|acting|caller|auth|authenticated) )?user ?id$/;
const USER_HEADER = /\b(user( ?(id|name))?|e ?mail)$/;

/** A path parameter names a resource, and an e-mail address in a body is as often a recipient's. */
function namesCaller({ place, name = '', decodedAt }: CallerInput): boolean {
  if (decodedAt) return false;
  if (place === 'header') return USER_HEADER.test(wordsOf(name));
  return ['body', 'query', 'cookie'].includes(place) && USER_ID.test(wordsOf(name));
}

/** A Go message's getter reads the field of its name. */
function fieldRead(expr: Expr, input: CallerInput): CallerInput {
  const field =
    expr.kind === 'call' ? /^Get([A-Z]\w*)$/.exec(lastNameIn(expr) ?? '')?.[1] : undefined;
  return field && input.place === 'body' ? { ...input, name: field } : input;
}

/** Finds the first use, other than in a log, of a user whom the caller names. */
class IdentityReads extends Watcher {
  override readonly allowsJoins = true;
  first: { at: Span; input: CallerInput } | undefined;
  private isLogging = false;

  protected see(expr: Expr, compute: () => Value): Value {
    const wasLogging = this.isLogging;
    this.isLogging ||= isLogCall(expr);
    try {
      const value = compute();
      const { inputs = [], stored } = originOf(value);
      const input = inputs[0] && fieldRead(expr, inputs[0]);
      const isRead = value.kind === 'opaque' && inputs.length === 1 && !stored && !this.isLogging;
      if (!isRead || !input || !namesCaller(input)) return value;
      this.first = { at: expr.at, input };
      throw new HandlerReached();
    } finally {
      this.isLogging = wasLogging;
    }
  }
}

function mayNameUsers({ walk }: Verdict): boolean {
  const places = [walk.route, ...walk.state.entered.keys()];
  return places.some(({ at }) => at.source.matches(QUOTED_NAME) || spanMatches(at, NAME));
}

function example(guard: string, parameter: string, user: string): Record<string, string> {
  return nestExample(`
import { Controller, Get, Headers, Req, UseGuards } from '@nestjs/common';
import { AuthGuard } from '@nestjs/passport';
import { ordersOf } from './orders';

@Controller('orders')
export class OrdersController {
  @Get()${guard}
  list(${parameter}) {
    return ordersOf(${user});
  }
}
`);
}

export const callerSuppliedIdentity: Rule<Evidence> = {
  id: 'caller-supplied-identity',
  severity: 'information',
  summary: 'An entry point that checks no credential takes the user from the request.',
  explanation:
    'Whoever can reach this entry point can act as any user by sending that user’s id. That is safe only while ' +
    'the network lets nobody in but services that have verified the user themselves. Pass the user’s token on ' +
    'and verify it here, or require a credential of the calling service.',
  examples: {
    bad: example('', "@Headers('x-user-id') userId: string", 'userId'),
    good: example("\n  @UseGuards(AuthGuard('jwt'))", '@Req() request', 'request.user.id'),
  },
  observe({ registration, verdict, entryPoint }, machine) {
    if (entryPoint.access !== 'open' || !mayNameUsers(verdict)) return [];
    const watcher = new IdentityReads(machine);
    watcher.watch(registration);
    if (!watcher.first) return [];
    const { at, input } = watcher.first;
    const isField = entryPoint.kind === 'rpc' && input.place === 'body';
    return [evidenceAt(at, isField ? `the message's ${input.name} field` : describeInput(input))];
  },
  check({ facts }) {
    return groupBy(facts, ({ fact }) => locationKey(fact)).map((group) => {
      const [{ fact: read, entryPoint }] = group;
      const who =
        group.length === 1
          ? `${entryLabel(entryPoint)} takes`
          : `${group.length} entry points take`;
      return {
        at: locationOf(read),
        message: `${who} the user from ${read.text}, and no credential is checked: a caller can name anyone.`,
        related: group.slice(0, MOST_RELATED).map((each) => ({
          ...locationOf(each.entryPoint),
          text: `${entryLabel(each.entryPoint)} is open.`,
        })),
      };
    });
  },
};
