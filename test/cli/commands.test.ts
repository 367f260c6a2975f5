import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { version } from '../../package.json';
import { COMMANDS } from '../../server/src/cli/run';
import { analysis, at, entry, finding, service } from '../support/analysis';
import { temporaryFolder } from '../support/temporary-folder';
import { runCli } from './run-cli';

/** Runs a command line in a folder where the engine finds `found`. */
async function cli(line: string, found = {}, color = false) {
  const folder = temporaryFolder({ 'file.ts': '' });
  const moved = JSON.stringify(analysis(found)).replaceAll('"/repo', `"${folder}`);
  const analyzer = { analyze: async () => JSON.parse(moved) };
  const args = line.split(' ').filter(Boolean);
  return { folder, ...(await runCli(folder, args, () => analyzer, color)) };
}

const FOUND = {
  services: [service('api', { frameworks: ['express'] }), service('ads', { language: 'other' })],
  entryPoints: [
    entry('GET /a', 'protected', { reason: 'JWT', roles: ['admin'] }),
    entry('POST /long', 'open', at(2)),
  ],
  findings: [
    finding('unguarded-route', { ...at(2), related: [{ ...at(1), text: 'This one is guarded.' }] }),
    finding('weak-secret', { ...at(3), accepted: { reason: 'a demo', directive: at(2) } }),
  ],
  skipped: [{ file: '/repo/big.js', reason: 'It is a minified bundle.' }],
};

describe('usage', () => {
  it.each([
    ['scna', 'There is no command "scna". Did you mean "scan"?'],
    ['scan --fromat json', 'scan has no option --fromat. Did you mean "--format"?'],
    ['scan --fail-on warn', '--fail-on cannot be "warn". Did you mean "warning"?'],
    ['scan --include --format json', '--include needs a value: GLOB.'],
    ['scan missing', 'There is no folder "missing".'],
    ['scan file.ts', '"file.ts" is a file. Give a folder.'],
    ['scan . extra', 'Unexpected argument "extra". Usage: auth-boundaries scan [DIR]'],
    ['scan --output a/b', '"a/b" cannot be written (ENOENT).'],
    ['diff', 'REF is missing. Usage: auth-boundaries diff REF [DIR]'],
    ['init --print=yes', '--print takes no value.'],
    ['routes --service apo', 'There is no service "apo". Did you mean "api"?'],
  ])('%s gets one line and exit code 2', async (line, message) => {
    expect(await cli(line)).toMatchObject({
      code: 2,
      out: '',
      err: `auth-boundaries: ${message}\n`,
    });
  });

  it('gives help and the version', async () => {
    expect(await cli('--version')).toMatchObject({ code: 0, out: `${version}\n` });
    expect(await cli('')).toMatchObject({ code: 2, err: (await cli('--help')).out });
    expect((await cli('scan -h')).out).toContain('--fail-on error|warning|information|never');
  });

  it('is documented for every command and option', () => {
    const page = readFileSync('docs/command-line.md', 'utf8');
    const words = COMMANDS.flatMap(({ name, flags }) => [
      `\`${name} `,
      ...Object.keys(flags).map((flag) => `--${flag}`),
    ]);
    // Editors pass the process id by themselves.
    expect(words.filter((word) => !page.includes(word))).toEqual(['--clientProcessId']);
  });

  it('reports a crash as an internal error', async () => {
    const crash = () => Promise.reject(new Error('boom'));
    const { code, err } = await runCli(temporaryFolder(), ['scan'], crash);
    expect([code, err]).toEqual([2, expect.stringContaining('Internal error: boom')]);
  });
});

describe('scan', () => {
  it('prints findings, then totals', async () => {
    expect((await cli('scan', FOUND)).out).toMatchInlineSnapshot(`
      "api/a.ts:2:1  warning  unguarded-route
        Something is wrong.
          api/a.ts:1  This one is guarded.

      Accepted risks
        api/a.ts:3  weak-secret  a demo

      Skipped
        big.js  It is a minified bundle.

      Services
        api  express  1 open, 1 protected
        ads           not analysed

      2 entry points: 1 open, 1 protected.
      Findings: 0 errors, 1 warning, 0 information (1 accepted).
      "
    `);
  });

  it.each([
    ['', 'warning', 1],
    ['', 'information', 0],
    ['--fail-on information', 'information', 1],
    ['--fail-on error', 'warning', 0],
    ['--fail-on never', 'error', 0],
  ])('scan %s with a finding of severity %s exits %i', async (flags, severity, code) => {
    const findings = [finding('x', { severity }), FOUND.findings[1]];
    expect((await cli(`scan ${flags}`, { findings })).code).toBe(code);
  });

  it('stops at a mistake in the configuration', async () => {
    const findings = [finding('invalid-config', at(3, 'auth-boundaries.json'))];
    expect(await cli('scan --fail-on never', { findings })).toMatchObject({
      code: 2,
      out: '',
      err: 'auth-boundaries: auth-boundaries.json:3:1: Something is wrong.\n',
    });
  });

  it('makes every path in JSON relative', async () => {
    const { out, folder } = await cli('scan --format json', FOUND);
    expect(out).not.toContain(folder);
    expect(JSON.parse(out)).toMatchObject({
      schemaVersion: 1,
      services: [{ root: 'api' }, { root: 'ads' }],
      entryPoints: [{ path: '/a', file: 'api/a.ts' }, { path: '/long' }],
      findings: [{ related: [{ file: 'api/a.ts' }] }, { accepted: { reason: 'a demo' } }],
    });
  });

  it('uses colour on a terminal, and never in a file', async () => {
    expect((await cli('scan', FOUND, true)).out).toContain('\x1b[33mwarning\x1b[0m');
    const { folder, out } = await cli('scan --output result.txt', FOUND, true);
    expect(out).toBe('');
    expect(readFileSync(`${folder}/result.txt`, 'utf8')).toBe((await cli('scan', FOUND)).out);
  });
});

describe('routes', () => {
  it('prints a table', async () => {
    expect((await cli('routes', FOUND)).out).toMatchInlineSnapshot(`
      "SERVICE  METHOD  PATH   ACCESS     WHY                WHERE
      api      GET     /a     protected  JWT; roles: admin  api/a.ts:1
      api      POST    /long  open                          api/a.ts:2

      Skipped
        big.js  It is a minified bundle.

      2 entry points: 1 open, 1 protected.
      "
    `);
  });

  it('filters by verdict', async () => {
    const { out, code } = await cli('routes --access open --format json', FOUND);
    expect([code, JSON.parse(out).entryPoints]).toMatchObject([0, [{ path: '/long' }]]);
  });
});

it.each(['scan', 'scan --format json', 'routes', 'init --print', 'graph', 'graph --format svg'])(
  '%s prints no control character from the code',
  async (line) => {
    const text = 'a\x1b[2J\x9b\x07\r\u202eb';
    const { out } = await cli(line, {
      services: [service(text)],
      entryPoints: [entry(`GET /${text}`, 'public', { service: text, reason: text })],
      findings: [finding('weak-secret', { message: text, ...at(1, text) })],
    });
    expect(out).toContain('2J');
    expect(out.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
  },
);
