import { describe, expect, test } from 'vitest';
import { analyzeFixture, ROOT } from '../support/fixture';

/** Edits one file, checks the result against a fresh scan, and says what became of each entry point. */
async function edit(files: Record<string, string>, file: string, from: string, to: string) {
  const { analysis: before, analyzer, host } = await analyzeFixture(files);
  expect(files[file]).toContain(from);
  const text = files[file].replace(from, to);
  host.files[`${ROOT}/${file}`] = text;
  analyzer.filesChanged([{ path: `${ROOT}/${file}`, kind: 'changed' }]);
  const after = await analyzer.analyze();
  expect(after).toEqual((await analyzeFixture({ ...files, [file]: text })).analysis);

  const isKept = (entry) => before.entryPoints.some((it) => it.evidence === entry.evidence);
  return {
    kept: after.entryPoints.filter(isKept).map((entry) => entry.path),
    access: Object.fromEntries(after.entryPoints.map((entry) => [entry.path, entry.access])),
  };
}

describe('NestJS', () => {
  const controller = (name: string, more = '') => `
import { Controller, Get } from '@nestjs/common';
import { Exempt, exempt } from './exempt';

@Controller('${name}')
export class ${name}Controller {
  @Get()
  list() {
    return [];
  }
  ${more}
}
`;
  const files = {
    'package.json': '{ "dependencies": { "@nestjs/core": "11" } }',
    'main.ts': `
import { Module } from '@nestjs/common';
import { APP_GUARD, NestFactory } from '@nestjs/core';
import { Gate } from './gate';
import { notesController } from './notes';
import { tagsController } from './tags';

@Module({
  controllers: [notesController, tagsController],
  providers: [{ provide: APP_GUARD, useClass: Gate }],
})
class Root {}
NestFactory.create(Root).then((app) => app.listen(3000));
`,
    'exempt.ts': `
export const exempt = ['/health'];
export const Exempt = (path) => () => void exempt.push(path);
`,
    'gate.ts': `
import jwt from 'jsonwebtoken';
import { exempt } from './exempt';

export class Gate {
  canActivate(context) {
    const request = context.switchToHttp().getRequest();
    if (exempt.includes(request.path)) return true;
    jwt.verify(request.headers.authorization, process.env.JWT_SECRET);
    return true;
  }
}
`,
    'notes.ts': controller('notes'),
    'tags.ts': controller('tags'),
  };

  test('a new route leaves other controllers as they were', async () => {
    const result = await edit(files, 'notes.ts', '@Get()', "@Get('all') all() {}\n@Get()");
    expect(result.kept).toEqual(['/tags']);
    expect(result.access['/notes/all']).toBe('protected');
  });

  test('a half-typed handler leaves other controllers as they were', async () => {
    expect((await edit(files, 'notes.ts', 'return [];', 'return this.')).kept).toEqual(['/tags']);
  });

  test.each([
    ['a guard', 'gate.ts', 'jwt.verify', 'jwt.decode'],
    ['a constant that a guard reads', 'exempt.ts', "'/health'", "'/tags'"],
    ['a decorator that fills an allowlist', 'notes.ts', '@Get()', "@Exempt('/tags') @Get()"],
    [
      'a statement beside a controller',
      'notes.ts',
      '@Controller',
      "exempt.push('/tags');\n@Controller",
    ],
    ['a module', 'main.ts', 'APP_GUARD, useClass', "'other', useClass"],
  ])('an edit of %s reaches routes in other files', async (_, file, from, to) => {
    const result = await edit(files, file, from, to);
    expect(result.kept).toEqual([]);
    expect(result.access['/tags']).not.toBe('protected');
  });

  describe('with a comparison that a walk has noted', () => {
    const check = `@Get('hook') hook(@Req() request) {
    if (request.headers['x-api-key'] !== process.env.API_KEY) throw new UnauthorizedException();
  }`;
    const noted = {
      ...files,
      'exempt.ts': "export const exempt = ['/notes/hook'];",
      'notes.ts': controller('notes', check).replace('Get }', 'Get, Req, UnauthorizedException }'),
    };

    test('an edit above it moves its one finding, and leaves other controllers as they were', async () => {
      const result = await edit(noted, 'notes.ts', 'return [];', 'return [1,\n2];');
      expect(result.kept).toContain('/tags');
      expect(result.access['/notes/hook']).toBe('protected');
    });

    test('a new route above it does the same', async () => {
      const result = await edit(noted, 'notes.ts', '@Get()', "@Get('all') all() {}\n@Get()");
      expect(result.kept).toEqual(['/tags']);
    });
  });

  test('a comment in a guard moves the evidence', async () => {
    const result = await edit(files, 'gate.ts', 'export class', '// Why.\n\nexport class');
    expect(result.access).toEqual({ '/notes': 'protected', '/tags': 'protected' });
  });
});

describe('Express', () => {
  const files = {
    'package.json': '{ "dependencies": { "express": "5" } }',
    'app.js': `
const express = require('express');
const app = express();
app.use('/notes', require('./notes'));
app.use('/tags', require('./tags'));
app.listen(3000);
`,
    'notes.js': `
const jwt = require('jsonwebtoken');
module.exports = require('express').Router().get('/', (req, res) => {
  jwt.verify(req.headers.authorization, process.env.JWT_SECRET);
  res.json([]);
});
`,
    'tags.js': "module.exports = require('express').Router().get('/', (req, res) => res.json([]));",
  };

  test('an edit of a handler leaves the others as they were', async () => {
    const result = await edit(files, 'notes.js', 'res.json([])', 'res.json([1]);\nconsole.log(2)');
    expect(result.kept).toEqual(['/tags']);
  });

  test('a check that is taken out of a handler is missed at once', async () => {
    const result = await edit(files, 'notes.js', 'jwt.verify', 'console.log');
    expect(result.access['/notes']).not.toBe('protected');
  });
});

describe('Go', () => {
  const files = {
    'go.mod': 'module example.com/app\n\ngo 1.22\n',
    'main.go': `package main

import "net/http"

func main() {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /notes", notes)
	mux.HandleFunc("GET /tags", tags)
	http.ListenAndServe(":80", mux)
}
`,
    'notes.go': `package main

import ("net/http"; "os")

const keyName = "API_KEY"

func notes(w http.ResponseWriter, r *http.Request) {
	if r.Header.Get("X-Api-Key") != os.Getenv(keyName) {
		w.WriteHeader(401)
		return
	}
	w.WriteHeader(200)
}
`,
    'tags.go': `package main

import "net/http"

func tags(w http.ResponseWriter, r *http.Request) {
	w.WriteHeader(200)
}
`,
  };

  test('an edit of a handler leaves the others as they were', async () => {
    const result = await edit(files, 'tags.go', 'w.WriteHeader(200)', 'w.WriteHeader(204)');
    expect(result).toEqual({
      kept: ['/notes'],
      access: { '/notes': 'protected', '/tags': 'open' },
    });
  });

  test.each([
    ['a constant', 'notes.go', '"API_KEY"', '"OTHER_KEY"'],
    ['set-up code', 'main.go', '/notes", notes', '/notes", tags'],
  ])('an edit of %s keeps nothing', async (_, file, from, to) => {
    expect((await edit(files, file, from, to)).kept).toEqual([]);
  });
});
