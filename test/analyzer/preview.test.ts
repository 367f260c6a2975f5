import { expect, test } from 'vitest';
import { createAnalyzer } from '../../server/src/analyzer/analyzer';
import { analyzeFixture, ROOT } from '../support/fixture';
import { memoryHost } from '../support/memory-host';

const routes = (name: string, count: number) => `
const router = (module.exports = require('express').Router());
${Array.from({ length: count }, (_, n) => `router.post('/${name}/${n}', (req, res) => res.json([]));`).join('\n')}
`;

const FILES = {
  'package.json': '{ "dependencies": { "express": "5" } }',
  'app.js': `
const app = require('express')();
app.use(require('./gate'), require('./closed'), require('./shown'));
app.listen(3000);
`,
  'gate.js': `
const jwt = require('jsonwebtoken');
module.exports = (req, res, next) => {
  jwt.verify(req.headers.authorization, process.env.JWT_SECRET);
  next();
};
`,
  'closed.js': routes('closed', 30),
  'shown.js': routes('shown', 2),
};

const priorityFiles = [`${ROOT}/shown.js`, `${ROOT}/gate.js`];

const accessIn = (analysis, file) =>
  analysis.entryPoints.filter((it) => it.file.endsWith(file)).map((it) => it.access);

async function afterEdit(file, from, to, options = {}) {
  const { analyzer, host } = await analyzeFixture(FILES);
  const text = FILES[file].replace(from, to);
  host.files[`${ROOT}/${file}`] = text;
  analyzer.filesChanged([{ path: `${ROOT}/${file}`, kind: 'changed' }]);
  const previews = [];
  const result = analyzer.analyze({
    priorityFiles,
    onPreview: (preview) => previews.push(preview),
    ...options,
  });
  const fresh = async () => (await analyzeFixture({ ...FILES, [file]: text })).analysis;
  return { analyzer, previews, result, fresh };
}

test('the first analysis shows the entry points of open files ahead of the rest', async () => {
  const files = Object.entries(FILES).map(([path, text]) => [`${ROOT}/${path}`, text]);
  const analyzer = createAnalyzer({ host: memoryHost(Object.fromEntries(files)), roots: [ROOT] });
  const previews = [];
  const analysis = await analyzer.analyze({ priorityFiles, onPreview: (it) => previews.push(it) });
  expect(previews.map((it) => it.entryPoints.map(({ path }) => path))).toEqual([
    ['/shown/0', '/shown/1'],
  ]);
  expect(analysis).toEqual((await analyzeFixture(FILES)).analysis);
});

test('a guard that stops checking shows in open files first, and no route vanishes meanwhile', async () => {
  const { previews, result, fresh } = await afterEdit('gate.js', 'jwt.verify', 'console.log');
  const analysis = await result;
  expect(previews).toHaveLength(1);
  expect(accessIn(previews[0], 'shown.js')).toEqual(['open', 'open']);
  expect(accessIn(previews[0], 'closed.js')).toHaveLength(30);
  expect(accessIn(previews[0], 'closed.js')).toContain('protected');
  expect(accessIn(analysis, 'closed.js')).not.toContain('protected');
  expect(analysis).toEqual(await fresh());
});

test('a bypass that is typed into a guard is in the preview, though no route is open', async () => {
  const { previews, result, fresh } = await afterEdit(
    'gate.js',
    '  jwt.verify',
    '  if (process.env.SKIP_AUTH) return next();\n  jwt.verify',
    { priorityFiles: [`${ROOT}/gate.js`] },
  );
  expect(await result).toEqual(await fresh());
  expect(previews[0].findings.map(({ rule, line }) => [rule, line])).toEqual([['auth-bypass', 4]]);
});

test('an edit that outdates little has no preview', async () => {
  const { previews, result } = await afterEdit('shown.js', 'res.json([])', 'res.json([1])');
  await result;
  expect(previews).toEqual([]);
});

test('an analysis that is stopped leaves its work to the next', async () => {
  const stop = new AbortController();
  const { analyzer, result, fresh } = await afterEdit('gate.js', 'jwt.verify', 'console.log', {
    signal: stop.signal,
    onPreview: () => stop.abort('stopped'),
  });
  await expect(result).rejects.toBe('stopped');
  expect(await analyzer.analyze()).toEqual(await fresh());
});

test('a new file, after which nothing is kept, has no preview that would blank out the rest', async () => {
  const { analyzer, host } = await analyzeFixture(FILES);
  host.files[`${ROOT}/new.js`] = '';
  analyzer.filesChanged([{ path: `${ROOT}/new.js`, kind: 'created' }]);
  const previews = [];
  await analyzer.analyze({ priorityFiles, onPreview: (it) => previews.push(it) });
  expect(previews).toEqual([]);
});
