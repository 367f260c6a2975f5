import type { EnvDefinition, Exposure } from '../types';

/** A compose service or a Kubernetes container, with the clues to which project it runs. */
export interface Deployment extends Exposure {
  file: string;
  /** The folders that it is built from, most telling first. */
  folders: string[];
  /** What it and its image are called. */
  names: string[];
  /** The names that reach it on the network. */
  hostNames: string[];
  variables: EnvDefinition[];
}

/** `api` for `registry.example/shop/api:1.2`. */
export function imageName(image: string | undefined): string | undefined {
  return image?.replace(/\$\{[^}]*\}/g, '').replace(/^.*\/|[:@].*$/g, '');
}
