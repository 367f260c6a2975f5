// Hovers on roles, and on the variables that switch a bypass on.
import type { Service } from '../../model/analysis';
import { variablesOf, type Bypass, type EntryPoint } from '../../model/entry-point';
import type { Authorization } from '../../model/trust';
import { bypassReach, counted, entryCount } from '../../output/entry-summary';
import { roleReach } from '../../output/role-reach';
import type { Snapshot } from '../snapshot';
import { type Card, type Cursor, entryList } from './card';
import { bulleted, linkTo, paragraphs, section, text, where } from './markdown';

export function roleCards({ snapshot, isHere }: Cursor): Card[] {
  return snapshot.analysis.services.flatMap((service) => {
    const { authorization } = service;
    const mention = authorization?.mentions.find(isHere);
    if (!authorization || !mention) return [];
    const markdown = explainRole(mention.name, authorization, entriesOf(service, snapshot));
    return [{ location: mention, markdown: paragraphs(heading(mention.name, service), markdown) }];
  });
}

export function bypassVariableCards({ snapshot, isHere }: Cursor): Card[] {
  return snapshot.analysis.services.flatMap((service) => {
    const variable = service.bypassVariables?.find(isHere);
    if (!variable) return [];
    const markdown = explainVariable(variable.name, entriesOf(service, snapshot));
    return [
      { location: variable, markdown: paragraphs(heading(variable.name, service), markdown) },
    ];
  });
}

function entriesOf({ name }: Service, { analysis }: Snapshot): EntryPoint[] {
  return analysis.entryPoints.filter((entry) => entry.service === name);
}

function heading(name: string, service: Service): string {
  return `**${text(name)}** in ${text(service.name)}`;
}

function explainRole(name: string, authorization: Authorization, entries: EntryPoint[]): string {
  const { permissions, entryPoints, tools } = roleReach(name, authorization, entries);
  const toolLinks = tools.map((tool) => linkTo(tool.name, tool));
  const opensNothing = entryPoints.length + tools.length === 0;
  return paragraphs(
    authorization.defaultRole?.name === name ? 'The role of a user who has no other.' : undefined,
    section('Permissions', permissions.map(text).join(', ')),
    section(`Reaches ${entryCount(entryPoints)}`, entryList(entryPoints)),
    section(`Reaches ${counted(tools.length, 'tool')}`, toolLinks.join(', ')),
    opensNothing ? 'No check was found that it gets a signed-in user past.' : undefined,
  );
}

function explainVariable(name: string, entries: EntryPoint[]): string {
  const readsIt = (bypass: Bypass): boolean => variablesOf(bypass).includes(name);
  const opened = entries.filter((entry) => entry.bypasses.some(readsIt));
  const effects = opened
    .flatMap((entry) => entry.bypasses.filter(readsIt))
    .map((bypass) => `${effectOf(bypass, name)}; ${bypassReach(bypass)} · ${where(bypass)}`);
  return paragraphs(
    bulleted([...new Set(effects)]),
    section(`Opens ${entryCount(opened)}`, entryList(opened)),
  );
}

function effectOf({ kind, switch: name, expects }: Bypass, variable: string): string {
  if (name.includes(' + ') && variable !== expects)
    return `One of ${text(name)}, which together admit callers with no credential`;
  switch (kind) {
    case 'header':
      return `Admits whoever sends its value in the ${text(name)} header`;
    case 'query':
      return `Admits whoever sends its value in the ${text(name)} query parameter`;
    case 'missing-secret':
      return 'Admits callers with no credential while it is unset';
    case 'stage':
      return 'Admits callers with no credential in some stages';
    default:
      return 'Can switch authentication off';
  }
}
