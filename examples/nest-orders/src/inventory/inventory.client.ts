import { credentials, loadPackageDefinition, type ServiceClientConstructor } from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { Injectable } from '@nestjs/common';

const proto = loadPackageDefinition(loadSync('proto/inventory.proto')) as unknown as {
  inventory: { Inventory: ServiceClientConstructor };
};

@Injectable()
export class InventoryClient {
  private readonly client = new proto.inventory.Inventory(
    process.env.INVENTORY_ADDRESS ?? 'inventory:50051',
    credentials.createInsecure(),
  );

  reserve(sku: string): Promise<boolean> {
    return new Promise((resolve, reject) => {
      this.client.reserve({ sku }, (error: Error | null, reply: { reserved: boolean }) => {
        if (error) reject(error);
        else resolve(reply.reserved);
      });
    });
  }
}
