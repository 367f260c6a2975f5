import type { Span } from '../../workspace/source-file';

/** An RPC service, as a `.proto` file or a generated stub declares it. */
export interface ProtoService {
  /** With its package: `shop.v1.Orders`. */
  fullName: string;
  methods: ProtoMethod[];
}

export interface ProtoMethod {
  name: string;
  clientStreams: boolean;
  serverStreams: boolean;
  bindings: HttpBinding[];
}

/** One route of a `google.api.http` option. */
export interface HttpBinding {
  method: string;
  /** As written: `/v1/{name=orders/*}`. */
  template: string;
  at: Span;
}

/** `Orders` for `shop.v1.Orders`. */
export function shortName(fullName: string): string {
  return fullName.slice(fullName.lastIndexOf('.') + 1);
}

/** Generators respell names: `get_order`, `getOrder` and `GetOrder` are one method. */
export function isSameName(a: string, b: string): boolean {
  const plain = (name: string): string => name.replaceAll('_', '').toLowerCase();
  return plain(a) === plain(b);
}
