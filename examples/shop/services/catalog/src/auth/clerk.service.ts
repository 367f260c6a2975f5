import { verifyToken } from '@clerk/backend';
import { Injectable } from '@nestjs/common';
import { ConfigService } from '@nestjs/config';

export interface Seller {
  id: string;
}

@Injectable()
export class ClerkService {
  constructor(private readonly config: ConfigService) {}

  async verifySession(token: string): Promise<Seller> {
    const claims = await verifyToken(token, {
      secretKey: this.config.getOrThrow<string>('CLERK_SECRET_KEY'),
    });
    return { id: claims.sub };
  }

  async exchangeOAuthToken(token: string): Promise<Seller> {
    const baseUrl = this.config.getOrThrow<string>('CLERK_FRONTEND_API_URL');
    const response = await fetch(`${baseUrl}/oauth/userinfo`, {
      headers: { Authorization: `Bearer ${token}` },
    });
    if (!response.ok) {
      throw new Error(`userinfo answered ${response.status}`);
    }
    const profile = (await response.json()) as { user_id: string };
    return { id: profile.user_id };
  }
}
