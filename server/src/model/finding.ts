import type { Evidence, Location } from './location';

export type Severity = 'error' | 'warning' | 'information';

export interface Finding extends Location {
  rule: string;
  severity: Severity;
  /** Plain text. It may quote names from the code, never a secret's value. */
  message: string;
  /** Absent for code in a shared library. */
  service?: string;
  related: Evidence[];
  /** Set when a directive accepts the risk: the finding is then listed but fails nothing. */
  accepted?: { reason: string; directive: Location };
}

export interface Fix {
  title: string;
  /** A safe fix admits nobody new and turns away no rightful caller. */
  safe: boolean;
  edits: TextEdit[];
  /** A file to create, empty, before the edits are made. */
  creates?: string;
}

export interface TextEdit extends Location {
  newText: string;
}
