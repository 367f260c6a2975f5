/** Files of the sample workspace, relative to its folder. */
export const FILES = {
  controller: 'orders/src/orders/orders.controller.ts',
  sessionGuard: 'orders/src/auth/session.guard.ts',
  keyGuard: 'orders/src/shipping/carrier-key.guard.ts',
  client: 'orders/src/inventory/inventory.client.ts',
  go: 'ledger/main.go',
};
