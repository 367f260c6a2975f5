import { expect } from 'vitest';
import { analyzeFixture } from './fixture';

const PRELUDE = `
import * as nest from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { JwtService } from '@nestjs/jwt';
import { ConfigService } from '@nestjs/config';
import { PrismaClient } from '@prisma/client';
import jwt from 'jsonwebtoken';
import { jwtVerify } from 'jose';
import crypto from 'node:crypto';
import bcrypt from 'bcrypt';
import axios from 'axios';
import _ from 'lodash';
import { z } from 'zod';
import * as rx from 'rxjs';
import * as mystery from 'some-package';

const db = new PrismaClient();
const { UnauthorizedException } = nest;
`;

/**
 * The one route of a NestJS app, `POST /orders/:id`. The guard's body and the handler's see
 * `request` and `token`, and `top` is placed at the top of their file.
 */
export async function guardedRoute({
  guard = 'return true;',
  handler = '',
  top = '',
  path = 'orders/:id',
}) {
  const { analysis } = await analyzeFixture({
    'main.ts': `${PRELUDE}
${top}

class Guard {
  constructor(private tokens: JwtService, private config: ConfigService) {}
  async canActivate(context) {
    const request = context.switchToHttp().getRequest();
    const token = request.headers.authorization?.split(' ')[1];
    ${guard}
  }
}

@nest.Controller()
class Orders {
  @nest.Post('${path}')
  @nest.UseGuards(Guard)
  async update(@nest.Req() request, @nest.Res() response, @nest.Headers('authorization') token) {
    ${handler}
  }
}

@nest.Module({ controllers: [Orders] })
class App {}

NestFactory.create(App).then((app) => app.listen(3000));
`,
  });
  expect(analysis.skipped).toEqual([]);
  expect(analysis.entryPoints).toHaveLength(1);
  return { ...analysis.entryPoints[0], findings: analysis.findings };
}
