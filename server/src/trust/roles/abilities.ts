import { proposition } from '../../flow/compare';
import { rawItems, write } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import {
  constant,
  FALSE,
  isList,
  modelObject,
  TRUE,
  type Slot,
  type Value,
} from '../../flow/values';
import { labelOf } from './vocabulary';

/** An action or a subject that the code does not spell out. */
const UNNAMED = '?';
const DEPENDS = constant('depends on the record');

/**
 * CASL abilities that are built during the request. The code that builds one decides what it
 * allows, by role or by anything else, so `can('create', 'Post')` is not itself a permission.
 */
export class Abilities {
  /** The rules that the current path has added. */
  private readonly rules = modelObject();
  isBuiltHere = false;

  constructor(private readonly machine: Machine) {}

  noteBuilder(value: Value): void {
    const library = value.kind === 'opaque' ? value.library : undefined;
    if (library?.module.startsWith('@casl/') && /Builder|defineAbility/.test(library.path))
      this.isBuiltHere = true;
    // The rules are this walk's own.
    if (this.isBuiltHere) this.machine.inquiry.keepToRoute();
  }

  /** Records a call such as `can('read', 'Post')` whose result is this value, if it adds a rule. */
  addRule(result: Value): boolean {
    const library = result.kind === 'opaque' ? result.library : undefined;
    const method = /^AbilityBuilder\(\)\.(can|cannot)\(\)$/.exec(library?.path ?? '')?.[1];
    if (!method || !library?.module.startsWith('@casl/')) return false;
    const [actions, subjects, conditions] = library.calls.at(-1)?.args ?? [];
    const outright = method === 'can' ? TRUE : FALSE;
    for (const action of namesIn(actions)) {
      for (const subject of namesIn(subjects))
        write(this.machine, this.rules, `${action} ${subject}`, conditions ? DEPENDS : outright);
    }
    return true;
  }

  /** Whether the rules allow an action. It is not known where that depends on the record. */
  allows([action, subject]: readonly Value[]): Value {
    const [verb = UNNAMED] = namesIn(action);
    const [noun = UNNAMED] = namesIn(subject);
    const effectOf = (key: string): Slot | undefined => this.rules.cells.get(key);
    const keys = [`${verb} ${noun}`, `manage ${noun}`, `${verb} all`, 'manage all'];
    const effect = keys.map(effectOf).find(Boolean);
    const isVague = [...this.rules.cells.keys(), verb, noun].some((it) => it.includes(UNNAMED));
    if (!isVague && effect !== DEPENDS) return effect === TRUE ? TRUE : FALSE;
    return proposition(this.machine, `ability ${verb} ${noun}`, { stored: true });
  }
}

function namesIn(value: Value | undefined): string[] {
  if (isList(value)) return rawItems(value).flatMap(namesIn);
  return [value?.kind === 'class' ? value.name : (labelOf(value)?.replaceAll(' ', '_') ?? UNNAMED)];
}
