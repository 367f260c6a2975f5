import type { Machine } from '../../flow/machine';
import { Notebook } from '../../flow/notebook';
import type { Expr, FunctionNode } from '../../ir/nodes';
import type { Named } from '../../model/trust';
import type { Span } from '../../workspace/source-file';
import type { Table } from './tables';

/** Stands among role names for owning the resource. */
export const OWNER = '#owner';

/** A place where the code asks whether the caller has a role or permission. */
export interface RoleTest {
  name: string;
  at: Span;
  step: number;
  /** How the code asks: `rank` compares with a least role, `row` picks the role's row of a table. */
  kind: 'name' | 'flag' | 'rank' | 'row';
  /** How deep in calls it is. */
  depth: number;
  /** The decorator or the middleware's arguments that name it. */
  namedAt: Span | undefined;
}

/** What the walks of one route have learnt about where its roles come from. */
export class RoleSources {
  readonly tables: Notebook<string, Table>;
  /** Expressions that have been seen to hold the caller's role. */
  readonly sites: Notebook<Expr>;
  /** Roles that the code itself has supplied to such an expression. */
  readonly defaults: Notebook<string, Span>;
  /** The functions that fetch a role. */
  readonly readers: Notebook<FunctionNode>;
  /** The functions that ran long without asking about a role. */
  readonly fetches: Notebook<FunctionNode>;
  /** The callees that find out who the caller is. */
  readonly identifying: Notebook<string>;
  /** Where the role comes from, if that is another service. */
  readonly remote: Notebook<'rpc', Named>;
  readonly files = new Set<string>();
  /** The links that run long on this route. */
  readonly longLinks = new Set<string>();

  constructor(machine: Machine) {
    this.tables = new Notebook(machine, 'tables');
    this.sites = new Notebook(machine, 'sites');
    this.defaults = new Notebook(machine, 'defaults');
    this.readers = new Notebook(machine, 'readers');
    this.fetches = new Notebook(machine, 'fetches');
    this.identifying = new Notebook(machine, 'identifying');
    this.remote = new Notebook(machine, 'remote');
  }
}
