import { single } from '../../flow/branches';
import { newObject } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import {
  cellOf,
  constant,
  heldValues,
  modelObject,
  native,
  NULL,
  numberOf,
  opaque,
  type Call,
  type Model,
  type Obj,
  type Value,
} from '../../flow/values';
import { endPath, noteResponse } from '../../flow/walk-state';
import { outlineOf, type FunctionOutline } from '../../languages/go/outline';
import { statusNamed } from '../../libraries/http-statuses';
import { encloses, spanMatches, type Span } from '../../workspace/source-file';
import { natives } from './request';

const WRITER = '#writer';

/** `StatusOK`, `MethodGet` and `HeaderAuthorization`, which every router spells alike. */
export function httpConstant(name: string): Value | undefined {
  const [, kind, rest = ''] = /^(Status|Method|Header)([A-Z]\w*)$/.exec(name) ?? [];
  if (kind === 'Method')
    return /^(Get|Head|Post|Put|Patch|Delete|Options|Connect|Trace)$/.test(rest)
      ? constant(rest.toUpperCase())
      : undefined;
  if (kind === 'Header') return constant(rest.replace(/(?<=[a-z])(?=[A-Z])|(?<=^X)/g, '-'));
  // The codes that are not listed are all errors.
  return kind && rest !== 'Text' ? constant(statusNamed(rest) ?? 400) : undefined;
}

/** A status that is not known is taken for a refusal only after a failed check. */
export function statusOf(machine: Machine, status: Value | undefined): number {
  return numberOf(status && single(machine, status)) ?? (machine.run.path.denied ? 400 : 200);
}

/** A wrapper that has held the response back sends the status that it kept, and then the body. */
const SENDS_HELD_STATUS = /\.ResponseWriter\.WriteHeader\((?!http\.)\w+\.\w+\)/;

/** Whether a write is more than the body of the refusal that was sent before it. */
function outlastsRefusal(sentAt: Span, at: Span, status: number | undefined): boolean {
  if (status !== undefined) return status < 300;
  if (!spanMatches(sentAt, /\.(WriteHeader|Status)\([^]*\)$/)) return true;
  if (sentAt.source !== at.source) return false;
  const between = { ...at, start: sentAt.end, end: at.start };
  const isInOneFunction = ({ node }: FunctionOutline): boolean => encloses(node.at, between);
  return (
    spanMatches(between, /^\s*;?\}/) &&
    !spanMatches(between, /^\s*;?\} else\b/) &&
    outlineOf(at.source).functions.some(isInOneFunction)
  );
}

/** Sends a response. A handler that answers again after refusing has let the caller in. */
export function respond({ machine, at }: Pick<Call, 'machine' | 'at'>, status?: number): Value {
  const { walk, path, tape } = machine.run;
  const { sentAt, denied } = path;
  const hasRefused = sentAt && denied && (path.status ?? 0) >= 400 && sentAt !== at;
  if (tape && walk?.inHandler && hasRefused) {
    if (spanMatches(at, SENDS_HELD_STATUS)) endPath(machine, 'refused');
    if (outlastsRefusal(sentAt, at, status)) {
      machine.notePath({ lapse: { kind: 'continues', at: sentAt } });
      endPath(machine, 'admitted');
    }
  }
  if (walk) noteResponse(machine, at, status);
  return NULL;
}

/** A model that responds with the status in one of its arguments. */
export function respondsWith(index: number): Model {
  return (call) => respond(call, statusOf(call.machine, call.args[index]));
}

const IGNORED = native(() => opaque('response detail'));
const HEADERS = modelObject({}, { fallback: () => IGNORED });

const WRITER_METHODS = natives({
  WriteHeader: respondsWith(0),
  'Write WriteString': (call) => respond(call),
  Header: () => HEADERS,
  Written: ({ machine }) => constant(machine.run.path.sentAt !== undefined),
});

export function newWriter(machine: Machine): Obj {
  return newObject(
    machine,
    { [WRITER]: NULL },
    { fallback: (key) => WRITER_METHODS[key] ?? IGNORED },
  );
}

/** The writer itself, or a struct that wraps it. */
export function isWriter(value: Value | undefined): boolean {
  return [value, cellOf(value, 'ResponseWriter')].some((it) => cellOf(it, WRITER));
}

/** Sends a body, with the error status that a wrapper around the writer may have held back. */
export function writeTo(writer: Value | undefined, call: Call): Value | undefined {
  if (writer?.kind !== 'object' || !isWriter(writer)) return undefined;
  return respond(call, heldValues(writer).map(numberOf).find(isErrorStatus));
}

export function isErrorStatus(status = 0): boolean {
  return status >= 400 && status < 600;
}
