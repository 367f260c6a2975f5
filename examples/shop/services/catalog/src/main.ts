import { join } from 'node:path';
import { ServerCredentials } from '@grpc/grpc-js';
import { NestFactory } from '@nestjs/core';
import { Transport, type MicroserviceOptions } from '@nestjs/microservices';
import { AppModule } from './app.module';

async function bootstrap() {
  const app = await NestFactory.create(AppModule);
  app.enableCors({ origin: process.env.CONSOLE_ORIGIN ?? 'http://localhost:5173' });
  app.connectMicroservice<MicroserviceOptions>({
    transport: Transport.GRPC,
    options: {
      url: '0.0.0.0:50052',
      package: 'shop.catalog.v1',
      protoPath: join(__dirname, '../../../proto/shop/catalog/v1/catalog.proto'),
      credentials: ServerCredentials.createInsecure(),
    },
  });

  await app.startAllMicroservices();
  await app.listen(4000);
}

void bootstrap();
