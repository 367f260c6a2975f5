import { entryLabel } from '../model/entry-point';
import { locationOf } from '../model/location';
import { nestExample } from './examples';
import { groupBy, type Rule } from './rule';

function example(marker: string): Record<string, string> {
  return nestExample(
    `
import { Controller, ExecutionContext, Get, Injectable, SetMetadata } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { AuthGuard } from '@nestjs/passport';

const Public = () => SetMetadata('public', true);

@Injectable()
export class JwtGuard extends AuthGuard('jwt') {
  constructor(private reflector: Reflector) {
    super();
  }

  canActivate(context: ExecutionContext) {
    return this.reflector.get('public', context.getHandler()) || super.canActivate(context);
  }
}

@Controller('orders')
export class OrdersController {
  ${marker}@Get()
  list() {}
}
`,
    'JwtGuard',
  );
}

export const publicRoute: Rule = {
  id: 'public-route',
  severity: 'information',
  summary: 'A marker exempts an entry point from authentication.',
  explanation:
    'A decorator that a guard reads lets anonymous callers into this entry point. That is often right, ' +
    'and it is the first thing a reviewer wants to see. The marker is found by its effect: without it, ' +
    'the same request would be refused. If the entry point is not meant for everyone, remove the marker.',
  examples: { bad: example('@Public()\n  '), good: example('') },
  check({ entries }) {
    const marked = entries.flatMap(({ entryPoint }) =>
      entryPoint.marker?.kind === 'decorator' ? [{ entryPoint, marker: entryPoint.marker }] : [],
    );
    return groupBy(marked, ({ marker }) => `${marker.file}:${marker.line}:${marker.column}`).map(
      (group) => {
        const [{ marker }] = group;
        const subject = group.length === 1 ? 'This route is' : `These ${group.length} routes are`;
        return {
          at: locationOf(marker),
          message: `${subject} ${marker.name}: anonymous callers get in.`,
          related: group.map(({ entryPoint }) => ({
            ...locationOf(entryPoint),
            text: entryLabel(entryPoint),
          })),
        };
      },
    );
  },
};
