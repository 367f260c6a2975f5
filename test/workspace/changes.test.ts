import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { Workspace } from '../../server/src/workspace/workspace';
import { open } from './open';

function describeAll(workspace: Workspace) {
  return {
    texts: workspace.files().map((file) => [file, workspace.read(file)?.text]),
    imports: ['./b', '@/b', 'lib'].map((it) => workspace.resolveImport(it, '/repo/src/a.ts')),
    projects: workspace.projects().map((project) => ({
      ...project,
      environment: workspace.environment(project).map(({ name, value }) => [name, value]),
    })),
  };
}

function indexed() {
  const opened = open({
    '.gitignore': 'logs/\n*.tmp',
    'package.json': {},
    'tsconfig.json': {},
    '.env': 'A=1',
    'src/a.ts': 'a',
    'src/b.ts': 'b',
  });
  describeAll(opened.workspace);
  return opened;
}

describe('changes', () => {
  it('that leave the text as it was, or are to ignored paths, affect nothing', () => {
    const { host, workspace } = indexed();
    for (const file of ['src/a.ts', 'src/new.ts', 'logs/1.json', 'a.tmp']) {
      host.files[`/repo/${file}`] = 'edited';
    }
    const affects = (kind, file) => workspace.isAffectedBy({ path: `/repo/${file}`, kind });
    expect(affects('changed', 'src/a.ts')).toBe(true);
    expect(affects('created', 'src/new.ts')).toBe(true);
    expect(affects('deleted', 'src/b.ts')).toBe(true);
    expect(affects('deleted', 'src')).toBe(true);
    expect(affects('changed', 'src/b.ts')).toBe(false);
    expect(affects('created', 'logs/1.json')).toBe(false);
    expect(affects('changed', 'a.tmp')).toBe(false);
  });

  it.each(['changed', 'created'] as const)('drop only the source that is %s in place', (kind) => {
    const { host, workspace } = indexed();
    const [project, other] = [workspace.projects()[0], workspace.read('/repo/src/b.ts')];
    host.files['/repo/src/a.ts'] = 'edited';
    expect(workspace.applyChanges([{ path: '/repo/src/a.ts', kind }]).structural).toBe(false);
    expect(workspace.read('/repo/src/a.ts')?.text).toBe('edited');
    expect(workspace.read('/repo/src/b.ts')).toBe(other);
    expect(workspace.projects()[0]).toBe(project);
  });

  it.each(['package.json', 'tsconfig.json', '.env', '.gitignore', 'src/a.ts', 'src/new.ts'])(
    'are structural when %s changes the layout',
    (name) => {
      const { host, workspace } = indexed();
      const path = `/repo/${name}`;
      host.files[path] = '// @generated';
      expect(workspace.applyChanges([{ path, kind: 'changed' }]).structural).toBe(true);
    },
  );

  it('cost nothing for ignored files', () => {
    const { host, workspace } = indexed();
    const reads = [vi.spyOn(host, 'readFile'), vi.spyOn(host, 'readDirectory')];
    const changes = ['logs/x/a.ts', 'src/a.tmp', 'node_modules/x/a.js', '.git/HEAD', '../a.ts'].map(
      (name) => ({ path: new URL(`file:///repo/${name}`).pathname, kind: 'created' as const }),
    );
    expect(workspace.applyChanges(changes).structural).toBe(false);
    expect(reads.flatMap((spy) => spy.mock.calls)).toEqual([]);
  });

  it('cause one walk, however many there are', () => {
    const { host, workspace } = indexed();
    const listing = vi.spyOn(host, 'readDirectory');
    for (let index = 0; index < 200; index++) {
      const path = `/repo/src/new/${index}.ts`;
      host.files[path] = '';
      workspace.applyChanges([{ path, kind: 'created' }]);
    }
    expect(workspace.projects()[0].files).toHaveLength(202);
    expect(listing).toHaveBeenCalledTimes(3);
  });

  it('always leave what a fresh index would find', () => {
    const contents = {
      '.gitignore': ['src/b.ts', 'lib/', ''],
      'package.json': ['{}', '{"workspaces":[]}', '{'],
      'tsconfig.json': ['{}', '{"compilerOptions":{"paths":{"@/*":["src/*"]}}}'],
      'src/.gitignore': ['*', '!b.ts'],
      'src/a.ts': ['', '// @generated'],
      'src/b.ts': ['1', '2'],
      'src/b/index.ts': [''],
      'src/.env': ['A=1', 'A=2'],
      'lib/package.json': ['{"name":"lib"}', '{"name":"other"}'],
      'lib/index.ts': [''],
      'lib/go.mod': ['module a', 'module b'],
      'lib/x/x.go': ['package main', 'package x'],
      'compose.yaml': ['', 'services: {lib: {environment: {B: 1}}}'],
    };
    const write = fc.constantFrom(
      ...Object.entries(contents).flatMap(([name, texts]) => texts.map((text) => ({ name, text }))),
    );
    const remove = fc.record({ name: fc.constantFrom('src', 'lib', ...Object.keys(contents)) });
    const steps = fc.array(fc.oneof(write, write, remove), { maxLength: 25, size: 'max' });

    fc.assert(
      fc.property(steps, (sequence) => {
        const { host, workspace } = open({});
        for (const { name, text } of sequence) {
          const path = `/repo/${name}`;
          const written = path in host.files ? 'changed' : 'created';
          for (const file of Object.keys(host.files)) {
            if (`${file}/`.startsWith(`${path}/`)) delete host.files[file];
          }
          if (text !== undefined) host.files[path] = text;
          workspace.applyChanges([{ path, kind: text === undefined ? 'deleted' : written }]);
          const fresh = new Workspace({ host, roots: ['/repo'] });
          expect(describeAll(workspace)).toEqual(describeAll(fresh));
        }
      }),
      { seed: 7, numRuns: 40 },
    );
  });
});
