import { connectEs } from './connect-es';
import { express } from './express';
import { fastify } from './fastify';
import { fetchApi } from './fetch-api';
import type { Framework } from './framework';
import { grpcGo } from './grpc-go';
import { grpcJs } from './grpc-js';
import { hono } from './hono';
import { nestjs } from './nestjs';
import { nextjs } from './nextjs';
import { tanstackStart } from './tanstack-start';
import { trpc } from './trpc';

export const frameworks: readonly Framework[] = [
  fetchApi,
  nestjs,
  nextjs,
  tanstackStart,
  fastify,
  hono,
  express,
  // After the servers that host it.
  trpc,
  connectEs,
  grpcJs,
  grpcGo,
];
