import { Controller } from '@nestjs/common';
import { GrpcMethod } from '@nestjs/microservices';
import { ProductsService } from './products.service';

@Controller()
export class StockController {
  constructor(private readonly products: ProductsService) {}

  @GrpcMethod('StockService', 'GetStock')
  getStock({ sku }: { sku: string }) {
    return { available: this.products.get(sku).available };
  }
}
