import { Module } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { SessionGuard } from './auth/session.guard';
import { HealthController } from './health/health.controller';
import { InventoryClient } from './inventory/inventory.client';
import { OrdersController } from './orders/orders.controller';
import { OrdersService } from './orders/orders.service';
import { ShippingController } from './shipping/shipping.controller';

@Module({
  controllers: [HealthController, OrdersController, ShippingController],
  providers: [OrdersService, InventoryClient, { provide: APP_GUARD, useClass: SessionGuard }],
})
export class AppModule {}
