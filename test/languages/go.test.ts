import { beforeAll, describe, expect, test } from 'vitest';
import { LibraryTable } from '../../server/src/flow/library';
import { Machine } from '../../server/src/flow/machine';
import { UNDEFINED } from '../../server/src/flow/values';
import { createGo } from '../../server/src/languages/go/language';
import { loadGoParser } from '../../server/src/languages/go/parser';
import { runMains } from '../../server/src/languages/go/set-up';
import { goLibraries } from '../../server/src/libraries/go';
import { Workspace } from '../../server/src/workspace/workspace';
import { memoryHost } from '../support/memory-host';

beforeAll(loadGoParser);

/** What a program hands to `out.Show`. */
function shown(body, declarations = '', others = {}) {
  const imports = [
    'example.org/out',
    'app/lib',
    'context',
    'errors',
    'flag',
    'fmt',
    'os',
    'strings',
  ]
    .concat('github.com/caarlos0/env/v11')
    .map((path) => `import "${path}"`);
  const main = `package main\n${imports.join('\n')}\n${declarations}\nfunc main() {\n${body}\n}\n`;
  const files = { '/w/go.mod': 'module app', '/w/main.go': main, ...others };
  const workspace = new Workspace({ host: memoryHost(files), roots: ['/w'] });
  const values = [];
  const Show = ({ args }) => {
    values.push(...args.map((arg) => (arg.kind === 'constant' ? arg.value : arg.kind)));
    return UNDEFINED;
  };
  const libraries = new LibraryTable([
    { modules: ['example.org/out'], calls: { Show } },
    ...goLibraries,
  ]);
  runMains(new Machine(workspace, workspace.projects()[0], libraries, createGo));
  return values;
}

describe('evaluating Go', () => {
  test.each([
    [
      'several results',
      'a, b := two(); out.Show(a, b)',
      'func two() (x int, y string) { x = 1; return }',
      [1, ''],
    ],
    ['iota', 'out.Show(B, C)', 'const (\n A = 1 << iota\n B\n C\n)', [2, 4]],
    [
      'variadics and append',
      'all(append([]int{1}, 2, 3)...)',
      'func all(n ...int) { for _, x := range n { out.Show(x) } }',
      [1, 2, 3],
    ],
    ['closures', 'n := 0; f := func() { n++ }; f(); f(); out.Show(n)', '', [2]],
    [
      'method values',
      'f := (&T{n: 4}).Get; out.Show(f())',
      'type T struct{ n int }\nfunc (t *T) Get() int { return t.n }',
      [4],
    ],
    [
      'embedding',
      'var o Outer; o.In.s = "x"; out.Show(o.Name(), o.s)',
      'type In struct{ s string }\ntype Outer struct{ In }\nfunc (i In) Name() string { return i.s }',
      ['x', 'x'],
    ],
    [
      'value receivers',
      'a := T{1}; b := a.With(2); out.Show(a.n, b.n)',
      'type T struct{ n int }\nfunc (t T) With(n int) T { t.n = n; return t }',
      [1, 2],
    ],
    [
      'copies and pointers',
      'a := T{}; b := a; b.n = 1; p := &b; q := p; q.n++; out.Show(a.n, b.n)',
      'type T struct{ n int }',
      [0, 2],
    ],
    [
      'pointers to variables',
      's := ""; set(&s); out.Show(s)',
      'func set(p *string) { *p = "x" }',
      ['x'],
    ],
    [
      'maps',
      'm := map[string]bool{k: true}; _, ok := m["b"]; out.Show(m["a"], m["b"], ok)',
      'const k = "a"',
      [true, false, false],
    ],
    [
      'elided types',
      'for _, r := range []T{{"a"}, {s: "b"}} { out.Show(r.s) }',
      'type T struct{ s string }',
      ['a', 'b'],
    ],
    [
      'function types',
      'out.Show(F(func() int { return 3 }).Twice())',
      'type F func() int\nfunc (f F) Twice() int { return f() * 2 }',
      [6],
    ],
    [
      'switches',
      'switch 2 { case 1, 2: out.Show("a"); fallthrough\ncase 3: out.Show("b")\ndefault: out.Show("c") }',
      '',
      ['a', 'b'],
    ],
    [
      'type switches',
      'var v any = "s"; switch x := v.(type) { case int: out.Show(0)\ncase string: out.Show(x) }',
      '',
      ['s'],
    ],
    ['generics', 'out.Show(id[int](1), id("a"))', 'func id[T any](v T) T { return v }', [1, 'a']],
    [
      'wrapped errors',
      'out.Show(errors.Is(fmt.Errorf("x: %w", ErrA), ErrA))',
      'var ErrA = errors.New("a")',
      [true],
    ],
    [
      'context values',
      'c := context.WithValue(context.Background(), key{}, 1); out.Show(c.Value(key{}))',
      'type key struct{}',
      [1],
    ],
    ['text', 'out.Show(fmt.Sprintf("%s/v%d", strings.TrimSuffix("/a/", "/"), 1))', '', ['/a/v1']],
    [
      'defaults of settings',
      'p := flag.String("p", "/x", ""); out.Show(*p, os.Getenv("A"), os.Getenv("A_SECRET"))',
      '',
      ['/x', '', 'opaque'],
    ],
    [
      'one of several results stored through a pointer',
      'var n int; fill(&n); out.Show(n)',
      'func two() (int, error) { return 7, nil }\nfunc fill(p *int) { var err error; *p, err = two() }',
      [7],
    ],
    [
      'several results as the arguments of a call',
      'out.Show(first(two())); out.Show(len(pair()))',
      'func two() (int, error) { return 7, nil }\nfunc first(n int, _ error) int { return n }\nfunc pair() []int { return []int{1, 2} }',
      [7, 2],
    ],
    [
      'struct tags',
      'var c C; env.Parse(&c); out.Show(c.On, c.Key)',
      'type C struct {\n On bool `env:"ON" envDefault:"true"`\n Key string `env:"API_KEY"`\n}',
      [true, 'opaque'],
    ],
    [
      'a syntax error in another function',
      'out.Show(good())',
      'func bad() { if {\nfunc good() int { return 1 }',
      [1],
    ],
  ])('%s', (_, body, declarations, expected) => {
    expect(shown(body, declarations)).toEqual(expected);
  });

  test('a package spans files, has its own name, and runs init', () => {
    const files = {
      '/w/lib/a.go': 'package other\nvar N int\nfunc init() { N = seven() }',
      '/w/lib/b.go': 'package other\nfunc seven() int { return 7 }',
    };
    expect(shown('out.Show(other.N); other.N = 8; out.Show(other.N)', '', files)).toEqual([7, 8]);
  });
});
