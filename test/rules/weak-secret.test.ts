import { expect, test } from 'vitest';
import { analyzeFixture, checkFindings, ROOT } from '../support/fixture';

const MARK = '// finding: weak-secret';

function express(key: string, guard: string) {
  return {
    'package.json': '{ "dependencies": { "express": "5" } }',
    'keys.js': `exports.signingKey = ${key}\n`,
    'app.js': `
const jwt = require('jsonwebtoken');
const { expressjwt } = require('express-jwt');
const { jwtVerify } = require('jose');
const { signingKey } = require('./keys');
const guard = ${guard};
require('express')().get('/notes', guard, (request, response) => response.json([]));
`,
  };
}

const GUARDS = [
  '(request, _, next) => { jwt.verify(request.headers.authorization, signingKey); next(); }',
  'async (request, _, next) => { await jwtVerify(request.headers.authorization, new TextEncoder().encode(signingKey)); next(); }',
  "expressjwt({ secret: signingKey, algorithms: ['HS256'] })",
];

test.each(GUARDS)(
  'a key in the code is marked where it is written, and never shown: %s',
  async (guard) => {
    const analysis = await checkFindings(express(`'k7Hq2Lw9xV4m'; ${MARK}`, guard), 'weak-secret');
    expect(JSON.stringify(analysis)).not.toContain('k7Hq2Lw9xV4m');
  },
);

test.each([
  'process.env.JWT_SECRET',
  "'-----BEGIN PUBLIC KEY-----'",
  "process.env.NODE_ENV === 'test' ? 'k7Hq2Lw9xV4m' : process.env.JWT_SECRET",
])('%s is no finding', async (key) => {
  await checkFindings(express(key, GUARDS[0]), 'weak-secret');
});

test('a Go key function that returns a constant is followed to it', async () => {
  const code = `package main

import ("net/http"; "github.com/golang-jwt/jwt/v5")

const signingKey = "k7Hq2Lw9xV4m" ${MARK}

func main() {
	http.HandleFunc("/notes", func(w http.ResponseWriter, r *http.Request) {
		key := func(*jwt.Token) (any, error) { return []byte(signingKey), nil }
		if _, err := jwt.Parse(r.Header.Get("Authorization"), key); err != nil {
			w.WriteHeader(401)
		}
	})
	http.ListenAndServe(":80", nil)
}
`;
  await checkFindings({ 'go.mod': 'module example.com/app', 'main.go': code }, 'weak-secret');
});

test('a guessable value counts in the env file for development, and not in that for tests', async () => {
  const files = {
    ...express('process.env.JWT_SECRET;', GUARDS[0]),
    '.env.development': 'JWT_SECRET=secret\n',
    '.env.test': 'JWT_SECRET=secret\n',
  };
  const { analysis } = await analyzeFixture(files);
  const weak = analysis.findings.filter(({ rule }) => rule === 'weak-secret');
  expect(weak.map(({ file }) => file)).toEqual([`${ROOT}/.env.development`]);
});

test('a text that only ends in the name of a secret is not that name', async () => {
  const files = {
    ...express('process.env.SECRET;', GUARDS[0]),
    'headers.js': `exports.hidden = ['X-SECRET', 'x-trace'];
exports.read = (env) => env('SECRET', 'k7Hq2Lw9xV4m'); ${MARK}`,
  };
  await checkFindings(files, 'weak-secret');
});
