import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** Lowest first: a layer may import only from the layers before it. */
const LAYERS = [
  'model',
  'workspace',
  'ir',
  'flow',
  'languages',
  'libraries',
  'frameworks',
  'rules',
  'trust',
  'policy',
  'analyzer',
  'output',
  'diff',
  'lsp',
  'cli',
];

const restrictImports = (files, patterns) => ({
  files,
  rules: { 'no-restricted-imports': ['error', { patterns }] },
});

const layerRules = LAYERS.slice(0, -1).map((layer, index) =>
  restrictImports(
    [`server/src/${layer}/**`],
    [
      {
        regex: `^(\\.\\./)+(${LAYERS.slice(index + 1).join('|')})/`,
        message: `${layer} may import only from the layers below it (see ARCHITECTURE.md).`,
      },
      ...(layer === 'lsp' ? [] : [{ regex: '^vscode', message: 'Only lsp knows the protocol.' }]),
    ],
  ),
);

export default tseslint.config(
  { ignores: ['dist', '.cache', 'examples'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['client/**/*.ts', 'server/**/*.ts'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
      eqeqeq: 'error',
    },
  },
  ...layerRules,
  restrictImports(
    ['client/**'],
    [
      {
        regex: 'server/src/(?!model/|output/|lsp/protocol)',
        message: 'The client displays results; it does no analysis.',
      },
    ],
  ),
);
