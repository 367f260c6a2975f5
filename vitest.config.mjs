import { defineConfig } from 'vitest/config';

const timeouts = { testTimeout: 60_000, hookTimeout: 120_000 };

const PROTOCOL = ['test/lsp/process/**/*.test.ts', 'test/cli/process.test.ts'];
const PACKAGED = ['test/editor/**/*.test.ts', 'test/install/**/*.test.ts'];

// A project's set-up runs only when one of its tests is chosen.
export default defineConfig({
  test: {
    projects: [
      {
        test: {
          ...timeouts,
          name: 'source',
          include: ['test/**/*.test.ts'],
          exclude: [...PROTOCOL, ...PACKAGED, '**/node_modules/**'],
        },
      },
      {
        test: {
          ...timeouts,
          name: 'protocol',
          include: PROTOCOL,
          globalSetup: 'test/lsp/process/build.ts',
          expect: { poll: { timeout: 20_000 } },
        },
      },
      {
        test: {
          name: 'packaged',
          include: PACKAGED,
          globalSetup: 'test/editor/package.ts',
          testTimeout: 120_000,
          hookTimeout: 240_000,
          expect: { poll: { timeout: 60_000, interval: 200 } },
          // One VS Code fills two cores, so these run last and one at a time.
          fileParallelism: false,
          sequence: { groupOrder: 1 },
        },
      },
    ],
  },
});
