import { Body, Controller, Post } from '@nestjs/common';
import { ApiKeyRoute } from '../auth/decorators';
import { ProductsService } from './products.service';

interface Reservation {
  sku: string;
  quantity: number;
}

@Controller('reservations')
export class ReservationsController {
  constructor(private readonly products: ProductsService) {}

  @ApiKeyRoute()
  @Post()
  reserve(@Body() { sku, quantity }: Reservation) {
    this.products.adjustStock(sku, -quantity);
  }

  @ApiKeyRoute()
  @Post('release')
  release(@Body() { sku, quantity }: Reservation) {
    this.products.adjustStock(sku, quantity);
  }
}
