export const ORDERS_PROTO = `
syntax = "proto3";
package shop.v1;
option go_package = "shop.example/gen/shopv1";

service Orders {
  rpc List(Request) returns (Reply);
  rpc Cancel(Request) returns (Reply);
  rpc Watch(Request) returns (stream Reply);
}
`;

/** The verdicts of the three methods, in the order of their declaration. */
export function orders(list: string, cancel = list, watch = cancel) {
  return {
    '/shop.v1.Orders/List': list,
    '/shop.v1.Orders/Cancel': cancel,
    '/shop.v1.Orders/Watch': watch,
  };
}
