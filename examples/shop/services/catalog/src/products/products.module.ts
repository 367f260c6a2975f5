import { Module } from '@nestjs/common';
import { ModelsModule } from '../models/models.module';
import { ProductsController } from './products.controller';
import { ProductsService } from './products.service';
import { ReservationsController } from './reservations.controller';
import { StockController } from './stock.controller';

@Module({
  imports: [ModelsModule],
  controllers: [ProductsController, ReservationsController, StockController],
  providers: [ProductsService],
})
export class ProductsModule {}
