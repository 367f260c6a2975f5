import { isFlaw } from '../model/entry-point';
import { spanKey, type Span } from '../workspace/source-file';
import { isCredentialInput, secretSetting } from './credentials';
import { choose } from './explore';
import type { Machine } from './machine';
import { joinOrigins, NO_ORIGIN, type Doubt, type Origin, type Setting } from './origin';
import { marksOf, type Path, type Switch } from './path';
import { settledValue } from './promises';
import { isTruthy } from './route-text';
import { PathEnded } from './signals';
import {
  constant,
  isNullish,
  originOf,
  UNDEFINED,
  type Choice,
  type Condition,
  type Constant,
  type Opaque,
  type Option,
  type Value,
} from './values';
import { addMark, noteDenial, noteDoubt, noteGlance } from './walk-state';

/** Paths that need more switches than this to be thrown at once are not tried. */
const MOST_SWITCHES = 3;
const SET_UP_CONDITION = { what: 'a condition in the set-up', isOfSetUp: true };

/** Forks on an unknown, or repeats what this path has already decided about it. */
export function decide(machine: Machine, key: string, count = 2): number {
  const { facts } = machine.run.path;
  const known = facts.find((fact) => fact.key === key);
  if (known) return known.choice;
  const choice = choose(machine, count);
  machine.notePath({ facts: [...facts, { key, choice }] });
  return choice;
}

/** Forks on an unknown proposition, carrying any doubt about its source into both sides. */
export function suppose(machine: Machine, key: string, origin: Origin): boolean {
  const side = decide(machine, key) === 0;
  const doubt = origin.doubt ?? unknownDefault(origin) ?? unknownTest(machine, origin);
  if (doubt) noteDoubt(machine, doubt, { id: key, side });
  return side;
}

function unknownDefault({ settings: [setting] = [], inputs, stored }: Origin): Doubt | undefined {
  if (!setting || inputs || stored) return undefined;
  return { what: `the value of ${setting.name}`, at: setting.at, weak: true };
}

/** The route's path is known, so a test of it that is not, and that no caller sways, went unread. */
function unknownTest({ run: { at } }: Machine, { route, inputs }: Origin): Doubt | undefined {
  if (route?.kind !== 'allowlist' || inputs || !at) return undefined;
  return { what: `this test of the ${route.name}`, at, weak: true };
}

function switchOf({ name, kind }: Setting): Switch {
  const kinds = { secret: 'missing-secret', stage: 'stage', option: 'variable' } as const;
  return { name, kind: kinds[kind] };
}

export function restsOnFlaw({ marks }: Path): boolean {
  return marks.some((it) => it.kind === 'bypass' && it.switches.some(({ kind }) => isFlaw(kind)));
}

export function markBypass(machine: Machine, switches: readonly Switch[], at: Span): void {
  const { path } = machine.run;
  const thrown = marksOf(path.marks, 'bypass').flatMap((mark) => mark.switches);
  if (switches.every(({ name }) => thrown.some((known) => known.name === name))) return;
  if (restsOnFlaw(path)) throw new PathEnded();
  addMark(machine, { kind: 'bypass', id: spanKey(at), switches, at });
}

export function isFullySwitched({ run: { walk, path } }: Machine): boolean {
  if (walk) walk.defaults ??= 'tried';
  if (walk?.inHandler) walk.hasSwitchInHandler = true;
  if (walk?.defaults === 'kept' || restsOnFlaw(path)) return true;
  return marksOf(path.marks, 'bypass').length >= MOST_SWITCHES;
}

/** Forks off a path on which settings differ from their production defaults. */
function departs(machine: Machine, settings: readonly Setting[], at: Span): boolean {
  const { walk } = machine.run;
  if (walk?.defaults === 'kept') walk.keptSwitches.add(at);
  if (isFullySwitched(machine) || choose(machine, 2) === 0) return false;
  markBypass(machine, settings.map(switchOf), at);
  // Refusing because the secret is missing is a refusal for want of a credential too.
  if (settings.some(({ kind }) => kind === 'secret')) machine.notePath({ denied: true });
  return true;
}

/** Forks off a path on which the route lacks the marker that this value comes from. */
function lacksMarker(machine: Machine, { route }: Origin, at: Span): boolean {
  const { walk, path } = machine.run;
  if (!route || !walk) return false;
  if (route.name === 'path' && !walk.inHandler) walk.pathTests.set(walk.step, at);
  const id = `without ${spanKey(route.at ?? at)}`;
  if (machine.observations.idleRouteTests.has(id)) return false;
  if (walk.routeFactsIn !== 'handler') walk.routeFactsIn = walk.inHandler ? 'handler' : 'chain';
  if (!walk.supposing || marksOf(path.marks, 'without').length > 0 || choose(machine, 2) === 0)
    return false;
  const fact = { ...route, at: route.at ?? at };
  if (route.kind === 'allowlist') walk.supposed.set(id, fact);
  addMark(machine, { kind: 'without', id, fact });
  return true;
}

