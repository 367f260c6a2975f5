import { evaluate } from '../../flow/expressions';
import { lookUp } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import type { Site } from '../../flow/probe';
import type { Value } from '../../flow/values';
import { filesMatching } from '../../frameworks/framework';
import { Applications } from '../../frameworks/nestjs/application';
import { callAt } from '../../frameworks/rpc/sites';
import type { ClassNode } from '../../ir/nodes';
import { runMains } from '../../languages/go/set-up';
import { structsWithMethod } from '../../languages/go/structs';
import { escaped } from '../../workspace/project-search';

const MOST_INSTANCES = 6;

/** By injection, or where the code says `new`. */
function instancesOfClass(machine: Machine, node: ClassNode, { scope }: Site): Value[] {
  const declared = lookUp(machine, scope, node.name, node.nameAt);
  if (declared?.kind !== 'class') return [];
  const [app] = machine.state(Applications).all;
  if (app && node.decorators.length > 0) return [app.container.instanceOf(declared, node.nameAt)];
  if (!node.construct?.parameters.length) return [];
  const name = escaped(node.name);
  // A pattern that starts with a look-behind is several times slower.
  const creation = new RegExp(`${name}(?<=\\bnew ${name})\\b`, 'g');
  return filesMatching(machine, creation)
    .flatMap((source) => source.findAll(creation).map(({ index }) => ({ source, index })))
    .slice(0, MOST_INSTANCES)
    .flatMap(({ source, index }) => {
      const made = callAt(machine, source, index);
      const instance = made && machine.setUp(() => evaluate(machine, made.call, made.site.scope));
      return instance?.kind === 'object' && instance.class === declared ? [instance] : [];
    });
}

/** The instances that the program makes of the class or struct whose method holds a site. */
export function instancesAt(machine: Machine, site: Site): Value[] {
  const owner = site.nodes.findLast((node) => node.kind === 'class');
  if (owner) return instancesOfClass(machine, owner.node, site);
  const [method] = site.functions;
  if (!method || machine.project.language !== 'go') return [];
  runMains(machine);
  return structsWithMethod(machine, method.node).slice(0, MOST_INSTANCES);
}
