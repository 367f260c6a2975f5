import { Controller, Param, Post, UseGuards } from '@nestjs/common';
import { Public } from '../auth/public.decorator';
import { OrdersService } from '../orders/orders.service';
import { CarrierKeyGuard } from './carrier-key.guard';

@Controller('shipping')
export class ShippingController {
  constructor(private readonly orders: OrdersService) {}

  @Public()
  @UseGuards(CarrierKeyGuard)
  @Post(':id/delivered')
  delivered(@Param('id') id: string) {
    return this.orders.markDelivered(id);
  }
}
