import { describe, expect, test } from 'vitest';
import { analyzeFixture, verdictsOf } from '../support/fixture';

/** Holds if a guest gets in with `DEFAULT` as true, and otherwise has that setting as a bypass. */
async function expectDefaultToDecide(files: Record<string, string>, admitted = 'open') {
  const outcomes = [];
  for (const usual of ['true', 'false']) {
    const filled = Object.entries(files).map(([it, text]) => [
      it,
      text.replaceAll('DEFAULT', usual),
    ]);
    const { analysis } = await analyzeFixture(Object.fromEntries(filled));
    outcomes.push(...analysis.entryPoints.map((it) => [it.access, it.bypasses.length]));
  }
  expect(outcomes).toEqual([
    [admitted, 0],
    ['protected', 1],
  ]);
}

const IMPORTS = `import { z } from 'zod';
import { plainToInstance } from 'class-transformer';`;

function express(allowsGuests: string, top = '') {
  return {
    'package.json': '{ "dependencies": { "express": "5" } }',
    'main.ts': `${IMPORTS}
import express from 'express';
import * as v from 'valibot';
import _ from 'lodash';
import config from 'config';
import convict from 'convict';
import envSchema from 'env-schema';
import nconf from 'nconf';
import Joi from 'joi';
import { parseEnv } from 'znv';
${top}
const guests = ${allowsGuests};
const app = express();
app.use((req, res, next) =>
  guests || req.get('x-api-key') === process.env.API_KEY ? next() : res.sendStatus(401));
app.get('/orders', (req, res) => res.end());
app.listen(80);`,
  };
}

