import { ConflictException, Injectable, NotFoundException } from '@nestjs/common';
import { InventoryClient } from '../inventory/inventory.client';

export interface Order {
  id: string;
  userId: string;
  sku: string;
  status: 'placed' | 'delivered';
}

@Injectable()
export class OrdersService {
  private readonly orders = new Map<string, Order>();

  constructor(private readonly inventory: InventoryClient) {}

  placedBy(userId: string): Order[] {
    return [...this.orders.values()].filter((order) => order.userId === userId);
  }

  find(id: string): Order {
    const order = this.orders.get(id);
    if (!order) throw new NotFoundException();
    return order;
  }

  async place(userId: string, sku: string): Promise<Order> {
    if (!(await this.inventory.reserve(sku))) throw new ConflictException('Out of stock');
    const order: Order = { id: crypto.randomUUID(), userId, sku, status: 'placed' };
    this.orders.set(order.id, order);
    return order;
  }

  markDelivered(id: string): void {
    this.find(id).status = 'delivered';
  }
}
