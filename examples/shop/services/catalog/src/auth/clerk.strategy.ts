import { Injectable, UnauthorizedException } from '@nestjs/common';
import { PassportStrategy } from '@nestjs/passport';
import { Strategy } from 'passport-http-bearer';
import { ClerkService, type Seller } from './clerk.service';

@Injectable()
export class ClerkStrategy extends PassportStrategy(Strategy, 'clerk') {
  constructor(private readonly clerk: ClerkService) {
    super();
  }

  async validate(token: string): Promise<Seller> {
    try {
      return token.startsWith('oat_')
        ? await this.clerk.exchangeOAuthToken(token)
        : await this.clerk.verifySession(token);
    } catch {
      throw new UnauthorizedException();
    }
  }
}