/** A secret is taken to be set in production: a test of its presence is a test of a setting. */
export function presenceOfSecret(value: Opaque): Constant | undefined {
  const { inputs, settings } = value.origin;
  return secretSetting(value.origin) && !inputs && !value.present && !value.library
    ? constant(true, { settings })
    : undefined;
}

/** Whether an unknown value is there at all, on this path. */
export function isPresent(machine: Machine, value: Opaque, at: Span): boolean {
  if (value.present) return true;
  const present = suppose(machine, value.key, value.origin);
  const credential = value.origin.inputs?.find(isCredentialInput);
  if (credential && present) noteGlance(machine, credential, at, { key: value.key, choice: 0 });
  else if (credential) machine.notePath({ denied: true });
  return present;
}

/** Whether a value counts as true on this path, forking if it could go either way. */
export function isTrue(machine: Machine, tested: Value, at: Span): boolean {
  const value = resolve(machine, tested);
  if (value.kind === 'opaque') {
    const secret = presenceOfSecret(value);
    return secret ? isTrue(machine, secret, at) : isPresent(machine, value, at);
  }
  const origin = originOf(value);
  if (value.kind !== 'constant') {
    if (originOf(settledValue(value)).check) machine.notePath({ lapse: { kind: 'unawaited', at } });
    return !lacksMarker(machine, origin, at);
  }
  const flipped = origin.settings
    ? departs(machine, origin.settings, at)
    : lacksMarker(machine, origin, at);
  if (origin.check && !flipped) noteDenial(machine, origin.check);
  return isTruthy(value) !== flipped;
}

/** What set-up code can tell about a test: a certain answer, or a condition. */
export function conditionOf(tested: Value, at: Span): boolean | Condition {
  if (tested.kind === 'choice') {
    const origin = originOfChoice(tested);
    const usual = tested.options.find((option) => option.condition.byDefault);
    const answers = (usual ? [usual] : tested.options).map(({ value }) => {
      const answer = conditionOf(value, at);
      return typeof answer === 'boolean' ? answer : answer.byDefault;
    });
    return { byDefault: new Set(answers).size === 1 ? answers[0] : undefined, origin, at };
  }
  const value = tested.kind === 'opaque' ? (presenceOfSecret(tested) ?? tested) : tested;
  if (value.kind === 'opaque') {
    return value.present || { byDefault: undefined, origin: value.origin, at };
  }
  if (value.kind !== 'constant') return true;
  const byDefault = Boolean(value.value);
  return value.origin.settings ? { byDefault, origin: value.origin, at } : byDefault;
}

/** Whether something that set-up did under a condition is in force on this path. */
export function holds(machine: Machine, { byDefault, origin, at }: Condition): boolean {
  if (!machine.run.tape) return byDefault !== false;
  if (byDefault !== undefined)
    return isTrue(
      machine,
      constant(byDefault, { settings: origin.settings, route: origin.route }),
      at,
    );
  const doubt = { ...SET_UP_CONDITION, at };
  return suppose(machine, `holds ${spanKey(at)}`, { doubt });
}

function originOfChoice({ options }: Choice): Origin {
  return options.reduce(
    (origin, option) => joinOrigins(origin, option.condition.origin),
    NO_ORIGIN,
  );
}

/** The option to follow without forking: one that is there, and the default if that is. */
function likeliest({ options }: Choice): Option | undefined {
  const usable = options.filter((option) => !isNullish(option.value));
  return (
    usable.find((option) => option.condition.byDefault) ??
    usable.findLast((option) => option.condition.byDefault === undefined) ??
    usable[0]
  );
}

function pick(machine: Machine, choice: Choice): Value {
  if (!machine.run.tape) return likeliest(choice)?.value ?? UNDEFINED;
  const key = `choice ${choice.id}`;
  const usual = choice.options.find((each) => each.condition.byDefault);
  const isDecided = machine.run.path.facts.some((fact) => fact.key === key);
  if (usual && !isDecided && isFullySwitched(machine)) return usual.value;
  const option = choice.options[decide(machine, key, choice.options.length)];
  if (!option) return UNDEFINED;
  const { byDefault, origin, at } = option.condition;
  if (byDefault === false) markBypass(machine, origin.settings?.map(switchOf) ?? [], at);
  if (byDefault === undefined) {
    const side = option === choice.options[0];
    noteDoubt(machine, { ...SET_UP_CONDITION, at, weak: true }, { id: key, side });
  }
  return option.value;
}

/** One of a choice's options; any other value as it is. */
export function single(machine: Machine, value: Value): Exclude<Value, Choice> {
  return value.kind === 'choice' ? single(machine, pick(machine, value)) : value;
}

/** Like `single`, and a pending query becomes its result. */
export function resolve(machine: Machine, value: Value): Exclude<Value, Choice> {
  const one = single(machine, value);
  return one.kind === 'opaque' && one.settle ? resolve(machine, one.settle(machine, false)) : one;
}
