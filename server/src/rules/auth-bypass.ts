import type { Machine } from '../flow/machine';
import { probe, siteAt } from '../flow/probe';
import { originOf } from '../flow/values';
import { filesMatching } from '../frameworks/framework';
import { lastNameIn, type IrNode } from '../ir/traverse';
import { entryLabel, type Bypass, type EntryPoint } from '../model/entry-point';
import { locationKey, locationOf, type Location } from '../model/location';
import { languageOf } from '../workspace/file-kinds';
import { locate, spanKey } from '../workspace/source-file';
import { guardExample } from './examples';
import { groupBy, type Report, type Rule } from './rule';

const MOST_RELATED = 10;

function describe({ kind, switch: name, expects, example, inProduction }: Bypass): string {
  const reach = inProduction
    ? 'Nothing confines it to development.'
    : 'The stage keeps it out of production.';
  switch (kind) {
    case 'options':
      return 'OPTIONS requests skip authentication here.';
    case 'stage':
      return `Authentication is skipped when ${name} names another stage than production.`;
    case 'missing-secret':
      return name.includes(' + ')
        ? `Authentication fails open when a secret is not set, given ${name}. ${reach}`
        : `Authentication fails open when ${name} is not set. ${reach}`;
    case 'header':
    case 'query':
      if (expects)
        return `A caller whose ${name} ${kind === 'query' ? 'query parameter' : 'header'} equals ${expects} is signed in as a fixed user. ${reach}`;
      return `A caller who sends the right ${name} ${kind === 'query' ? 'query parameter' : 'header'} skips authentication. ${reach}`;
    case 'outage':
      return 'Authentication fails open when this look-up fails or times out: the caller is let in unchecked.';
    case 'query-string':
      return 'This test searches the query string too, so a caller who adds the right text to a URL skips authentication. Test the path alone.';
    case 'path-spelling':
      return `A request for ${example} reaches the same handler but misses this test, so it skips authentication. Attach the guard to the routes instead.`;
    case 'path-parameter':
      return `A request for ${example} reaches the handler and passes this test, since a parameter can hold any text, so it skips authentication. Exempt paths by how they start.`;
    case 'inherited-key':
      return 'Every object has a key such as "constructor", so a caller who sends that passes this look-up. Use a Map or Object.hasOwn.';
    case 'variable':
      return `${name} can switch authentication off. ${reach}`;
  }
}

function report(bypass: Bypass, opened: EntryPoint[]): Report {
  const count = opened.length === 1 ? '1 entry point' : `${opened.length} entry points`;
  return {
    at: locationOf(bypass),
    severity: bypass.kind === 'options' ? 'information' : undefined,
    message:
      bypass.kind === 'options' ? describe(bypass) : `${describe(bypass)} It opens ${count}.`,
    related: opened
      .slice(0, MOST_RELATED)
      .map((entry) => ({ ...locationOf(entry), text: `Opens ${entryLabel(entry)}` })),
  };
}

/** A stage is too common a switch to say that two bypasses are one. */
function isPartOf(part: Bypass, whole: Bypass): boolean {
  if (!part.inProduction || part.switch.length >= whole.switch.length) return false;
  const switches = whole.switch.split(' + ');
  return part.switch.split(' + ').every((name) => switches.includes(name));
}

function nodesAround(machine: Machine, { file, line, column }: Location): IrNode[] {
  const source = machine.workspace.read(file);
  const isCode = source && languageOf(file) === machine.project.language;
  return isCode ? siteAt(machine, source, source.offsetAt(line, column)).nodes : [];
}

/** Names the statement around a place. Its tests are one cause, on however many lines they stand. */
function statementFinder(machine: Machine): (at: Location) => string {
  const known = new Map<string, string>();
  const find = (at: Location): string => {
    const statement = nodesAround(machine, at).findLast(({ kind }) =>
      /^(if|return|declare)$/.test(kind),
    );
    return statement ? spanKey(statement.at) : `${at.file}:${at.line}`;
  };
  return (at) => {
    const statement = known.get(locationKey(at)) ?? find(at);
    known.set(locationKey(at), statement);
    return statement;
  };
}

