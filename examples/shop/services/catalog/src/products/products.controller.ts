import { Body, Controller, Delete, Get, Param, Post } from '@nestjs/common';
import { ProductsService, type Product } from './products.service';

@Controller('products')
export class ProductsController {
  constructor(private readonly products: ProductsService) {}

  @Get()
  list() {
    return this.products.list();
  }

  @Get(':sku')
  get(@Param('sku') sku: string) {
    return this.products.get(sku);
  }

  @Post()
  create(@Body() product: Product) {
    return this.products.save(product);
  }

  @Delete(':sku')
  remove(@Param('sku') sku: string) {
    this.products.remove(sku);
  }
}
