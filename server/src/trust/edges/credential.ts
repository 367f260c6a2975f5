import { callMethod, callValue } from '../../flow/calls';
import { classInfo, lineage } from '../../flow/classes';
import { alternatives } from '../../flow/conditions';
import { isCredentialInput, secretSetting } from '../../flow/credentials';
import { force, rawItems } from '../../flow/heap';
import { soundsLikeAuth } from '../../flow/library-calls';
import { append, mapCell, ownKeys } from '../../flow/lists';
import type { Machine } from '../../flow/machine';
import {
  constant,
  deepOrigin,
  heldValues,
  modelObject,
  stringOf,
  UNDEFINED,
  type Obj,
  type Value,
} from '../../flow/values';
import type { Expr } from '../../ir/nodes';
import { childrenOf, lastNameIn, type IrNode } from '../../ir/traverse';
import { spanText, type Span } from '../../workspace/source-file';
import { USER_TOKEN } from './outgoing';
import type { Reading } from './readings';

/** Finds the credential that a caller attaches, and names it without its value. */

const DEEPEST = 12;

/** The methods through which libraries ask an object to add to a request. */
const HOOKS = ['GetRequestMetadata', 'RoundTrip', 'WrapUnary'];
/** Library calls that take a credential with no header name. */
const TAKES_TOKEN = /^(SetBasicAuth|SetAuthToken|NewOauthAccess|StaticTokenSource)$/;
const CARRIES_HEADERS = /grpc|connect|oauth2|resty|^(globalThis|undici|context|net\/http)$/;
const SETS_HEADER =
  /^(set|add|append|setHeader|Set|Add|Append|SetHeader|Pairs|AppendToOutgoingContext)$/;

function isCredentialHeader(name: string | undefined): name is string {
  return (
    name !== undefined &&
    /^(?!set-cookie)[\w-]+$/i.test(name) &&
    isCredentialInput({ place: 'header', name })
  );
}

function nameOf(header: string, given: Value): string | undefined {
  const [value = UNDEFINED] = alternatives(given)
    .map((it) => it.value)
    .toSorted((a, b) => Number(a.kind === 'constant') - Number(b.kind === 'constant'));
  const origin = deepOrigin([value]);
  const setting = secretSetting(origin) ?? origin.settings?.find(({ kind }) => kind === 'option');
  if (setting) return setting.name;
  if (value.kind === 'constant' && !origin.check) {
    return /^(\w+ )?(undefined|null)?$/.test(String(value.value)) ? undefined : 'hard-coded value';
  }
  if (value.kind !== 'constant' && value.kind !== 'opaque') return undefined;
  const libraries = (value.kind === 'opaque' ? (value.parts ?? [value]) : []).flatMap((part) =>
    part.kind === 'opaque' ? (part.library ?? []) : [],
  );
  const isUsers =
    /^(authorization|cookie)$/i.test(header) &&
    libraries.every(
      (it) => soundsLikeAuth(it) || /Storage|cookies|headers/i.test(`${it.module} ${it.path}`),
    );
  return isUsers || origin.inputs ? USER_TOKEN : `${header.toLowerCase()} header`;
}

/** An argument for a hook that keeps whatever is done to it, to be searched afterwards. */
function recorder(machine: Machine): Obj {
  const self: Obj = modelObject(
    {},
    {
      fallback(key) {
        const member = recorder(machine);
        self.cells.set(`#${key}`, member);
        return member;
      },
      invoke({ args }) {
        append(machine, self, args);
        return self;
      },
    },
  );
  return self;
}

class Search {
  private readonly seen = new Set<Value>();

  constructor(
    private readonly machine: Machine,
    private readonly at: Span,
  ) {}

  /** Searches values in which a header's name may be followed by its value. */
  among(values: readonly Value[], depth = DEEPEST): string | undefined {
    if (depth === 0) return undefined;
    for (const [index, value] of values.entries()) {
      const [header, next] = [stringOf(value), values[index + 1]];
      const found =
        next && isCredentialHeader(header) ? nameOf(header, next) : this.inside(value, depth - 1);
      if (found) return found;
    }
    return undefined;
  }

