import { single } from '../../flow/branches';
import { wordsOf } from '../../flow/credentials';
import type { Machine } from '../../flow/machine';
import type { Setting } from '../../flow/origin';
import { originOf, type Value } from '../../flow/values';
import { NO_ADDRESS, type Address, type Target } from './outgoing';

/** Stands for a piece of an address that is not known. */
const GAP = '�';

const ADDRESS_WORD =
  /\b(ur[il]|addr|address|host|hostname|endpoint|target|server|service|svc|origin|domain|backend|base|api)$|\b(ur[il]|addr|host|endpoint)\b/;

/** A user name and password ahead of the host are matched only to be left out. */
const SHAPE =
  /^(?:([a-z][a-z\d+.-]*):\/\/+)?(?:[^/@]*@)?(\[[\d:a-f]+\]|[^/:?#]*)(?::([^/?#]*))?([^?#]*)/i;

/** The functions that build an address, each with its arguments in the order of the result. */
const JOINERS: Record<string, (args: readonly Value[]) => readonly Value[]> = {
  'globalThis URL': (args) => args.toReversed(),
  'url URL': (args) => args.toReversed(),
  'url-join ': (args) => args,
  'net/url Parse': (args) => args,
  'net/url JoinPath': (args) => args,
  'net JoinHostPort': (args) => args.slice(0, 1),
  'strings TrimRight': (args) => args.slice(0, 1),
  'strings TrimSuffix': (args) => args.slice(0, 1),
};

function piecesOf(machine: Machine, given: Value): Value[] {
  const value = single(machine, given);
  if (value.kind !== 'opaque') return [value];
  const [first] = value.library?.calls ?? [];
  const joined = first && JOINERS[`${value.library?.module} ${first.name}`]?.(first.args);
  return (joined ?? value.parts)?.flatMap((part) => piecesOf(machine, part)) ?? [value];
}

function textOfPiece(piece: Value): string {
  if (piece.kind !== 'constant' || piece.value === undefined || piece.value === null) return GAP;
  return piece.value === '' && piece.origin.settings ? GAP : String(piece.value);
}

function parse(text: string): Partial<Target> & { path: string } {
  const [, scheme, host = '', port = '', path = ''] = SHAPE.exec(text.trim()) ?? [];
  const number = /^\d+/.exec(port)?.[0];
  // A path that is not known may follow a host that is.
  const name = host.replace(new RegExp(`(?<=\\w)${GAP}$`), '');
  return {
    scheme: scheme?.toLowerCase(),
    host: /^([\w.-]*\w|\[.*\])$/.test(name) ? name.toLowerCase() : undefined,
    port: number === undefined ? undefined : Number(number),
    path: path.split(GAP)[0] ?? '',
  };
}

/** The settings that the scheme, host and port are made of, leaving out those in the path. */
function leadingSettings(pieces: Value[]): Setting[] {
  const texts = pieces.map(textOfPiece);
  const isLeading = (index: number): boolean =>
    !/[/?]/.test(
      texts
        .slice(0, index)
        .join('')
        .replace(/:\/\/+/, ''),
    );
  return pieces
    .flatMap((piece, index) => (isLeading(index) ? (originOf(piece).settings ?? []) : []))
    .filter(({ kind }) => kind === 'option');
}

/** Where a value leads, by the code's own default and by what the workspace gives its variable. */
export function addressOf(machine: Machine, ...parts: (Value | undefined)[]): Address {
  const pieces = parts.flatMap((part) => (part ? piecesOf(machine, part) : []));
  if (pieces.length === 0) return NO_ADDRESS;
  const { path, ...written } = parse(pieces.map(textOfPiece).join(''));
  const settings = leadingSettings(pieces).map(({ name }) => name);
  const definitionsOf = (name: string | undefined): { value: string; example: boolean }[] =>
    name ? machine.workspace.environment(machine.project).filter((it) => it.name === name) : [];

  const setting =
    settings.find((name) => ADDRESS_WORD.test(wordsOf(name))) ??
    settings.find((name) => definitionsOf(name).some(({ value }) => /:(\/\/|\d+$)/.test(value)));
  const [configuredPort] = definitionsOf(settings.find((name) => /\bport$/.test(wordsOf(name))));
  const port = Number(configuredPort?.value) || written.port;
  const configured = (example: boolean): Partial<Target>[] =>
    definitionsOf(setting)
      .filter((it) => it.example === example)
      .map(({ value }) => parse(value));

  const targets = [...configured(false), { ...written, port }, ...configured(true)].flatMap((it) =>
    it.host ? [{ scheme: it.scheme ?? written.scheme, host: it.host, port: it.port ?? port }] : [],
  );
  return { targets, setting, scheme: written.scheme, path };
}
