import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Machine } from '../../server/src/flow/machine';
import { analyzeFixture } from '../support/fixture';
import { compose, edgesOf, nodeService, pythonService } from './edges';

function calling(code: string, environment: object = { BILLING_URL: 'http://billing:8000' }) {
  return {
    ...nodeService('shop', code),
    ...pythonService('billing'),
    ...compose({ shop: { environment }, billing: { ports: ['9000:8000'] } }),
  };
}

describe('the address of an HTTP call', () => {
  it.each([
    'fetch(`${process.env.BILLING_URL}/invoices`)',
    "fetch(new URL('/invoices', process.env.BILLING_URL ?? 'http://localhost:1234'))",
    "fetch('http://billing.default.svc.cluster.local/invoices')",
    "fetch('http://localhost:9000/invoices')",
    "require('axios').create({ baseURL: process.env.BILLING_URL })",
    "const axios = require('axios'); axios({ url: process.env.BILLING_URL + '/invoices' })",
    'const send = (url) => fetch(url); export const pay = () => send(process.env.BILLING_URL);',
    `function send(url, tries) { return fetch(url).catch(() => send(url, tries - 1)); }
     export const pay = () => send(process.env.BILLING_URL + '/pay', 3);`,
    `class Api { constructor(private base) {} pay() { return fetch(this.base + '/pay'); } }
     export const api = new Api(process.env.BILLING_URL);`,
    `import { HttpService } from '@nestjs/axios';
     import { ConfigService } from '@nestjs/config';
     class Api {
       constructor(private http: HttpService, private config: ConfigService) {}
       pay() { return this.http.post(this.config.get('BILLING_URL')); }
     }`,
  ])('is followed through %s', async (code) => {
    expect(await edgesOf(calling(code))).toEqual(['shop -> billing http plain']);
  });

  it('takes its transport from the deployed value, not from the default', async () => {
    const code = "fetch(process.env.BILLING_URL ?? 'http://localhost:9000')";
    expect(await edgesOf(calling(code, { BILLING_URL: 'https://billing' }))).toEqual([
      'shop -> billing http tls',
    ]);
  });

  it('is shown as unresolved when nothing gives the variable a value', async () => {
    const { analysis } = await analyzeFixture(calling('fetch(process.env.BILLING_URL)', {}));
    expect(analysis.outsiders).toEqual([{ name: 'BILLING_URL', kind: 'unresolved' }]);
    expect(analysis.edges).toMatchObject([{ to: 'BILLING_URL', tls: null }]);
  });

  it.each([
    "fetch('/api/orders')",
    "fetch('https://api.payments.example/v1')",
    "const base = 'https://api.payments.example'; fetch(`${base}/v1?back=${process.env.BILLING_URL}`)",
    'export const download = (file) => fetch(file.url);',
    'const fetch = (key) => key; fetch(process.env.BILLING_URL);',
  ])('gives no edge for %s', async (code) => {
    expect(await edgesOf(calling(code))).toEqual([]);
  });

  it('draws many configured third parties as one', async () => {
    const names = ['A', 'B', 'C', 'D'];
    const code = names.map((name) => `fetch(process.env.${name}_URL);`).join('\n');
    const environment = Object.fromEntries(
      names.map((it) => [`${it}_URL`, `https://${it}.example`]),
    );
    expect(await edgesOf(calling(code, environment))).toEqual([
      'shop -> third-party APIs http tls',
    ]);
  });
});

