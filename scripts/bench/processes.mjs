import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { projectRoot } from '../lib/shell.mjs';
import { median } from './statistics.mjs';

const COPIES = 10;

const beside = (file) => path.join(import.meta.dirname, file);
const scan = (folder, format = 'text') => [
  path.join(projectRoot, 'dist/cli.js'),
  'scan',
  folder,
  '--format',
  format,
];

function measure(args) {
  const started = performance.now();
  const { status, output } = spawnSync(
    process.execPath,
    ['--require', beside('report-memory.cjs'), ...args],
    {
      stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
    },
  );
  // A scan that has findings ends with 1, and says nothing on standard error.
  if (status !== 0 && (status !== 1 || output[2].length > 0))
    throw new Error(`${args[0]} failed: ${output[2]}`);
  return { seconds: (performance.now() - started) / 1000, mebibytes: Number(output[3]) / 1024 };
}

/** The median of each command. They take turns, so that a change in the machine's load hits all alike. */
function compare(commands, runs) {
  const rounds = Array.from({ length: runs }, () => commands.map(measure));
  return commands.map((_, index) => ({
    seconds: median(rounds.map((round) => round[index].seconds)),
    mebibytes: median(rounds.map((round) => round[index].mebibytes)),
  }));
}

const cost = ({ seconds, mebibytes }) => `${seconds.toFixed(2)} s, ${Math.round(mebibytes)} MiB`;
const times = (a, b) => `${(a.seconds / b.seconds).toFixed(2)} times`;

export function measureCold(folder, runs, withEslint) {
  const yardsticks = ['parse-all.mjs', ...(withEslint ? ['eslint.mjs'] : [])].map((file) => [
    beside(file),
    folder,
  ]);
  const scans = [scan(folder), scan(folder, 'json')];
  const [text, json, parseAll, eslint] = compare([...scans, ...yardsticks], runs);
  const against = (ours) =>
    [
      `${times(ours, parseAll)} parse-all`,
      ...(eslint ? [`${times(eslint, ours)} as fast as ESLint`] : []),
    ].join(', ');
  return [
    ['Parsing every file once', cost(parseAll)],
    ...(eslint ? [['ESLint, one rule', cost(eslint)]] : []),
    ['Cold scan', `${cost(text)}; ${against(text)}`],
    ['Cold scan --format json', `${cost(json)}; ${against(json)}`],
  ];
}

export function measureCopies(folder, runs) {
  const copies = mkdtempSync(path.join(tmpdir(), 'auth-boundaries-bench-'));
  try {
    const filter = (source) => !['node_modules', '.git'].includes(path.basename(source));
    for (let copy = 0; copy < COPIES; copy++)
      cpSync(folder, path.join(copies, `copy-${copy}`), { recursive: true, filter });
    const [one, many] = compare([scan(folder), scan(copies)], Math.min(runs, 3));
    return [[`${COPIES} copies in one workspace`, `${cost(many)}; ${times(many, one)} one copy`]];
  } finally {
    rmSync(copies, { recursive: true });
  }
}
