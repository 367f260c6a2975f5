import type { Location } from '../model/location';

export type Effect = 'grew' | 'changed' | 'shrank';

export type ChangeKind =
  | 'entry-added'
  | 'entry-removed'
  | 'access-changed'
  | 'role-lost'
  | 'role-gained'
  | 'credential-changed'
  | 'bypass-added'
  | 'bypass-removed'
  | 'edge-added'
  | 'edge-removed'
  | 'edge-changed'
  | 'finding-added'
  | 'finding-removed'
  | 'finding-accepted'
  | 'file-skipped';

/** One difference in exposure. What was removed has its place in the old revision. */
export interface Change {
  kind: ChangeKind;
  effect: Effect;
  service?: string;
  /** A sentence of plain text. */
  message: string;
  file: string;
  line: number;
}

export interface ExposureDiff {
  /** As the user named it. */
  revision: string;
  commit: string;
  grew: boolean;
  changes: Change[];
}

export function change(
  kind: ChangeKind,
  effect: Effect,
  { file, line, service }: Pick<Location, 'file' | 'line'> & { service?: string },
  message: string,
): Change {
  return { kind, effect, service, message, file, line };
}
