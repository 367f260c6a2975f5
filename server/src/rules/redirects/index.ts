import { alternatives } from '../../flow/conditions';
import { isCredentialInput } from '../../flow/credentials';
import { force } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import type { CallerInput } from '../../flow/origin';
import { probe, siteAt, type Site, type StandIn } from '../../flow/probe';
import { isSignInName } from '../../flow/sign-in';
import { deepOrigin, originOf, type Value } from '../../flow/values';
import { HANDLER } from '../../flow/walk';
import type { WalkState } from '../../flow/walk-state';
import type { Expr, FunctionNode } from '../../ir/nodes';
import { codePattern } from '../../workspace/search';
import { spanText, type Span } from '../../workspace/source-file';
import type { WalkedEntry } from '../rule';
import { HOSTILE_ADDRESSES, leadsElsewhere, LOCAL_PATH, resolve } from './addresses';
import { Slice } from './slice';
import { isMadeFrom, Trial } from './trial';

/**
 * A redirect to the caller's address is judged by experiment: the code that leads to it runs with
 * addresses on another site. It usually comes after signing in, where no anonymous request goes, so
 * it runs where it stands, with the arguments that the request brought to its function.
 */

export interface ReturnAddress {
  at: Span;
  input: CallerInput;
  /** `checked` takes a test that kept every address on the site, and let a local one through. */
  outcome: 'open' | 'checked';
  /** The last test of the address, if there is one. */
  test: Span | undefined;
}

const MAY_REDIRECT = /\w*[rR]edirect\w*\(/g;
const MOST_ADDRESSES = 10;

function inputsIn(value: Value): CallerInput[] {
  return alternatives(value).flatMap(({ value: one }) => {
    const given = one.kind === 'opaque' ? one.library?.calls[0]?.args[0] : undefined;
    const { stored, doubt } = originOf(one);
    // A schema's result has the fields that it was given. That of our own unseen function may not.
    if (stored || (doubt && one.kind === 'opaque' && !one.library)) return [];
    return [...(deepOrigin([one], 1).inputs ?? []), ...(given ? inputsIn(given) : [])];
  });
}

function chosenInputs(value: Value | undefined): CallerInput[] {
  return (value ? inputsIn(value) : []).filter(
    (it) => ['query', 'body'].includes(it.place) && it.name && !isCredentialInput(it),
  );
}

function judge(
  machine: Machine,
  owner: FunctionNode,
  at: Span,
  site: Site,
  input: CallerInput,
): ReturnAddress[] {
  const reads = new Map<Expr, boolean>();
  const readsAddress = (expr: Expr): boolean => {
    const names = ({ at }: { at: Span }): boolean => spanText(at).includes(input.name ?? '');
    const callee = expr.kind === 'call' ? probe(machine, expr.callee, site) : undefined;
    if (callee?.kind === 'function' && names(callee.node)) return true;
    if (expr.kind === 'call' && !names(expr)) return false;
    return isMadeFrom({ inputs: chosenInputs(probe(machine, expr, site)) }, input);
  };
  const statements = new Slice(at, (expr) => {
    if (!reads.has(expr)) reads.set(expr, readsAddress(expr));
    return reads.get(expr) === true;
  }).of(owner);
  const tryOut = (address: string): Trial =>
    new Trial(machine, at, input, address).run(statements, site.scope);

  const addresses = new Set(HOSTILE_ADDRESSES);
  const trials: Trial[] = [];
  for (const address of addresses) {
    const trial = tryOut(address);
    if (trial.destinations.some(leadsElsewhere))
      return [{ at, input, outcome: 'open', test: trial.test }];
    trials.push(trial);
    for (const another of trial.suggestions)
      if (addresses.size < MOST_ADDRESSES) addresses.add(another);
  }
  const test = trials[0]?.test;
  if (!test || trials.some((trial) => trial.isUndecided)) return [];
  const isUsed = tryOut(LOCAL_PATH).destinations.some((it) => resolve(it)?.pathname === LOCAL_PATH);
  return isUsed ? [{ at, input, outcome: 'checked', test }] : [];
}

function addressesIn(
  machine: Machine,
  owner: FunctionNode,
  { entered }: WalkState,
): ReturnAddress[] {
  const { source, start } = owner.at;
  const step = entered.get(owner)?.step;
  const isOutermost = [...entered].find(([, it]) => it.step === step)?.[0] === owner;
  const standIn: StandIn = (parameter, _, declaring) => {
    const slot = entered.get(declaring)?.args[declaring.parameters.indexOf(parameter)];
    const given = slot && force(machine, slot, parameter.at);
    // A helper that is handed the address may rely on its caller's check, and is judged from there.
    return isOutermost || given?.kind === 'object' || chosenInputs(given).length === 0
      ? given
      : undefined;
  };
  return [...spanText(owner.at).matchAll(codePattern(MAY_REDIRECT))].flatMap(({ index }) => {
    const site = siteAt(machine, source, start + index, standIn);
    // A callback is judged with the function around it, which may have made the check.
    if (site.functions.find(({ node }) => entered.get(node)?.step === step)?.node !== owner)
      return [];
    const call = site.nodes.findLast((node) => node.kind === 'call');
    const [input] = call?.args.flatMap((arg) => chosenInputs(probe(machine, arg, site))) ?? [];
    return call && input ? judge(machine, owner, call.at, site, input) : [];
  });
}

class ReturnAddresses {
  readonly byFunction = new Map<FunctionNode, ReturnAddress[]>();
}

/** The redirects to a caller's address in an entry point's auth middleware, or in it if it signs callers in. */
export function returnAddresses(
  machine: Machine,
  { registration, verdict }: WalkedEntry,
): ReturnAddress[] {
  const { state } = verdict.walk;
  const { byFunction } = machine.state(ReturnAddresses);
  const steps = new Set(Array.from(state.checks.values(), ({ step }) => step));
  const signsIn = verdict.intent === 'sign-in' || isSignInName(registration.path);
  return [...state.entered]
    .filter(([, { step }]) => (step === HANDLER ? signsIn : steps.has(step)))
    .flatMap(([node]) => {
      if (!byFunction.has(node)) byFunction.set(node, addressesIn(machine, node, state));
      return byFunction.get(node) ?? [];
    });
}
