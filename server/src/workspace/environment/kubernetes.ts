import { asStrings } from '../json';
import type { LayoutReader } from '../layout-reader';
import type { SourceFile } from '../source-file';
import type { EnvDefinition } from '../types';
import { imageName, type Deployment } from './deployment';
import { YamlValue } from './yaml-value';

/** Helm templates are left out: they are not YAML until they are rendered. */
export function isKubernetesManifest(text: string): boolean {
  const kinds =
    /^kind: *["']?(Deployment|\w+Set|Pod|(Cron)?Job|Service|Ingress|ConfigMap|Secret)\b/m;
  return kinds.test(text) && !/(^|\s)\{\{/m.test(text);
}

interface Resource {
  file: string;
  kind: string | undefined;
  name: string | undefined;
  root: YamlValue;
}

/** All manifests are read together, because workloads refer to resources in other files. */
export function readKubernetes(reader: LayoutReader, sources: readonly SourceFile[]): Deployment[] {
  const resources = sources.flatMap((source) =>
    YamlValue.documentsOf(source, reader).map((root): Resource => ({
      file: source.path,
      kind: root.at('kind').text,
      name: root.at('metadata', 'name').text,
      root,
    })),
  );
  const services = resources.filter(({ kind }) => kind === 'Service');
  const routed = resources
    .flatMap(({ kind, root }) => (kind === 'Ingress' ? root.at('spec', 'rules').items : []))
    .flatMap((rule) => rule.at('http', 'paths').items.map((path) => path.at('backend')))
    .map((backend) => backend.at('service', 'name').text ?? backend.at('serviceName').text);
  const isPublished = ({ name, root }: Resource): boolean =>
    routed.includes(name) || /^(LoadBalancer|NodePort)$/.test(root.at('spec', 'type').text ?? '');

  return resources.flatMap(({ file, name, root }) => {
    const templates = [
      root.at('spec', 'template'),
      root.at('spec', 'jobTemplate', 'spec', 'template'),
      root,
    ];
    return templates.flatMap((pod) =>
      pod.at('spec', 'containers').items.map((container, position) => {
        // Containers after the first are sidecars, which the workload's name does not describe.
        const ownNames = [imageName(container.at('image').text), container.at('name').text];
        const selecting = services.filter((service) => selects(service.root, pod));
        return {
          file,
          folders: [],
          names: asStrings(position === 0 ? [name, ...ownNames] : ownNames),
          hostNames: asStrings(selecting.map((service) => service.name)),
          isPublished: selecting.some(isPublished),
          localPorts: [],
          variables: variablesOf(container, resources),
        };
      }),
    );
  });
}

function selects(service: YamlValue, pod: YamlValue): boolean {
  const selector = service.at('spec', 'selector').definitions();
  const labels = pod.at('metadata', 'labels');
  return selector.length > 0 && selector.every(({ name, value }) => labels.at(name).text === value);
}

function variablesOf(container: YamlValue, resources: readonly Resource[]): EnvDefinition[] {
  const dataOf = (kind: string, field: string, reference: YamlValue): EnvDefinition[] =>
    resources
      .filter((each) => each.kind === kind && each.name && each.name === reference.at('name').text)
      .flatMap(({ root }) => root.at(field).definitions());
  const keyOf = (kind: string, field: string, reference: YamlValue): EnvDefinition[] =>
    dataOf(kind, field, reference).filter(({ name }) => name === reference.at('key').text);

  const listed = container.at('env').items.flatMap((item) => {
    const name = item.at('name').text;
    const value = item.at('value').text;
    if (!name) return [];
    if (value !== undefined) return [item.at('name').define(name, value)];
    return [
      ...keyOf('ConfigMap', 'data', item.at('valueFrom', 'configMapKeyRef')),
      ...keyOf('Secret', 'stringData', item.at('valueFrom', 'secretKeyRef')),
    ].map((each) => ({ ...each, name }));
  });
  const imported = container
    .at('envFrom')
    .items.flatMap((item) =>
      [
        ...dataOf('ConfigMap', 'data', item.at('configMapRef')),
        ...dataOf('Secret', 'stringData', item.at('secretRef')),
      ].map((each) => ({ ...each, name: (item.at('prefix').text ?? '') + each.name })),
    );
  return [...listed, ...imported];
}
