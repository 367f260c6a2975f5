import { alternatives } from '../flow/conditions';
import { describeInput } from '../flow/credentials';
import { force, read } from '../flow/heap';
import type { Machine } from '../flow/machine';
import type { CallerInput } from '../flow/origin';
import { probe, siteAt, type Site, type StandIn } from '../flow/probe';
import { isSignInName } from '../flow/sign-in';
import { stringOf, type Value } from '../flow/values';
import { HANDLER } from '../flow/walk';
import type { WalkState } from '../flow/walk-state';
import type { Expr, FunctionNode } from '../ir/nodes';
import { lastNameIn, someNode, type IrNode } from '../ir/traverse';
import { locationKey } from '../model/location';
import { locate, spanText } from '../workspace/source-file';
import { groupBy, type WalkedEntry, type Report, type Rule } from './rule';

/**
 * The redirect usually comes after a successful sign-in, where no anonymous request goes. So each
 * one is probed where it stands, with the arguments that the request brought to its function.
 */

const REDIRECT = /\b(?:permanentR|[rR])edirect\(/g;
/** Calls that pass an address on without judging it. */
const CARRIES =
  /^(\w*[rR]edirect|URL|String|toString|trim|(de|en)codeURI\w*|get|set|href|append|log|debug|info|warn)$/;

/** A helper that gives the address back, and neither compares nor calls anything that might. */
function onlyFetches(helper: FunctionNode): boolean {
  const judges = (node: IrNode): boolean =>
    node.kind === 'binary' || (node.kind === 'call' && !CARRIES.test(lastNameIn(node) ?? ''));
  return !helper.body().some((statement) => someNode(statement, judges));
}

/** The input that decides which site an address leads to. One that only fills in a path does not. */
function chosenBy(machine: Machine, address: Value | undefined): CallerInput | undefined {
  const inputIn = (value: Value): CallerInput | undefined => {
    if (value.kind === 'object' && value.at) {
      return chosenBy(machine, read(machine, value, 'href', value.at));
    }
    if (value.kind !== 'opaque') return undefined;
    const { parts, library, origin, name } = value;
    if (parts)
      return chosenBy(
        machine,
        parts.find((part) => stringOf(part) !== ''),
      );
    if (library) {
      const isWhole = /^URL\(\)(\.href)?$/.test(library.path);
      return isWhole ? chosenBy(machine, library.calls[0]?.args[0]) : undefined;
    }
    const input = origin.inputs?.find(({ place }) => place === 'query' || place === 'body');
    return input?.name && input.name === name && !origin.stored && !origin.doubt
      ? input
      : undefined;
  };
  return (
    address &&
    alternatives(address)
      .map(({ value }) => inputIn(value))
      .find(Boolean)
  );
}

/** Whether code does more with the address than to see that there is one and pass it on. */
function inspects(machine: Machine, node: IrNode, site: Site, input: CallerInput): boolean {
  const isAddress = (expr: Expr): boolean =>
    chosenBy(machine, probe(machine, expr, site))?.name === input.name;
  switch (node.kind) {
    case 'member':
      return (node.indexed || !CARRIES.test(lastNameIn(node) ?? '')) && isAddress(node.object);
    case 'binary': {
      const isPresenceTest = node.right.kind === 'literal' && !node.right.value;
      return node.operator !== '+' && !isPresenceTest && [node.left, node.right].some(isAddress);
    }
    case 'call': {
      const callee = probe(machine, node.callee, site);
      if (callee?.kind === 'function' && isAddress(node)) return !onlyFetches(callee.node);
      const isCarrier = callee?.kind !== 'function' && CARRIES.test(lastNameIn(node) ?? '');
      return !isCarrier && node.args.some(isAddress);
    }
    default:
      return false;
  }
}

function reportsIn(machine: Machine, owner: FunctionNode, walk: WalkState): Report[] {
  const { source, start } = owner.at;
  const standIn: StandIn = (parameter, _, declaring) => {
    const given = walk.entered.get(declaring)?.args[declaring.parameters.indexOf(parameter)];
    return given && force(machine, given, parameter.at);
  };
  return [...spanText(owner.at).matchAll(REDIRECT)].flatMap(({ index }) => {
    const site = siteAt(machine, source, start + index, standIn);
    const call = site.nodes.findLast((node) => node.kind === 'call');
    if (!call || probe(machine, call.callee, site)?.kind === 'function') return [];
    const input = call.args
      .map((arg) => chosenBy(machine, probe(machine, arg, site)))
      .find(Boolean);
    if (!input) return [];
    const isChecked = site.functions
      .flatMap(({ node }) => node.body())
      .some((statement) => someNode(statement, (node) => inspects(machine, node, site, input)));
    const message = `This redirects to ${describeInput(input)} with no same-origin check, so a link to your sign-in can end on any site.`;
    return isChecked ? [] : [{ at: locate(call.at), message }];
  });
}

/** The functions that run in an entry point's auth middleware, or in it if it signs callers in. */
function authFunctions({ registration, verdict }: WalkedEntry): FunctionNode[] {
  const { entered, checks } = verdict.walk.state;
  const steps = new Set([...checks.values()].map(({ step }) => step));
  const signsIn = verdict.intent === 'sign-in' || isSignInName(registration.path);
  return [...entered]
    .filter(([, { step }]) => (step === HANDLER ? signsIn : steps.has(step)))
    .map(([node]) => node);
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
    'address, and compare its `origin` with your own before redirecting.',
  examples: {
    bad: example('target'),
    good: example('target.origin === home.origin ? target : home'),
  },
  observe: (entry, machine) =>
    authFunctions(entry).flatMap((node) => reportsIn(machine, node, entry.verdict.walk.state)),
  check: ({ facts }) =>
    groupBy(facts, ({ fact }) => locationKey(fact.at)).map(([{ fact }]) => fact),
};
