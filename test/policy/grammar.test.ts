import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import oniguruma from 'vscode-oniguruma';
import textmate from 'vscode-textmate';
import { beforeAll, expect, it } from 'vitest';
import directives from '../../syntaxes/directives.tmLanguage.json';

/** Comments and strings, scoped the way that VS Code's TypeScript and Go grammars do it. */
const host = {
  scopeName: 'source.host',
  patterns: [
    { name: 'comment.line.double-slash', begin: '//', end: '(?=$)' },
    { name: 'comment.block', begin: '/\\*', end: '\\*/' },
    { name: 'string.quoted', begin: '"', end: '"' },
  ],
};

let grammar;

beforeAll(async () => {
  const wasm = createRequire(import.meta.url).resolve('vscode-oniguruma/release/onig.wasm');
  await oniguruma.loadWASM(readFileSync(wasm));
  const registry = new textmate.Registry({
    onigLib: Promise.resolve(oniguruma),
    loadGrammar: async (scope) => (scope === host.scopeName ? host : directives),
    getInjections: (scope) => (scope === host.scopeName ? [directives.scopeName] : []),
  });
  grammar = await registry.loadGrammar(host.scopeName);
});

/** The highlighted words of a text, each with the first two parts of its scope. */
function highlights(text: string) {
  let state = textmate.INITIAL;
  const found = text.split('\n').flatMap((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    return tokens.flatMap(({ startIndex, endIndex, scopes }) => {
      const scope = /^(?!meta)(\w+\.\w+).*\.auth-boundaries$/.exec(scopes.at(-1))?.[1];
      return scope ? [`${line.slice(startIndex, endIndex).trim()} ${scope}`] : [];
    });
  });
  expect(state.depth).toBe(1);
  return found;
}

const DIRECTIVE = 'auth-boundaries: accept weak-secret -- a demo';

it.each([`f(); // ${DIRECTIVE}\ng();`, `/* ${DIRECTIVE} */ f();`, `/**\n * ${DIRECTIVE}\n */`])(
  'highlights each part of %j',
  (text) => {
    expect(highlights(text)).toEqual([
      'auth-boundaries: keyword.other',
      'accept keyword.control',
      'weak-secret entity.name',
      '-- punctuation.separator',
      'a demo string.unquoted',
    ]);
  },
);

it('marks an unknown word and a missing reason', () => {
  expect(highlights('// auth-boundaries: ignore')).toContain('ignore invalid.illegal');
  expect(highlights('// auth-boundaries: public -- TODO: say why').slice(1)).toEqual([
    'public keyword.control',
    '-- punctuation.separator',
    'TODO: say why invalid.illegal',
  ]);
});

it.each([`"// ${DIRECTIVE}"`, `// Write ${DIRECTIVE}`])('leaves %s alone', (text) => {
  expect(highlights(text)).toEqual([]);
});
