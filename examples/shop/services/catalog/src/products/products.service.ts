import { Injectable, NotFoundException } from '@nestjs/common';
import { ModelsService } from '../models/models.service';

export interface Product {
  sku: string;
  title: string;
  available: number;
}

@Injectable()
export class ProductsService {
  private readonly products = new Map<string, Product & { embedding: number[] }>();

  constructor(private readonly models: ModelsService) {}

  list(): Product[] {
    return [...this.products.values()];
  }

  get(sku: string): Product {
    const product = this.products.get(sku);
    if (!product) throw new NotFoundException();
    return product;
  }

  async save(product: Product): Promise<Product> {
    const embedding = await this.models.embed(product.title);
    this.products.set(product.sku, { ...product, embedding });
    return product;
  }

  remove(sku: string): void {
    this.products.delete(sku);
  }

  adjustStock(sku: string, change: number): void {
    this.get(sku).available += change;
  }
}
