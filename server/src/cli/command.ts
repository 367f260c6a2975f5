import type { Analyzer, AnalyzerOptions } from '../analyzer/types';
import type { Paint } from '../output/terminal';

export const EXIT = { clean: 0, failed: 1, error: 2 } as const;

export type ExitCode = (typeof EXIT)[keyof typeof EXIT];

/** A mistake of the user's, shown as one line for each of its messages. */
export class UsageError extends Error {
  readonly lines: string[];

  constructor(...lines: string[]) {
    super(lines.join('\n'));
    this.lines = lines;
  }
}

/** What a command may use of the process around it. */
export interface Context {
  cwd: string;
  write(text: string): void;
  writeError(text: string): void;
  paint: Paint;
  createAnalyzer(options: AnalyzerOptions): Promise<Analyzer>;
}

export interface Flag {
  description: string;
  /** The placeholder for its value. A flag with neither this nor `choices` takes none. */
  value?: string;
  choices?: readonly string[];
  default?: string;
  repeats?: boolean;
}

export interface Command {
  name: string;
  summary: string;
  /** As the usage line shows them. Brackets make one optional. */
  operands: string[];
  flags: Record<string, Flag>;
  run(input: Input, context: Context): Promise<ExitCode>;
}

/** A command's checked arguments. */
export class Input {
  constructor(
    readonly operands: readonly string[],
    private readonly flags: ReadonlyMap<string, string[]>,
  ) {}

  has(flag: string): boolean {
    return this.flags.has(flag);
  }

  value(flag: string): string | undefined {
    return this.values(flag).at(-1);
  }

  values(flag: string): string[] {
    return this.flags.get(flag) ?? [];
  }
}
