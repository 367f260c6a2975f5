import type { Machine } from '../../flow/machine';
import { siteAt, type Site } from '../../flow/probe';
import type { Expr } from '../../ir/nodes';
import type { IrNode } from '../../ir/traverse';
import { spanMatches, type Span } from '../../workspace/source-file';
import { isBrowserCode } from '../runtimes';
import { libraryOf, shippedFiles } from '../sites';

/** Where code sets an option that decides whether a peer's certificate is checked. */

export interface VerificationOption {
  name: string;
  value: Expr;
  site: Site;
  /** From the option's name to the end of its value. */
  at: Span;
}

export const NODE_SWITCH = 'NODE_TLS_REJECT_UNAUTHORIZED';

const OPTION =
  /\b(rejectUnauthorized|strictSSL|InsecureSkipVerify|NODE_TLS_REJECT_UNAUTHORIZED)\b(?=['"\]]*\s*(:(?!\s*boolean)|=(?!=)|,|\}))/g;

/** The code checks the certificate itself, or is a server that makes a client's optional. */
const CHECKED_OTHERWISE = /\b(VerifyPeerCertificate|VerifyConnection|requestCert)\b/;

/** Whether a value of an option switches the check off. */
export function disables(name: string, value: unknown): boolean {
  if (name === NODE_SWITCH) return String(value) === '0';
  return value === (name === 'InsecureSkipVerify');
}

function valueSetIn(node: IrNode, offset: number): Expr | undefined {
  const holds = (key?: Expr): boolean =>
    key?.kind === 'literal' && key.at.start <= offset && offset < key.at.end;
  if (node.kind === 'intrinsic' && node.name === 'composite') {
    const key = node.args.findIndex(
      (it) => it.kind === 'intrinsic' && it.name === 'fieldOrKey' && holds(it.args[1]),
    );
    return key === -1 ? undefined : node.args[key + 1];
  }
  if (node.kind === 'object') return node.fields.find(({ key }) => holds(key))?.value;
  return node.kind === 'assign' && node.target.kind === 'member' && holds(node.target.key)
    ? node.value
    : undefined;
}

/** A Go struct of the project's own only carries the value to where it takes effect. */
function isLibraryOption(machine: Machine, owner: IrNode, site: Site): boolean {
  const [type] = owner.kind === 'intrinsic' ? owner.args : [];
  return !type || libraryOf(machine, type, site) !== undefined;
}

export function verificationOptions(machine: Machine): VerificationOption[] {
  return shippedFiles(machine, OPTION)
    .filter((source) => !isBrowserCode(source, machine.project))
    .flatMap((source) =>
      source.findAll(OPTION).flatMap(({ index, 0: name }) => {
        const site = siteAt(machine, source, index);
        const owner = site.nodes.findLast((node) => valueSetIn(node, index));
        const value = owner && valueSetIn(owner, index);
        if (!value) return [];
        if (!isLibraryOption(machine, owner, site)) return [];
        const context = owner.kind === 'object' ? owner : (site.functions.at(-1)?.node ?? owner);
        if (spanMatches(context.at, CHECKED_OTHERWISE)) return [];
        const start = owner.kind === 'assign' ? owner.at.start : index;
        return [{ name, value, site, at: { source, start, end: value.at.end } }];
      }),
    );
}
