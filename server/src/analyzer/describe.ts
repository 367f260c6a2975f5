import { credentialLabel, describeInput } from '../flow/credentials';
import type { Check } from '../flow/origin';
import type { Verdict, BypassMark } from '../flow/verdict';
import { HANDLER, type Link, type Walk } from '../flow/walk';
import type { Registration } from '../frameworks/framework';
import {
  offUnless,
  type Bypass,
  type ChainStep,
  type EntryPoint,
  type Marker,
} from '../model/entry-point';
import { locationKey, type Evidence } from '../model/location';
import { evidenceAt, groupBy } from '../rules/rule';
import { locate, type Span } from '../workspace/source-file';

/** Turns a verdict into the plain data that outputs show. */

const MOST_CHECKS_SHOWN = 4;

function effectOf(walk: Walk, index: number): ChainStep['effect'] {
  const passes = (step: number): boolean[] =>
    (walk.passes.get(step) ?? [])
      .map((path) => path.marks)
      .filter((marks) => marks.every(({ kind }) => kind === 'doubt'))
      .map((marks) => marks.length === 0);
  if (index > 0 && passes(index - 1).length === 0) return 'not-reached';
  if (passes(index).length === 0) return walk.gaveUp ? 'unknown' : 'refuses';
  const isDoubtOwn =
    !passes(index).includes(true) && (index === 0 || passes(index - 1).includes(true));
  return isDoubtOwn ? 'unknown' : 'passes';
}

/** The settings whose defaults leave a link out. */
function switchesOf(walk: Walk, link: Link): string {
  const against = walk.conditionsOf(link).filter(({ byDefault }) => byDefault === false);
  const names = against.flatMap(({ origin }) => origin.settings?.map(({ name }) => name) ?? []);
  return [...new Set(names)].join(' + ');
}

function chainStep(walk: Walk, link: Link, index: number): ChainStep {
  const { name, role, at, definition } = link;
  const effect = effectOf(walk, index);
  const attachedBy = effect === 'passes' && switchesOf(walk, link);
  return {
    ...locate(at),
    name,
    role,
    effect,
    ...(attachedBy && { attachedBy }),
    ...(definition && { definition: locate(definition) }),
  };
}

function bypassOf(marks: BypassMark[]): Bypass[] {
  const last = marks.at(-1);
  const switches = marks.flatMap((mark) => mark.switches);
  const main = switches.findLast(({ kind }) => kind !== 'stage') ?? switches[0];
  if (!last || !main) return [];
  const inProduction = !switches.some(({ kind }) => kind === 'stage' || kind === 'options');
  return [
    {
      ...locate(last.at),
      kind: main.kind,
      switch: [...new Set(switches.map(({ name }) => name))].join(' + '),
      ...(main.expects && { expects: main.expects }),
      ...(main.example && { example: main.example }),
      inProduction,
    },
  ];
}

/** Sets of marks may differ only in where the same switches are tested. */
function distinctBypasses({ bypasses }: Verdict): Bypass[] {
  return [...new Map(bypasses.flatMap(bypassOf).map((it) => [JSON.stringify(it), it])).values()];
}

/** The checks that an anonymous caller meets under production defaults. */
function decidingChecks({ walk, refusal }: Verdict): (Check & { step: number })[] {
  const last = refusal?.step ?? HANDLER;
  const checks = [...walk.state.checks.values()].filter(
    ({ step }) => step === last || (step < last && !(refusal && walk.links[step]?.isSeparate)),
  );
  const verifying = checks.filter(({ credential }) => credential !== 'identity');
  const usual = verifying.filter((check) => check.byDefault);
  return [usual, verifying].find((some) => some.length > 0) ?? checks;
}

/** The refusing step's credentials first; a password is implied by the Basic header it came in. */
function credentialsOf(verdict: Verdict): string[] {
  const checks = decidingChecks(verdict).sort((a, b) => b.step - a.step);
  const kinds = new Set(checks.map((check) => check.credential));
  if (kinds.has('basic')) kinds.delete('password');
  // These only hand the credential to the application's own verifiers.
  for (const vague of ['passport', 'bearer']) if (kinds.size > 1) kinds.delete(vague);
  return [...kinds];
}

function reasonOf(
  { access, intent, doubt, lapse, unverified }: Verdict,
  credentials: string[],
): string {
  if (access === 'protected')
    return credentials.slice(0, 3).map(credentialLabel).join(' or ') || 'refuses everyone';
  if (access === 'unknown') return doubt ? `cannot follow ${doubt.what}` : '';
  if (lapse) return 'its check stops nobody';
  if (unverified) return 'token not verified';
  if (typeof intent === 'object') return intent.kind === 'decorator' ? intent.name : 'allowlist';
  return intent ?? '';
}

