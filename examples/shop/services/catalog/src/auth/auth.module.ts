import { Module } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { PassportModule } from '@nestjs/passport';
import { ClerkAuthGuard } from './clerk-auth.guard';
import { ClerkService } from './clerk.service';
import { ClerkStrategy } from './clerk.strategy';

@Module({
  imports: [PassportModule],
  providers: [ClerkService, ClerkStrategy, { provide: APP_GUARD, useClass: ClerkAuthGuard }],
})
export class AuthModule {}
