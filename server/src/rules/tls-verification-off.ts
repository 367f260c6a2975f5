import type { Machine } from '../flow/machine';
import type { Site } from '../flow/probe';
import { originOf, type Value } from '../flow/values';
import { isForDevelopment, isLocalOverride } from '../workspace/environment/env-files';
import { encloses, locate, spanMatches, type Span } from '../workspace/source-file';
import type { Report, Rule } from './rule';
import {
  branchesAround,
  firstLine,
  isDevelopmentOnly,
  isFixedByStage,
  valueAt,
  type Branch,
} from './sites';
import {
  disables,
  NODE_SWITCH,
  verificationOptions,
  type VerificationOption,
} from './transport/verification';

const CONSEQUENCE = 'anyone on the network path can pose as the server.';
const WHOLE_PROCESS = `Certificate verification is off for every connection of this process: ${CONSEQUENCE}`;

type Evaluated = VerificationOption & { result: Value | undefined };

function switchable(setting = 'A setting'): Omit<Report, 'at'> {
  const message = `${setting} can switch certificate verification off. Then ${CONSEQUENCE}`;
  return { severity: 'information', message };
}

const ABOUT_VERIFYING = /verif|insecure|self.?signed|unauthori[sz]ed/i;

/** `if (skipVerify)` says what `InsecureSkipVerify: skipVerify` does, unlike `if (useTls)`. */
function isOptIn(machine: Machine, { test, needs }: Branch, site: Site): boolean {
  if (!spanMatches(test.at, ABOUT_VERIFYING)) return false;
  const usual = valueAt(machine, test, site);
  return usual?.kind !== 'constant' || Boolean(usual.value) !== needs;
}

function describe(
  machine: Machine,
  { name, result, site, at }: Evaluated,
): Omit<Report, 'at'> | undefined {
  const setting = originOf(result).settings?.find(({ kind }) => kind !== 'stage')?.name;
  if (result?.kind === 'constant' && disables(name, result.value)) {
    if (name === NODE_SWITCH) return { message: WHOLE_PROCESS };
    const branches = branchesAround(site, at);
    if (!setting && branches.some((it) => isOptIn(machine, it, site))) return switchable();
    const branch = branches.length > 0 ? ' in this branch' : '';
    const when = setting ? ` unless ${setting} turns it on` : branch;
    return { message: `Certificate verification is off${when}: ${CONSEQUENCE}` };
  }
  const isSchema = result?.kind === 'opaque' && result.library && !result.origin.doubt;
  const isFixed = result?.kind === 'constant' && (!setting || isFixedByStage(result));
  if (isSchema || isFixed || result?.kind === 'object') return undefined;
  return switchable(setting);
}

/** A configuration object's field is reported where it is used, and not a second time itself. */
function feedsAnother(option: Evaluated, all: Evaluated[]): boolean {
  const readsOf = ({ result }: Evaluated): Span[] =>
    originOf(result).settings?.map(({ at }) => at) ?? [];
  return all.some(
    (other) => other !== option && readsOf(other).some((at) => encloses(option.at, at)),
  );
}

function inCode(machine: Machine): Report[] {
  const options = verificationOptions(machine)
    .filter(({ site, at }) => !isDevelopmentOnly(machine, site, at))
    .map((option) => ({ ...option, result: valueAt(machine, option.value, option.site) }));
  return options.flatMap((option) => {
    const found = feedsAnother(option, options) ? undefined : describe(machine, option);
    return found ? [{ ...found, at: locate(firstLine(option.at)) }] : [];
  });
}

function inEnvironment({ workspace, project }: Machine): Report[] {
  if (project.language !== 'typescript') return [];
  return workspace
    .environment(project)
    .filter(({ name, value, example }) => name === NODE_SWITCH && !example && disables(name, value))
    .filter(({ at }) => !isForDevelopment(at.source.path) && !isLocalOverride(at.source.path))
    .map(({ at }) => ({ at: locate(at), message: WHOLE_PROCESS }));
}

function example(options: string): Record<string, string> {
  const agent = `
import { Agent } from 'node:https';

export const agent = new Agent({ ${options} });
`;
  return { 'agent.ts': agent.trimStart() };
}

export const tlsVerificationOff: Rule = {
  id: 'tls-verification-off',
  severity: 'warning',
  summary: 'A TLS client accepts any certificate.',
  explanation:
    'With `rejectUnauthorized: false`, `InsecureSkipVerify` or `NODE_TLS_REJECT_UNAUTHORIZED=0`, the connection ' +
    'is encrypted to whoever answers. To trust a private or self-signed certificate, pass it as `ca` or ' +
    '`RootCAs` and leave verification on.\n\nA setting that is not known to leave verification off by default is ' +
    'reported as information. Code that the stage keeps out of production, or that checks the certificate ' +
    'itself, is not reported.',
  examples: { bad: example('rejectUnauthorized: false'), good: example('ca: process.env.CA_CERT') },
  check({ machine }) {
    return [...inCode(machine), ...inEnvironment(machine)];
  },
};
