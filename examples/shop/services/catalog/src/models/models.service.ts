import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import type { ClientGrpc } from '@nestjs/microservices';
import { firstValueFrom, type Observable } from 'rxjs';

export const MODELS_CLIENT = 'MODELS_CLIENT';

interface ModelServiceClient {
  embed(request: { text: string }): Observable<{ vector: number[] }>;
}

@Injectable()
export class ModelsService implements OnModuleInit {
  private models!: ModelServiceClient;

  constructor(@Inject(MODELS_CLIENT) private readonly client: ClientGrpc) {}

  onModuleInit() {
    this.models = this.client.getService<ModelServiceClient>('ModelService');
  }

  async embed(text: string): Promise<number[]> {
    const { vector } = await firstValueFrom(this.models.embed({ text }));
    return vector;
  }
}
