import type { Analysis, Service } from '../model/analysis';
import type { Finding } from '../model/finding';
import type { Evidence } from '../model/location';
import { isInside, joinPath, relativePath } from '../workspace/paths';
import { configMistake, type Config, type ServiceRule } from './config/config';
import { suggestion } from './nearest';

/** A service's entry in a configuration. */
export class ServicePolicy {
  constructor(
    readonly name: string,
    readonly rule: ServiceRule,
    private readonly config: Config,
  ) {}

  cite(text: string, key: keyof ServiceRule, ...position: number[]): Evidence {
    return { ...this.config.locate('services', this.name, key, ...position), text };
  }
}

export interface BoundServices {
  /** By the name that the analysis gave the service. */
  policies: Map<string, ServicePolicy>;
  /** Names and folders that no service has. */
  unmatched: Finding[];
}

/** Finds the service that each entry of `services` is about, by its folder or else its name. */
export function bindServices(configs: readonly Config[], analysis: Analysis): BoundServices {
  const bound: BoundServices = { policies: new Map(), unmatched: [] };
  for (const config of configs) {
    const candidates = analysis.services.filter(({ root }) => isInside(root, config.root));
    for (const [name, rule] of Object.entries(config.settings.services ?? {})) {
      const free = candidates.filter((each) => !bound.policies.has(each.name));
      const service = findService(name, rule, config, free);
      if (service) bound.policies.set(service.name, new ServicePolicy(name, rule, config));
      else bound.unmatched.push(noSuchService(name, rule, config, free));
    }
  }
  dropClashingNames(bound, analysis);

  const names = analysis.services.map(({ name }) => bound.policies.get(name)?.name ?? name);
  for (const policy of bound.policies.values()) {
    bound.unmatched.push(...unknownCallers(policy, names));
  }
  return bound;
}

function findService(
  name: string,
  { root }: ServiceRule,
  config: Config,
  services: Service[],
): Service | undefined {
  if (root === undefined) return services.find((service) => service.name === name);
  const here = services.filter((service) => service.root === joinPath(config.root, root));
  return here.find((service) => service.name === name) ?? here[0];
}

function noSuchService(
  name: string,
  { root }: ServiceRule,
  config: Config,
  services: Service[],
): Finding {
  if (root === undefined) {
    const names = services.map((service) => service.name);
    const message = `There is no service "${name}". ${suggestion(name, names)}`;
    return configMistake(config.locate('services', name), message);
  }
  const roots = services.map((service) => relativePath(config.root, service.root) || '.');
  const message = `There is no service to name in "${root}". ${suggestion(root, roots)}`;
  return configMistake(config.locate('services', name, 'root'), message);
}

function dropClashingNames({ policies, unmatched }: BoundServices, analysis: Analysis): void {
  const taken = new Set(
    analysis.services.map(({ name }) => name).filter((it) => !policies.has(it)),
  );
  for (const [original, policy] of policies) {
    if (taken.has(policy.name)) {
      const { text, ...at } = policy.cite(`Another service is called "${policy.name}".`, 'root');
      unmatched.push(configMistake(at, text));
      policies.delete(original);
    }
    taken.add(policy.name);
  }
}

function unknownCallers(policy: ServicePolicy, names: string[]): Finding[] {
  return (['callers', 'plaintextFrom'] as const).flatMap((key) =>
    (policy.rule[key] ?? []).flatMap((name, position) => {
      if (name === '*' || names.includes(name)) return [];
      const message = `There is no service "${name}". ${suggestion(name, names)}`;
      const { text, ...at } = policy.cite(message, key, position);
      return [configMistake(at, text)];
    }),
  );
}

/** Gives services the names and zones of the configuration. */
export function nameServices(analysis: Analysis, policies: BoundServices['policies']): Analysis {
  const services = analysis.services.map((service) => ({
    ...service,
    zone: policies.get(service.name)?.rule.zone ?? service.zone,
  }));
  const names = new Map(Array.from(policies, ([original, { name }]) => [original, name]));
  return renameServices({ ...analysis, services }, names);
}

/** Changes names everywhere that a service is referred to. */
export function renameServices(analysis: Analysis, names: ReadonlyMap<string, string>): Analysis {
  if ([...names].every(([old, name]) => old === name)) return analysis;
  const renamed = (name: string): string => names.get(name) ?? name;
  const withService = <T extends { service?: string }>(item: T): T =>
    item.service === undefined ? item : { ...item, service: renamed(item.service) };
  return {
    ...analysis,
    services: analysis.services.map((service) => ({ ...service, name: renamed(service.name) })),
    entryPoints: analysis.entryPoints.map(withService),
    findings: analysis.findings.map(withService),
    edges: analysis.edges.map((it) => ({ ...it, from: renamed(it.from), to: renamed(it.to) })),
  };
}
