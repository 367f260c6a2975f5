// What the extension and the server agree on beyond standard LSP. Both import this file, so it
// holds only constants and types.
import type { Location } from 'vscode-languageserver';
import type { Access } from '../model/entry-point';

/** Server to client, with a `Status`. Each `ready` or `failed` means that the analysis changed. */
export const STATUS_NOTIFICATION = 'authBoundaries/status';

/** Client to server, without parameters. Gives the `Analysis` once every change is in it. */
export const ANALYSIS_REQUEST = 'authBoundaries/analysis';

/** Client to server, with `DiffParams`. Gives the changes in exposure as a `PlaceList`. */
export const DIFF_REQUEST = 'authBoundaries/diff';

/** Client to server, with `DocumentParams`. Gives the text of a file for that folder. */
export const DOCUMENT_REQUEST = 'authBoundaries/document';

/** The command of every lens. The client runs it, with one `PlaceList` as its argument. */
export const SHOW_PLACES_COMMAND = 'authBoundaries.showPlaces';

export const SETTINGS_SECTION = 'authBoundaries';

/** The files whose unsaved text is sent to the server. Others are read from disk. */
export const SYNCED_FILES = [
  '**/*.{ts,tsx,mts,cts,js,jsx,mjs,cjs,go,proto,json,jsonc,yaml,yml,env}',
  '**/{go.mod,go.work,.gitignore,.env*,*.env.*,.dev.vars*,Dockerfile*,*.toml}',
];

export type Status =
  | { state: 'indexing'; done: number; total: number }
  | { state: 'ready'; entryPoints: Record<Access, number>; findings: number; skipped: number }
  | { state: 'failed'; message: string };

export interface DiffParams {
  /** The URI of a workspace folder. */
  folder: string;
  revision: string;
}

export type DocumentKind = 'policy' | 'report';

export interface DocumentParams {
  /** The URI of a workspace folder. */
  folder: string;
  kind: DocumentKind;
}

export interface PlaceList {
  title: string;
  places: Place[];
}

export interface Place extends Location {
  /** Plain text. */
  label: string;
  /** The heading that this place is listed under. */
  group: string;
}