describe('the credential of an HTTP call', () => {
  const URL = 'process.env.BILLING_URL';

  it.each([
    [`fetch(${URL}, { headers: { 'x-api-key': process.env.BILLING_KEY } })`, 'BILLING_KEY'],
    [
      `export const pay = (request) => fetch(${URL}, { headers: { authorization: request.headers.authorization } })`,
      'user token',
    ],
    [`fetch(${URL}, { headers: { Authorization: 'Bearer hunter2' } })`, 'hard-coded value'],
    [
      `export function pay() {
         const headers = new Headers();
         headers.set('Authorization', 'Bearer ' + process.env.BILLING_TOKEN);
         return fetch(${URL}, { headers });
       }`,
      'BILLING_TOKEN',
    ],
    [
      `const api = require('axios').create({ baseURL: ${URL} });
       api.interceptors.request.use((config) => {
         const { token } = require('some-store').getState();
         if (token) config.headers.Authorization = 'Bearer ' + token;
         return config;
       });
       api.get(path);`,
      'user token',
    ],
    [`fetch(${URL}, { headers: { 'x-user-id': id }, body: { token: process.env.TOKEN } })`, ''],
  ])('in %s is "%s"', async (code, credential) => {
    expect(await edgesOf(calling(code))).toEqual([
      `shop -> billing http plain ${credential}`.trim(),
    ]);
  });

  it('never shows a value', async () => {
    const code = `fetch(${URL}, { headers: { 'x-api-key': process.env.KEY ?? 'hunter2' } })`;
    const { analysis } = await analyzeFixture(
      calling(code, { BILLING_URL: 'http://me:hunter2@ledger', KEY: 'hunter2' }),
    );
    expect(analysis.edges).toHaveLength(1);
    expect(JSON.stringify([analysis.edges, analysis.outsiders])).not.toContain('hunter2');
  });
});

describe('zones', () => {
  const WEB = `
    import { Controller, Get, Module } from '@nestjs/common';
    import { NestFactory } from '@nestjs/core';
    @Controller() class Stock { @Get('stock') read() {} }
    @Module({ controllers: [Stock] }) class App {}
    NestFactory.create(App).then((app) => app.listen(4000));`;
  const CALL = "fetch('http://stock:4000/stock')";
  const service = (type: string) => `
kind: Deployment
metadata: { name: stock }
spec: { template: { metadata: { labels: { app: stock } }, spec: { containers: [{ name: stock }] } } }
---
kind: Service
metadata: { name: stock }
spec: { type: ${type}, selector: { app: stock } }`;
  const INGRESS = `
kind: Ingress
spec: { rules: [{ http: { paths: [{ backend: { service: { name: stock } } }] } }] }`;

  it.each([
    ['is called and not published', compose({ stock: {} }), 'internal'],
    [
      'is published on loopback only',
      compose({ stock: { ports: ['127.0.0.1:80:4000'] } }),
      'internal',
    ],
    ['is published', compose({ stock: { ports: [{ published: 80, target: 4000 }] } }), 'internet'],
    [
      'has a proxy label',
      compose({ stock: { labels: ['traefik.http.routers.a.rule=x'] } }),
      'internet',
    ],
    ['has a ClusterIP', { 'k8s.yaml': service('ClusterIP') }, 'internal'],
    ['has a load balancer', { 'k8s.yaml': service('LoadBalancer') }, 'internet'],
    ['has an Ingress', { 'k8s.yaml': service('ClusterIP'), 'ingress.yaml': INGRESS }, 'internet'],
    ['has no deployment file', {}, 'internet'],
    [
      'is called by a browser app',
      { ...compose({ stock: {} }), ...nodeService('shop', CALL, { vue: '3' }) },
      'internet',
    ],
  ])('puts a web service that %s in the right one', async (_, files, zone) => {
    const { analysis } = await analyzeFixture({
      ...nodeService('shop', CALL),
      ...nodeService('stock', WEB),
      ...files,
    });
    expect(analysis.edges).toMatchObject([{ to: 'stock', calleeChecks: [] }]);
    expect(analysis.services.find(({ name }) => name === 'stock').zone).toBe(zone);
  });
});

it('a long helper that many calls need is given up, and the other calls are still found', async () => {
  const uses = Array.from(
    { length: 40 },
    (_, index) => `export const use${index} = () => fetch(slow());`,
  );
  const code = `function slow() {
      let url = '';
      for (let a = 0; a < 100; a++) for (let b = 0; b < 100; b++) url = 'a';
      return url;
    }
    ${uses.join('\n')}
    export const bill = () => fetch(process.env.BILLING_URL + '/invoices');`;
  const steps = vi.spyOn(Machine.prototype, 'tick');
  onTestFinished(() => steps.mockRestore());
  expect(await edgesOf(calling(code))).toEqual(['shop -> billing http plain']);
  expect(steps.mock.calls.length).toBeLessThan(40_000);
});
