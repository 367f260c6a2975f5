import type { Machine } from '../../flow/machine';
import { constant, stringOf, cellOf, type Value } from '../../flow/values';
import { dirname, joinPath } from '../../workspace/paths';
import type { Span } from '../../workspace/source-file';

/** `//go:embed`, for the files that may hold a service's default settings. */

const DOCUMENT = /\.(ya?ml|json|toml)$/;
const LONGEST_DOCUMENT = 200_000;
const FOLDER = '#embedded folder';

function documentAt({ workspace }: Machine, folder: string, name: string): Value | undefined {
  const text = DOCUMENT.test(name) ? workspace.read(joinPath(folder, name))?.text : undefined;
  return text && text.length <= LONGEST_DOCUMENT ? constant(text) : undefined;
}

/** What the directive ahead of a variable names. Only comments and blank lines may lie between. */
function directiveOf({ source, start, end }: Span, name: string): string | undefined {
  const text = source.text.slice(Math.max(0, start - 500), end);
  if (!text.includes('//go:embed')) return undefined;
  const directive = `//go:embed[ \\t]+(\\S+).*\\s+(?://.*\\s+)*(?:var\\s+)?${name}\\s`;
  return new RegExp(directive).exec(text)?.[1]?.replace(/["`]/g, '');
}

/** A variable's first value, given the one that its declaration alone would give it. */
export function withEmbedded(machine: Machine, name: string, declared: Value, at: Span): Value {
  const file = directiveOf(at, name);
  if (file === undefined) return declared;
  const folder = dirname(at.source.path);
  if (declared.kind !== 'object' || declared.shape === 'list')
    return documentAt(machine, folder, file) ?? declared;
  declared.cells.set(FOLDER, constant(folder));
  return declared;
}

/** A file of an `embed.FS`. */
export function embeddedFile(
  machine: Machine,
  files: Value | undefined,
  name: Value | undefined,
): Value | undefined {
  const [folder, file] = [stringOf(cellOf(files, FOLDER)), stringOf(name)];
  return folder && file ? documentAt(machine, folder, file) : undefined;
}
