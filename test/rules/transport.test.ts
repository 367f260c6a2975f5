import { expect, test } from 'vitest';
import { checkFindings } from '../support/fixture';

const RULES = ['insecure-channel', 'insecure-server', 'tls-verification-off'];

test('grpc-js credentials are known by their import', async () => {
  await checkFindings(
    `
    //- a.ts
    import { credentials as made, ServerCredentials } from '@grpc/grpc-js';
    const legacy = require('grpc');
    const own = { createInsecure() {} };
    export const a = made.createInsecure(); // finding: insecure-channel
    export const b = () => legacy.credentials.createInsecure(); // finding: insecure-channel
    export const c = ServerCredentials.createInsecure(); // finding: insecure-server
    export const d = process.env.TLS ? made.createSsl() : made.createInsecure(); // finding: insecure-channel
    export const e = process.env.NODE_ENV === 'production' ? made.createSsl() : made.createInsecure();
    export const f = (Client) => new Client('unix:/run/app.sock', made.createInsecure());
    export const g = own.createInsecure();
    `,
    ...RULES,
  );
});

test('Nest’s gRPC transport is plaintext without credentials', async () => {
  await checkFindings(
    `
    //- options.ts
    import { Transport } from '@nestjs/microservices';
    export const served = { transport: Transport.GRPC, options: { package: 'a' } };
    export const called = { transport: Transport.GRPC, options: { package: 'b' } }; // finding: insecure-channel
    //- main.ts
    import { credentials } from '@grpc/grpc-js';
    import { Module } from '@nestjs/common';
    import { NestFactory } from '@nestjs/core';
    import { Client, ClientsModule, Transport } from '@nestjs/microservices';
    import { called, served } from './options';

    @Module({
      imports: [
        ClientsModule.register([
          { name: 'A', transport: Transport.GRPC, options: { package: 'a' } }, // finding: insecure-channel
          { name: 'B', transport: Transport.GRPC, options: { credentials: credentials.createSsl() } },
          { name: 'C', transport: Transport.REDIS, options: {} },
        ]),
        ClientsModule.registerAsync([
          { useFactory: async () => ({ transport: Transport.GRPC, options: {} }) }, // finding: insecure-channel
        ]),
      ],
    })
    class AppModule {
      @Client(called) client;
    }
    NestFactory.createMicroservice<Options>(AppModule, served); // finding: insecure-server
    `,
    ...RULES,
  );
});

test('a Connect transport is plaintext by its address', async () => {
  const { findings } = await checkFindings(
    `
    //- .env.example
    PLAIN_URL=http://orders:8080
    SECURE_URL=https://orders.example.com
    //- clients.ts
    import { createGrpcTransport } from '@connectrpc/connect-node';
    import { createConnectTransport } from '@connectrpc/connect-web';
    import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-grpc';
    createGrpcTransport({ baseUrl: 'http://orders' }); // finding: insecure-channel
    createGrpcTransport({ baseUrl: 'https://orders' });
    createGrpcTransport({ baseUrl: process.env.UNSET_URL ?? 'http://orders' }); // finding: insecure-channel
    createGrpcTransport({ baseUrl: process.env.PLAIN_URL }); // finding: insecure-channel
    createGrpcTransport({ baseUrl: process.env.SECURE_URL ?? 'http://localhost' });
    createGrpcTransport({ baseUrl: process.env.UNSET_URL });
    createConnectTransport({ baseUrl: 'http://localhost' });
    new OTLPTraceExporter({ url: 'http://collector:4317' }); // finding: insecure-channel
    export const toHost = (host) => createGrpcTransport({ baseUrl: \`http://\${host}\` }); // finding: insecure-channel
    function dial(baseUrl) {
      return createGrpcTransport({ baseUrl }); // finding: insecure-channel
    }
    export const orders = () => dial(process.env.PLAIN_URL);
    `,
    ...RULES,
  );
  const related = findings.flatMap((finding) => finding.related.map(({ text }) => text));
  expect(related).toContain('PLAIN_URL is set here.');
});

test.each([
  ['createServer', ' // finding: insecure-server'],
  ['createSecureServer', ''],
])('a Connect adapter hosted by %s', async (host, mark) => {
  await checkFindings(
    `
    //- server.ts
    import http2 from 'node:http2';
    import { connectNodeAdapter } from '@connectrpc/connect-node';
    http2.${host}(connectNodeAdapter({ routes() {} })).listen(8080);${mark}
    `,
    ...RULES,
  );
});

test('certificate checks that are off, or that a setting can switch off', async () => {
  const { findings } = await checkFindings(
    `
    //- .env.production
    NODE_TLS_REJECT_UNAUTHORIZED=0 # finding: tls-verification-off
    //- .env.ci
    NODE_TLS_REJECT_UNAUTHORIZED=0
    //- .env.local
    NODE_TLS_REJECT_UNAUTHORIZED=0
    //- config.ts
    export const config = { rejectUnauthorized: process.env.VERIFY === 'true' };
    //- db.ts
    import { z } from 'zod';
    import { config } from './config';
    type Options = { rejectUnauthorized: false };
    export const a = { rejectUnauthorized: false }; // finding: tls-verification-off
    export const b = { rejectUnauthorized: config.rejectUnauthorized }; // finding: tls-verification-off
    export const c = { rejectUnauthorized: process.env.SKIP !== 'true' }; // finding: tls-verification-off
    export const d = { rejectUnauthorized: true };
    export const e = { rejectUnauthorized: process.env.NODE_ENV === 'production' };
    export const f = { requestCert: true, rejectUnauthorized: false };
    export const g = z.object({ rejectUnauthorized: z.boolean() });
    process.env.NODE_TLS_REJECT_UNAUTHORIZED = '0'; // finding: tls-verification-off
    if (process.env.NODE_ENV === 'test') process.env['NODE_TLS_REJECT_UNAUTHORIZED'] = '0';
    `,
    ...RULES,
  );
  expect(findings.filter(({ severity }) => severity === 'information')).toMatchObject([
    { message: expect.stringContaining('SKIP can switch') },
  ]);
});

test.each([
  ['account.allowSelfSigned', 'information'],
  ['!account.verifiesPeer', 'information'],
  ['process.env.SKIP_VERIFY', 'information'],
  ['!process.env.VERIFY_PEER', 'warning'],
  ['account.usesTls', 'warning'],
])('certificate checks that are off if %s: %s', async (condition, severity) => {
  const code = `export const optionsFor = (account) =>
    ${condition} ? { rejectUnauthorized: false } : {}; // finding: tls-verification-off`;
  expect((await checkFindings({ 'mail.ts': code }, ...RULES)).findings).toMatchObject([
    { severity },
  ]);
});
