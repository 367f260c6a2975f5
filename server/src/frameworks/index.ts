import { chi } from './chi';
import { connectEs } from './connect-es';
import { connectGo } from './connect-go';
import { echo } from './echo';
import { express } from './express';
import { fastify } from './fastify';
import { fetchApi } from './fetch-api';
import { fiber } from './fiber';
import type { Framework } from './framework';
import { gin } from './gin';
import { gorilla } from './gorilla';
import { grpcGateway } from './grpc-gateway';
import { grpcGo } from './grpc-go';
import { grpcJs } from './grpc-js';
import { hono } from './hono';
import { nestjs } from './nestjs';
import { netHttp } from './net-http';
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
  grpcGateway,
  connectGo,
  netHttp,
  gin,
  chi,
  echo,
  gorilla,
  fiber,
];
