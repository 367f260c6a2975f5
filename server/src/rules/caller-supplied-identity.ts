import { describeInput, wordsOf } from '../flow/credentials';
import type { Machine } from '../flow/machine';
import type { CallerInput } from '../flow/origin';
import { originOf, type Value } from '../flow/values';
import { Watcher } from '../flow/watcher';
import { filesMatching } from '../frameworks/framework';
import type { Expr } from '../ir/nodes';
import { lastNameIn } from '../ir/traverse';
import { entryLabel } from '../model/entry-point';
import { locationOf } from '../model/location';
import { locate, spanKey, type Span } from '../workspace/source-file';
import { nestExample } from './examples';
import { groupBy, type Rule } from './rule';

const MOST_RELATED = 10;
const MAY_NAME_A_USER = /user[-_]?id|x-[\w-]*(user|email)/i;
const USER_ID = /^((current|acting|caller|auth|authenticated) )?user ?id$/;
const USER_HEADER = /\b(user( ?(id|name))?|e ?mail)$/;
const LOGS = /^(console|logger|log|slog|span|this\.logger|\w+\.log(ger)?)\./;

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
  first: { at: Span; input: CallerInput } | undefined;
  private isLogging = false;

  protected see(expr: Expr, compute: () => Value): Value {
    const { source, start } = expr.at;
    const wasLogging = this.isLogging;
    this.isLogging ||= expr.kind === 'call' && LOGS.test(source.text.slice(start, start + 24));
    try {
      const value = compute();
      const { inputs = [], stored } = originOf(value);
      const input = inputs[0] && fieldRead(expr, inputs[0]);
      const isRead = value.kind === 'opaque' && inputs.length === 1 && !stored && !this.isLogging;
      if (isRead && input && namesCaller(input)) this.first ??= { at: expr.at, input };
      return value;
    } finally {
      this.isLogging = wasLogging;
    }
  }
}

function mayNameUsers(machine: Machine): boolean {
  return filesMatching(machine, MAY_NAME_A_USER).length > 0;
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

export const callerSuppliedIdentity: Rule = {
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
  check({ machine, entries }) {
    const open = entries.filter(({ entryPoint }) => entryPoint.access === 'open');
    if (open.length === 0 || !mayNameUsers(machine)) return [];
    const reads = open.flatMap(({ registration, entryPoint }) => {
      const watcher = new IdentityReads(machine);
      watcher.watch(registration);
      return watcher.first ? [{ ...watcher.first, entryPoint }] : [];
    });
    return groupBy(reads, ({ at }) => spanKey(at)).map((group) => {
      const [{ at, input, entryPoint }] = group;
      const who =
        group.length === 1
          ? `${entryLabel(entryPoint)} takes`
          : `${group.length} entry points take`;
      const field = entryPoint.kind === 'rpc' && input.place === 'body';
      const source = field ? `the message's ${input.name} field` : describeInput(input);
      return {
        at: locate(at),
        message: `${who} the user from ${source}, and no credential is checked: a caller can name anyone.`,
        related: group.slice(0, MOST_RELATED).map((read) => ({
          ...locationOf(read.entryPoint),
          text: `${entryLabel(read.entryPoint)} is open.`,
        })),
      };
    });
  },
};
