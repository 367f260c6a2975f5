import { createRequire } from 'node:module';
import fc from 'fast-check';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { analyzeFixture } from '../support/fixture';
import { temporaryFolder } from '../support/temporary-folder';
import { connectSource, grpcSource, METHODS, PROTO, servers, SERVICES } from './rpc-servers';

const require = createRequire(import.meta.url);
const grpc = require('@grpc/grpc-js');
const SERVERS = 20;

const claims = Buffer.from('{"sub":"1"}').toString('base64url');
const FORGED = { authorization: `eyJhbGciOiJIUzI1NiJ9.${claims}.c2ln`, 'x-api-key': 'guess' };

/** What Protobuf-ES would generate from the .proto file. */
function descriptors() {
  const { create, createFileRegistry } = require('@bufbuild/protobuf');
  const { FileDescriptorProtoSchema } = require('@bufbuild/protobuf/wkt');
  const method = METHODS.map((name) => ({
    name,
    inputType: '.shop.Nothing',
    outputType: '.shop.Nothing',
    serverStreaming: name === 'Watch',
    clientStreaming: name === 'Upload',
  }));
  const file = create(FileDescriptorProtoSchema, {
    name: 'shop.proto',
    package: 'shop',
    syntax: 'proto3',
    messageType: [{ name: 'Nothing' }],
    service: SERVICES.map((name) => ({ name, method })),
  });
  const registry = createFileRegistry(file, () => undefined);
  return Object.fromEntries(SERVICES.map((name) => [name, registry.getService(`shop.${name}`)]));
}

function boot(source: string, folder: string) {
  const exports: Record<string, never> = {};
  const load = (name: string) => (name.endsWith('_pb') ? descriptors() : require(name));
  new Function('require', 'exports', '__dirname', source)(load, exports, folder);
  return exports;
}

/** Sends one empty message, which on the wire suits every kind of method. Gives the status code. */
function send(client, path: string, headers: Record<string, string>): Promise<number> {
  const metadata = new grpc.Metadata();
  for (const [name, value] of Object.entries(headers)) metadata.set(name, value);
  const same = (bytes) => bytes;
  return new Promise((resolve) =>
    client
      .makeServerStreamRequest(path, same, same, Buffer.alloc(0), metadata)
      .on('error', () => undefined)
      .on('status', ({ code }) => resolve(code))
      .resume(),
  );
}

beforeAll(() => {
  vi.stubEnv('API_KEY', 'the real key');
  vi.stubEnv('JWT_SECRET', 'the real secret');
});
afterAll(() => vi.unstubAllEnvs());

test.each([
  ['Connect', connectSource],
  ['grpc-js', grpcSource],
])(
  'the analyser predicts which methods of real %s servers an anonymous call reaches',
  async (_, sourceOf) => {
    const folder = temporaryFolder({ 'shop.proto': PROTO });
    const tally = { reached: 0, refused: 0 };
    for (const description of fc.sample(servers, { seed: 5, numRuns: SERVERS })) {
      const source = sourceOf(description);
      const { analysis } = await analyzeFixture({ 'server.js': source, 'shop.proto': PROTO });
      expect(analysis.entryPoints, source).toHaveLength(SERVICES.length * METHODS.length);
      const { port, ran, stop } = boot(source, folder);
      const client = new grpc.Client(`127.0.0.1:${await port}`, grpc.credentials.createInsecure(), {
        'grpc.enable_http_proxy': 0,
      });
      try {
        for (const { path, access } of analysis.entryPoints) {
          for (const headers of [{}, FORGED]) {
            const code = await send(client, path, headers);
            expect([grpc.status.OK, grpc.status.UNAUTHENTICATED], source).toContain(code);
          }
          const predicted = { protected: false, public: true, open: true }[access];
          expect(ran.includes(path), `${path} is ${access} in\n${source}`).toBe(predicted);
          tally[predicted ? 'reached' : 'refused']++;
        }
      } finally {
        client.close();
        stop();
      }
    }
    expect(Math.min(tally.reached, tally.refused)).toBeGreaterThan(SERVERS);
  },
);
