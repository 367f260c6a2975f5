import { config } from './config';

export interface Order {
  id: string;
  sku: string;
  status: string;
}

async function callCore<T>(userId: string, path: string, init?: RequestInit): Promise<T> {
  const response = await fetch(`${config.coreUrl}${path}`, {
    ...init,
    headers: { 'Content-Type': 'application/json', 'X-User-Id': userId },
  });
  if (!response.ok) throw new Error(`core answered ${response.status}`);
  return response.json();
}

export function listOrders(userId: string) {
  return callCore<Order[]>(userId, '/v1/orders');
}

export function placeOrder(userId: string, sku: string, quantity: number) {
  return callCore<Order>(userId, '/v1/orders', {
    method: 'POST',
    body: JSON.stringify({ sku, quantity }),
  });
}
