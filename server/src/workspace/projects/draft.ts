import type { Project } from '../types';

/** A project as its manifest describes it, before it has a unique name and its files. */
export type Draft = Omit<Project, 'files'>;

export const DOCKERFILE = /^(Dockerfile|Containerfile)(\..+)?$|\.[dD]ockerfile$/;