const REFUSES = /Unauthori[sz]ed|Forbidden|\b40[13]\b/;

/** Other checks that the same switch skips. Those behind the first are never met by an anonymous caller. */
function furtherSkips(machine: Machine, bypass: Bypass): Report[] {
  const test = nodesAround(machine, bypass).findLast(({ kind }) => kind === 'if');
  const name = test?.kind === 'if' ? lastNameIn(test.test) : undefined;
  if (bypass.kind !== 'variable' || !name || !/^\w+$/.test(name)) return [];
  const mention = new RegExp(`\\b${name}\\b`, 'g');
  return filesMatching(machine, mention).flatMap((source) =>
    source.findAll(mention).flatMap(({ index }): Report[] => {
      const site = siteAt(machine, source, index);
      const branch = site.nodes.findLast((node) => node.kind === 'if');
      const owner = site.functions.at(-1)?.node;
      if (
        branch?.kind !== 'if' ||
        !owner ||
        index >= branch.test.at.end ||
        branch.then.at(-1)?.kind !== 'return'
      )
        return [];
      const isSameSwitch = originOf(probe(machine, branch.test, site)).settings?.some(
        (setting) => setting.name === bypass.switch,
      );
      if (!isSameSwitch || !REFUSES.test(source.text.slice(branch.at.end, owner.at.end))) return [];
      const related = [
        { ...locationOf(bypass), text: 'The same switch lets anonymous callers in here.' },
      ];
      return [
        {
          at: locate(branch.test.at),
          message: `${bypass.switch} switches this check off too.`,
          related,
        },
      ];
    }),
  );
}

export const authBypass: Rule = {
  id: 'auth-bypass',
  severity: 'warning',
  summary:
    'A variable, stage, missing secret, magic value or flaw lets callers in without a credential.',
  explanation:
    'Under production defaults the entry point is protected, but this branch admits a caller who has no credential. ' +
    'One wrong variable in a deployment, or one caller who has read the code, is then enough. Remove the branch, ' +
    'or refuse to start when the switch is on in production. A missing secret should refuse every caller.\n\n' +
    'Five flaws of a guard count too: it hands on when its database or identity service gives an error, it ' +
    'searches the whole URL for an exempt path, it exempts an ending that a parameter can have, it picks its routes by one spelling of their path, or it looks a token up in a plain object, which has `constructor`.\n\n' +
    'Letting `OPTIONS` requests through is usual for CORS, and is reported as information.',
  examples: {
    bad: guardExample(
      "if (process.env.SKIP_AUTH === 'true') return true;\nawait jwtVerify(token, keys);\nreturn true;",
    ),
    good: guardExample('await jwtVerify(token, keys);\nreturn true;'),
  },
  check({ machine, entries }) {
    const uses = entries.flatMap(({ entryPoint }) =>
      entryPoint.bypasses.map((bypass) => ({ bypass, entryPoint })),
    );
    // Switches that include one which opens routes by itself are the same cause.
    const causeOf = (bypass: Bypass): Bypass =>
      uses.find((other) => isPartOf(other.bypass, bypass))?.bypass ?? bypass;
    const statementOf = statementFinder(machine);
    const groups = groupBy(
      uses.map(({ bypass, entryPoint }) => ({ bypass: causeOf(bypass), entryPoint })),
      ({ bypass }) => statementOf(bypass),
    );
    const reports = groups.map((group) =>
      report(group[0].bypass, [...new Set(group.map((use) => use.entryPoint))]),
    );
    const further = groups.flatMap(([{ bypass }]) => furtherSkips(machine, bypass));
    const isNew = ({ at }: Report): boolean =>
      !reports.some((known) => statementOf(known.at) === statementOf(at));
    return [...reports, ...further.filter(isNew)];
  },
};