function markerOf({ intent }: Verdict): Marker | undefined {
  if (typeof intent !== 'object' || !intent.at) return undefined;
  const { kind, name, at, definition } = intent;
  return {
    ...locate(at),
    kind,
    name: kind === 'decorator' ? name : 'allowlist',
    ...(definition && { definition: locate(definition) }),
  };
}

const EFFECTS: Record<ChainStep['effect'], string> = {
  refuses: 'turns an anonymous caller away',
  passes: 'lets an anonymous caller through',
  unknown: 'could not be followed',
  'not-reached': 'is not reached',
};

function conclusionOf(verdict: Verdict, at: Span): Evidence[] {
  const { intent, doubt, lapse, unverified, refusal } = verdict;
  if (refusal) {
    const exit = refusal.path.sentAt ?? refusal.path.exitAt;
    return exit ? [evidenceAt(exit, 'The caller is refused here.')] : [];
  }
  if (doubt) {
    const advice = 'If it checks a credential, declare it in auth-boundaries.json.';
    return [
      evidenceAt(doubt.at, `Cannot follow ${doubt.what}.${doubt.symbol ? ` ${advice}` : ''}`),
    ];
  }
  if (lapse) return [evidenceAt(lapse.at, 'The check fails here, and the request goes on.')];
  if (unverified)
    return [
      evidenceAt(
        unverified.at,
        `Any value of ${describeInput(unverified.input)} will do: nothing verifies it.`,
      ),
    ];
  if (typeof intent === 'object') {
    const subject = intent.kind === 'decorator' ? intent.name : `This test of the ${intent.name}`;
    return [
      evidenceAt(intent.at ?? at, `${subject} exempts it; without that, a credential is required.`),
    ];
  }
  if (intent === 'sign-in')
    return [
      evidenceAt(
        at,
        'It is part of signing in or up, so it is for callers who have no credential yet.',
      ),
    ];
  if (intent)
    return [
      evidenceAt(at, 'A credential is checked if one is sent, and the handler runs without one.'),
    ];
  return [evidenceAt(at, 'The handler runs, and nothing has required a credential.')];
}

function evidenceOf(verdict: Verdict, chain: ChainStep[], at: Span): Evidence[] {
  const checks = groupBy(decidingChecks(verdict), ({ at }) => `${at.source.path}:${at.start}`)
    .map(([first]) => first)
    .slice(-MOST_CHECKS_SHOWN);
  const checksAt = (step: number): Evidence[] =>
    checks.filter((check) => check.step === step).map((check) => evidenceAt(check.at, check.text));
  const ahead = verdict.walk.links.flatMap((link, index) => {
    const { effect = 'not-reached', attachedBy } = chain[index] ?? {};
    const own = checksAt(index);
    // Body parsers, loggers and the like stay in the chain, out of the evidence.
    const isIdle =
      effect === 'passes' && own.length === 0 && link.isGlobal && !link.role.includes('guard');
    if (effect === 'not-reached' || isIdle) return [];
    const saying = (what: string): Evidence =>
      evidenceAt(link.at, `${link.name} (${link.role}) ${what}.`);
    return attachedBy ? [saying(offUnless(attachedBy))] : [saying(EFFECTS[effect]), ...own];
  });
  // Middleware that set-up picks among several is in the chain once for each.
  const distinct = groupBy(ahead, (it) => `${locationKey(it)} ${it.text}`).map(([first]) => first);
  return [...distinct, ...checksAt(HANDLER), ...conclusionOf(verdict, at)];
}

export function describeEntry(
  registration: Registration,
  verdict: Verdict,
  service: string,
  framework: string,
): EntryPoint {
  const { kind, method, path, at } = registration;
  const { access, walk, doubt } = verdict;
  const chain = walk.links.map((link, index) => chainStep(walk, link, index));
  const credentials = access === 'protected' ? credentialsOf(verdict) : [];
  const marker = markerOf(verdict);
  return {
    service,
    framework,
    kind,
    ...(method && { method }),
    path,
    ...locate(at),
    access,
    reason: reasonOf(verdict, credentials),
    credentials,
    roles: [],
    bypasses: distinctBypasses(verdict),
    evidence: evidenceOf(verdict, chain, at),
    chain,
    ...(marker && { marker }),
    ...(doubt && { unfollowed: { ...evidenceAt(doubt.at, doubt.what), symbol: doubt.symbol } }),
  };
}
