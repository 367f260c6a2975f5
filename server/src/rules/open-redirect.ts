import { describeInput } from '../flow/credentials';
import { locationKey } from '../model/location';
import { locate } from '../workspace/source-file';
import { returnAddresses, type ReturnAddress } from './redirects';
import { evidenceAt, groupBy, type Report, type Rule } from './rule';

function report({ at, input, test }: ReturnAddress): Report {
  return {
    at: locate(at),
    message: `This redirects to ${describeInput(input)} with no same-origin check, so a link to your sign-in can end on any site.`,
    related: test ? [evidenceAt(test, 'An address on another site gets past this test.')] : [],
  };
}

function example(target: string): Record<string, string> {
  return {
    'package.json': '{ "dependencies": { "next": "16.0.0" } }\n',
    'app/sign-in/done/route.ts': `import { NextRequest, NextResponse } from 'next/server';

export function GET(request: NextRequest) {
  const home = new URL('/', request.url);
  const target = new URL(request.nextUrl.searchParams.get('next') ?? '/', home);
  return NextResponse.redirect(${target});
}
`,
  };
}

export const openRedirect: Rule<Report> = {
  id: 'open-redirect',
  severity: 'warning',
  summary: 'Auth middleware or a sign-in route redirects to an address that the caller chooses.',
  explanation:
    'Anyone can send a link to your real sign-in page that ends on a site of their own, which then asks for the ' +
    'password again. `new URL(target, base)` does not help: an absolute target replaces the base. Resolve the ' +
    'address, and compare its `origin` with your own before redirecting.\n\n' +
    'The code that leads to the redirect is evaluated with addresses on another site, so a test that lets one through ' +
    "does not count: `startsWith('/')` passes `//example.com`, and `startsWith(origin)` passes a longer host name. " +
    'Where an unknown library or stored data judges the address, nothing is reported. Backslashes are not tried.',
  examples: {
    bad: example('target'),
    good: example('target.origin === home.origin ? target : home'),
  },
  observe: (entry, machine) =>
    returnAddresses(machine, entry)
      .filter(({ outcome }) => outcome === 'open')
      .map(report),
  check: ({ facts }) =>
    groupBy(facts, ({ fact }) => locationKey(fact.at)).map(([{ fact }]) => fact),
};