  private inside(value: Value, depth: number): string | undefined {
    if (this.seen.has(value)) return undefined;
    this.seen.add(value);
    switch (value.kind) {
      case 'choice':
        return this.among(
          value.options.map((option) => option.value),
          depth,
        );
      case 'function':
        return this.running((args) => callValue(this.machine, value, args, this.at), depth);
      case 'object':
        return this.insideObject(value, depth);
      case 'opaque':
        return (
          CARRIES_HEADERS.test(value.library?.module ?? '') ? value.library : undefined
        )?.calls
          .map(({ name, args }) =>
            this.among(TAKES_TOKEN.test(name) ? asAuthorization(args) : args, depth),
          )
          .find((found) => found !== undefined);
      default:
        return undefined;
    }
  }

  private insideObject(object: Obj, depth: number): string | undefined {
    const { machine, at } = this;
    if (object.class) {
      const methods = lineage(machine, object.class).map((it) => classInfo(machine, it)?.methods);
      const hook = HOOKS.find((name) => methods.some((own) => own?.has(name)));
      return hook && this.running((args) => callMethod(machine, object, hook, args, at), depth);
    }
    const entry = (key: Value, cell: string): Value[] => [
      key,
      force(machine, object.cells.get(cell) ?? UNDEFINED, at),
    ];
    const entries =
      object.shape === 'map'
        ? rawItems(object).flatMap((key) => entry(key, mapCell(key)))
        : ownKeys(object).flatMap((key) => entry(constant(key), key));
    return this.among(entries, depth) ?? this.among(heldValues(object), depth);
  }

  /** Runs an interceptor or hook, then searches what it gave and what it did to its arguments. */
  private running(call: (args: Value[]) => Value, depth: number): string | undefined {
    const args = Array.from({ length: 6 }, () => recorder(this.machine));
    const result = this.machine.setUp(() => call(args)) ?? UNDEFINED;
    return this.among([result, ...args], depth);
  }
}

function asAuthorization(args: readonly Value[]): Value[] {
  return [constant('authorization'), args.at(-1) ?? UNDEFINED];
}

/** The credential in a request's options or a channel's: a header, or a hook that sets one. */
export function credentialIn(
  machine: Machine,
  values: readonly (Value | undefined)[],
  at: Span,
): string | undefined {
  return new Search(machine, at).among(values.flatMap((value) => value ?? []));
}

function nodesIn(node: IrNode): IrNode[] {
  return [node, ...childrenOf(node).flatMap(nodesIn)];
}

/** The name and value of each header that a statement sets. */
function headersSetBy(node: IrNode): Expr[] {
  if (node.kind === 'assign' && node.target.kind === 'member') {
    const { object, key } = node.target;
    return /header|metadata/i.test(spanText(object.at)) ? [key, node.value] : [];
  }
  if (node.kind !== 'call') return [];
  const name = lastNameIn(node.callee) ?? '';
  if (!TAKES_TOKEN.test(name)) return SETS_HEADER.test(name) ? node.args : [];
  return [{ kind: 'literal', value: 'authorization', at: node.at }, ...node.args.slice(-1)];
}

/** The credential that the function around a call puts into a header. */
export function credentialAround(reading: Reading): string | undefined {
  const body = reading.site.functions.at(-1)?.node.body() ?? [];
  for (const exprs of body.flatMap(nodesIn).map(headersSetBy)) {
    for (const [index, key] of exprs.entries()) {
      const isName = key.kind === 'literal' || key.kind === 'name' || key.kind === 'member';
      const next = exprs[index + 1];
      const header = isName && next ? stringOf(reading.value(key)) : undefined;
      const value = isCredentialHeader(header) ? reading.value(next) : undefined;
      const found = header && value && nameOf(header, value);
      if (found) return found;
    }
  }
  return undefined;
}
