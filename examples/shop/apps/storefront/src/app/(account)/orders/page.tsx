import { auth } from '@clerk/nextjs/server';
import { listOrders } from '@/lib/core';

export default async function OrdersPage() {
  const { userId } = await auth();
  const orders = await listOrders(userId!);
  return (
    <ul>
      {orders.map((order) => (
        <li key={order.id}>
          {order.sku}: {order.status}
        </li>
      ))}
    </ul>
  );
}
