import { Body, Controller, Get, Param, Post } from '@nestjs/common';
import { Public } from '../auth/public.decorator';
import { UserId } from '../auth/user-id.decorator';
import { OrdersService } from './orders.service';

@Controller('orders')
export class OrdersController {
  constructor(private readonly orders: OrdersService) {}

  @Get()
  list(@UserId() userId: string) {
    return this.orders.placedBy(userId);
  }

  @Post()
  place(@UserId() userId: string, @Body('sku') sku: string) {
    return this.orders.place(userId, sku);
  }

  @Public()
  @Get(':id/status')
  status(@Param('id') id: string) {
    return { status: this.orders.find(id).status };
  }
}
