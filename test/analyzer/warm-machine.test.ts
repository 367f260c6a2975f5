import fc from 'fast-check';
import { expect, test } from 'vitest';
import { entryLabel } from '../../server/src/model/entry-point';
import { analyzeFixture, ROOT } from '../support/fixture';

const many = (line: (n: number) => string) =>
  Array.from({ length: 20 }, (_, n) => line(n)).join('\n');

const EXPRESS = {
  'package.json': '{ "dependencies": { "express": "5" } }',
  'app.js': `
const app = require('express')();
const jwt = require('jsonwebtoken');
function gate(req, res, next) {
  // in gate
  jwt.verify(req.headers.authorization, process.env.JWT_SECRET);
  next();
}
app.post('/hook', (req, res) => {
  // in hook
  res.json([]);
});
${many((n) => `app.post('/items/${n}', gate, (req, res) => res.json([]));`)}
app.listen(3000);
`,
};

const NEST = {
  'package.json': '{ "dependencies": { "@nestjs/core": "11" } }',
  'src/main.ts': `
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { verify } from 'jsonwebtoken';
import { Items } from './items';
import { Notes } from './notes';
function gate(req, res, next) {
  verify(req.headers.authorization, process.env.JWT_SECRET);
  next();
}
@Module({ controllers: [Items, Notes] })
class App {
  configure(consumer) { consumer.apply(gate).forRoutes(Notes); }
}
NestFactory.create(App).then((app) => app.listen(3000));
`,
  'src/notes.ts': `
import { Controller, Post } from '@nestjs/common';
@Controller('notes')
export class Notes {
  @Post('first')
  first() {}
}
`,
  'src/items.ts': `
import { Controller, Post, UseGuards } from '@nestjs/common';
import { AuthGuard } from '@nestjs/passport';
@UseGuards(AuthGuard('jwt')) // on the class
@Controller('items')
export class Items {
  @Post('first')
  first() {
    // in first
  }
${many((n) => `  @Post('${n}') item${n}() {}`)}
}
`,
};

const GO = {
  'go.mod': 'module example.com/app\n',
  'main.go': `package main

import (
	"net/http"
	"os"
)

func hook(w http.ResponseWriter, r *http.Request) {
	// in hook
	w.Write([]byte(os.Getenv("NAME")))
}

func item(w http.ResponseWriter, r *http.Request) { w.Write(nil) }

func main() {
	http.HandleFunc("POST /hook", hook)
${many((n) => `\thttp.HandleFunc("POST /items/${n}", item)`)}
	http.ListenAndServe(":8080", nil)
}
`,
};

const CHECK = {
  js: "if (req.headers['x-api-key'] !== process.env.API_KEY) return res.sendStatus(401);\n",
  go: 'if r.Header.Get("X-Api-Key") != os.Getenv("API_KEY") {\n\t\thttp.Error(w, "no", 401)\n\t\treturn\n\t}\n',
};

/** An editor with one file open. */
async function editing(files: Record<string, string>, file: string) {
  const { analyzer, host } = await analyzeFixture(files);
  const path = `${ROOT}/${file}`;
  async function edit(from, to, { stops = false } = {}) {
    host.files[path] = host.files[path].replace(from, to);
    analyzer.filesChanged([{ path, kind: 'changed' }]);
    const stop = new AbortController();
    const previews = [];
    const onPreview = (preview) => {
      previews.push(preview);
      if (stops) stop.abort('stopped');
    };
    const result = await analyzer
      .analyze({ priorityFiles: [path], onPreview, signal: stop.signal })
      .catch((reason) => expect(reason).toBe('stopped'));
    const { analysis: fresh } = await analyzeFixture({ ...files, [file]: host.files[path] });
    return { preview: previews[0], result, fresh };
  }
  await edit(/$/, '\n');
  return edit;
}

const shown = ({ entryPoints, findings }) => ({ entryPoints, findings });
const verdicts = ({ entryPoints }) =>
  Object.fromEntries(entryPoints.map((entry) => [entryLabel(entry), entry.access]));

test.each([
  ['an Express handler', EXPRESS, 'app.js', CHECK.js],
  ['a Go handler', GO, 'main.go', CHECK.go],
])('a check typed into %s is previewed as a fresh scan has it', async (_, files, file, check) => {
  const edit = await editing(files, file);
  const { preview, result, fresh } = await edit('// in hook', check);
  expect(verdicts(preview)['POST /hook']).toBe('protected');
  expect(preview.findings.map(({ rule }) => rule)).toContain('timing-unsafe-compare');
  expect(shown(preview)).toEqual(shown(fresh));
  expect(result).toEqual(fresh);
});

test('a check that is taken out again leaves no verdict and no finding behind', async () => {
  const edit = await editing(EXPRESS, 'app.js');
  await edit('// in hook', CHECK.js, { stops: true });
  const { preview, fresh } = await edit(CHECK.js, '');
  expect(verdicts(preview)['POST /hook']).toBe('open');
  expect(shown(preview)).toEqual(shown(fresh));
});

test('a guard that routes share is run again after an edit', async () => {
  const edit = await editing(EXPRESS, 'app.js');
  await edit('// in hook', '// in a hook', { stops: true });
  const { preview } = await edit('jwt.verify', 'console.log');
  expect(Object.values(verdicts(preview))).not.toContain('protected');
});

test('an edit of set-up gets no preview from the old set-up', async () => {
  const edit = await editing(EXPRESS, 'app.js');
  const { preview, result, fresh } = await edit("'/items/3', gate,", "'/items/3',");
  expect(preview).toBeUndefined();
  expect(verdicts(result)['POST /items/3']).toBe('open');
  expect(result).toEqual(fresh);
});

test.each([
  ['a class loses its guard', 'items', /@UseGuards.*/, '', 'POST /items/7', 'open'],
  ['a route moves', 'items', "'first'", "'second'", 'POST /items/second', 'protected'],
  ['middleware is bound to it', 'notes', "'first'", "'last'", 'POST /notes/last', 'protected'],
])('a controller is listed again when %s', async (_, name, from, to, label, access) => {
  const edit = await editing(NEST, `src/${name}.ts`);
  const { preview, result, fresh } = await edit(from, to);
  expect(verdicts(preview)[label]).toBe(access);
  expect(shown(preview)).toEqual(shown(fresh));
  expect(result).toEqual(fresh);
});

const REWRITES: [RegExp | string, string][] = [
  [/^/, '// A note.\n'],
  ['// in first', 'console.log(1);\n    // in first'],
  ['// in first', 'this.item1();\n    // in first'],
  [/@UseGuards.* on the class/, '// unguarded'],
  ['// unguarded', "@UseGuards(AuthGuard('jwt')) // on the class"],
  ["  @Post('first')", "  @UseGuards(AuthGuard('jwt'))\n  @Post('first')"],
  [/@Post\('5/, '$&5'],
  [/ {2}@Post\('\d+'\).*\n/, ''],
];

test('however edits and stopped analyses follow each other, previews and results are right', async () => {
  const step = fc.record({ rewrite: fc.constantFrom(...REWRITES), stops: fc.boolean() });
  const property = fc.asyncProperty(fc.array(step, { minLength: 4, maxLength: 6 }), async (all) => {
    const edit = await editing(NEST, 'src/items.ts');
    for (const { rewrite, stops } of all) {
      const { preview, result, fresh } = await edit(...rewrite, { stops });
      expect(shown(preview)).toEqual(shown(fresh));
      if (!stops) expect(result).toEqual(fresh);
    }
  });
  await fc.assert(property, { seed: 5, numRuns: 12, endOnFailure: true });
}, 60_000);
