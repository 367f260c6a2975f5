import { join } from 'node:path';
import { credentials } from '@grpc/grpc-js';
import { Module } from '@nestjs/common';
import { ConfigService } from '@nestjs/config';
import { ClientsModule, Transport } from '@nestjs/microservices';
import { MODELS_CLIENT, ModelsService } from './models.service';

@Module({
  imports: [
    ClientsModule.registerAsync([
      {
        name: MODELS_CLIENT,
        inject: [ConfigService],
        useFactory: (config: ConfigService) => ({
          transport: Transport.GRPC,
          options: {
            url: config.getOrThrow<string>('MODELS_GRPC_ADDR'),
            package: 'shop.models.v1',
            protoPath: join(__dirname, '../../../../proto/shop/models/v1/models.proto'),
            credentials: credentials.createInsecure(),
          },
        }),
      },
    ]),
  ],
  providers: [ModelsService],
  exports: [ModelsService],
})
export class ModelsModule {}