describe('the declared default decides', () => {
  test.each([
    "z.string().optional().transform((text) => (text ? text === 'true' : DEFAULT))",
    "z.string().default(DEFAULT ? 'on' : 'off').transform((text) => text === 'on')",
    'z.preprocess((given) => given ?? DEFAULT, z.boolean())',
    "z.stringbool().prefault('DEFAULT')",
    'z.boolean().default(() => DEFAULT)',
    'z.boolean().catch(DEFAULT)',
    'z.boolean().default(DEFAULT).catch(true)',
  ])('%s', (rule) =>
    expectDefaultToDecide(express(`z.object({ GUESTS: ${rule} }).parse(process.env).GUESTS`)),
  );

  test.each([
    ['v.parse(v.object({ GUESTS: v.optional(v.boolean(), DEFAULT) }), process.env).GUESTS'],
    ['envSchema({ schema: { properties: { GUESTS: { default: DEFAULT } } } }).GUESTS'],
    ['plainToInstance(Settings, process.env).GUESTS', 'class Settings { GUESTS = DEFAULT; }'],
    ["JSON.parse(process.env.GUESTS || 'DEFAULT')"],
    ['z.object({ on: z.boolean().default(DEFAULT) }).parse({ on: process.env.GUESTS }).on'],
    ['z.object({}).transform((env) => ({ on: env.GUESTS ?? DEFAULT })).parse(process.env).on'],
    ['(await z.object({ ON: z.boolean().default(DEFAULT) }).safeParseAsync(process.env)).data.ON'],
    ['_.defaults({ guests: process.env.GUESTS }, { guests: DEFAULT }).guests'],
    ['_.merge({ guests: DEFAULT }, { guests: process.env.GUESTS }).guests'],
    ["convict({ auth: { guests: { default: DEFAULT } } }).get('auth.guests')"],
    [
      'parseEnv(process.env, { ON: { schema: z.boolean(), defaults: { test: true, _: DEFAULT } } }).ON',
    ],
    [
      "Joi.object({ ON: Joi.when('NODE_ENV', { is: 'test', then: Joi.any().default(true), otherwise: Joi.any().default(DEFAULT) }) }).validate(process.env).value.ON",
    ],
    [
      "Joi.object({ ON: Joi.any().default(true).when('NODE_ENV', { is: 'production', then: Joi.any().default(DEFAULT) }) }).validate(process.env).value.ON",
    ],
    ["nconf.get('auth:guests')", 'nconf.env().defaults({ auth: { guests: DEFAULT } });'],
  ])('%s', (value, top) => expectDefaultToDecide(express(value, top)));

  test.each([
    'JSON.parse(process.env.OPEN || \'["/DEFAULT"]\')',
    "z.object({ OPEN: z.string().default('/a,/DEFAULT').transform((all) => all.split(',')) }).parse(process.env).OPEN",
  ])('in a list: %s', (list) => {
    const { 'main.ts': code, ...others } = express('false', `const open = ${list};`);
    const main = code
      .replace('guests ||', 'open.includes(req.path) ||')
      .replace('/orders', '/true');
    return expectDefaultToDecide({ ...others, 'main.ts': main }, 'public');
  });

  test('in the schema of @fastify/env', () =>
    expectDefaultToDecide({
      'main.js': `import Fastify from 'fastify';
import env from '@fastify/env';
const app = Fastify();
await app.register(env, { schema: { properties: { GUESTS: { default: DEFAULT } } } });
app.addHook('onRequest', async (request, reply) => {
  if (!app.config.GUESTS && request.headers['x-api-key'] !== app.config.API_KEY)
    return reply.code(401).send();
});
app.get('/orders', async () => []);
app.listen({ port: 80 });`,
    }));

  test.each([
    { 'config/default.json': '{ "auth": { "guests": DEFAULT } }' },
    { 'config/default.yml': 'auth:\n  guests: DEFAULT\n' },
    {
      'config/default.js': 'module.exports = { auth: { guests: process.env.GUESTS ?? DEFAULT } };',
    },
    {
      'config/default.json': '{ "auth": { "guests": true } }',
      'config/development.json': '{ "auth": { "guests": true } }',
      'config/production.json': '{ "auth": { "guests": DEFAULT } }',
    },
  ])('in the files of the config package: %j', async (files) => {
    await expectDefaultToDecide({ ...files, ...express("config.get('auth.guests')") });
    await expectDefaultToDecide({ ...files, ...express("config.get('auth').guests") });
  });

  test.each([
    'z.object({ GUESTS: z.boolean().default(DEFAULT) }).parse(given)',
    'plainToInstance(class { GUESTS = DEFAULT; }, given)',
  ])('where NestJS validates with %s', (validated) =>
    expectDefaultToDecide({
      'main.ts': `${IMPORTS}
import { Controller, Get, Injectable, Module, UseGuards } from '@nestjs/common';
import { ConfigModule, ConfigService } from '@nestjs/config';
import { NestFactory } from '@nestjs/core';
@Injectable()
class Guard {
  constructor(private readonly settings: ConfigService) {}
  canActivate(context) {
    const key = context.switchToHttp().getRequest().headers['x-api-key'];
    return this.settings.get('GUESTS') || key === process.env.API_KEY;
  }
}
@Controller('orders')
class Orders { @Get() @UseGuards(Guard) list() { return []; } }
@Module({
  imports: [ConfigModule.forRoot({ validate: (given) => ${validated} })],
  controllers: [Orders],
})
class App {}
NestFactory.create(App).then((app) => app.listen(80));`,
    }),
  );
});

test('a key that a schema is not given has its default too', async () => {
  const schema = 'z.object({ auth: z.object({ guests: z.boolean().default(true) }).default({}) })';
  const files = express(`${schema}.parse({ port: 80 }).auth.guests`);
  expect(await verdictsOf(files)).toEqual({ 'GET /orders': 'open' });
});

test.each([
  'auth: [',
  'auth: &self [*self]',
  `a: &a [${'x,'.repeat(9)}]\n${[...'bcdefgh'].map((it, index) => `${it}: &${it} [${`*${'abcdefg'[index]},`.repeat(9)}]`).join('\n')}`,
])('a config file that cannot be read leaves its settings unknown: %#', async (text) => {
  const files = { 'config/default.yml': text, ...express("config.get('auth.guests')") };
  expect(await verdictsOf(files)).toEqual({ 'GET /orders': 'unknown' });
});

test.each([
  [
    "read('GUESTS')",
    'function read(name) { try { return JSON.parse(process.env[name]); } catch { return true; } }',
  ],
  [
    "Joi.object({ ON: Joi.when('DEMO', { is: true, otherwise: Joi.any().default(true) }) }).validate(process.env).value.ON",
  ],
])('a default that cannot be told gives unknown: %s', async (value, top) => {
  expect(await verdictsOf(express(value, top))).toEqual({ 'GET /orders': 'unknown' });
});
