import { asStrings } from '../json';
import type { LayoutReader } from '../layout-reader';
import { dirname, joinPath } from '../paths';
import type { SourceFile } from '../source-file';
import type { EnvDefinition, Exposure } from '../types';
import { imageName, type Deployment } from './deployment';
import { interpolate, isBareReference, readEnvFile } from './env-files';
import { YamlValue } from './yaml-value';

export const COMPOSE_FILE = /^(docker-)?compose([.-].+)?\.ya?ml$|[.-]compose\.ya?ml$/;

export function readCompose(reader: LayoutReader, source: SourceFile): Deployment[] {
  const folder = dirname(source.path);
  const readBeside = (name: string): EnvDefinition[] => {
    // The real file is seldom committed; its template shows what it holds.
    const files = [name, `${name}.example`, `${name}.sample`].map((each) => joinPath(folder, each));
    return files.flatMap((file) => reader.source(file) ?? []).flatMap(readEnvFile);
  };
  const substitutes = readBeside('.env');

  const services = YamlValue.documentsOf(source, reader).flatMap((root) =>
    root.at('services').entries(),
  );
  return services.map(({ key, value: service }) => {
    const envFiles = [service.at('env_file'), ...service.at('env_file').items];
    const envFileNames = asStrings(envFiles.map((each) => each.text ?? each.at('path').text));
    const containerName = service.at('container_name').text;
    const aliases = service
      .at('networks')
      .entries()
      .flatMap(({ value }) => value.at('aliases').items.map((alias) => alias.text));
    return {
      file: source.path,
      folders: buildFolders(reader, service.at('build'), folder),
      names: asStrings([key.text, containerName, imageName(service.at('image').text)]),
      hostNames: asStrings([key.text, containerName, service.at('hostname').text, ...aliases]),
      ...exposureOf(service, substitutes),
      variables: [
        ...inlineVariables(service.at('environment')).flatMap((each) => fill(each, substitutes)),
        ...envFileNames.reverse().flatMap(readBeside),
      ],
    };
  });
}

function exposureOf(service: YamlValue, substitutes: readonly EnvDefinition[]): Exposure {
  const mappings = service.at('ports').items.map((port) => {
    const long = ['host_ip', 'published', 'target'].flatMap((key) => port.at(key).text ?? []);
    return interpolate(port.text ?? long.join(':'), substitutes);
  });
  const labels = service.at('labels');
  const isRouted = [...labels.items, ...labels.entries().map(({ key }) => key)].some(({ text }) =>
    /^(traefik\.http|caddy)\b/.test(text ?? ''),
  );
  return {
    isPublished: isRouted || mappings.some((it) => it.includes(':') && !it.startsWith('127.')),
    localPorts: mappings.flatMap((mapping) => Number(mapping.split(':').at(-2)) || []),
  };
}

function buildFolders(reader: LayoutReader, build: YamlValue, folder: string): string[] {
  if (build.text === undefined && build.entries().length === 0) return [];
  const context = joinPath(folder, build.text ?? build.at('context').text ?? '.');
  const dockerfile = joinPath(context, build.at('dockerfile').text ?? 'Dockerfile');
  // An image that copies nothing in, such as a mail catcher's, runs none of the workspace's code.
  if (reader.test(dockerfile, copiesNothing)) return [];
  return [dirname(dockerfile), context];
}

function copiesNothing(dockerfile: string): boolean {
  return !/^[ \t]*(COPY|ADD)\b|--mount\b/im.test(dockerfile);
}

function inlineVariables(environment: YamlValue): EnvDefinition[] {
  const listed = environment.items.flatMap((item) => {
    const [, name, value] = /^([^=]+)(?:=([^]*))?$/.exec(item.text ?? '') ?? [];
    return name ? [item.define(name, value ?? `\${${name}}`)] : [];
  });
  return [...environment.definitions(), ...listed];
}

/** A value that is only a reference is defined where the referenced variable is. */
function fill(variable: EnvDefinition, substitutes: readonly EnvDefinition[]): EnvDefinition[] {
  const real = substitutes.filter((each) => !each.example);
  if (!isBareReference(variable.value)) {
    return [{ ...variable, value: interpolate(variable.value, real) }];
  }
  const referenced = /\w+/.exec(variable.value)?.[0];
  const passed = substitutes
    .filter(({ name, value }) => name === referenced && value !== '')
    .map((each) => ({ ...each, name: variable.name }));
  const fallback = interpolate(variable.value, []);
  return isBareReference(fallback) ? passed : [...passed, { ...variable, value: fallback }];
}
