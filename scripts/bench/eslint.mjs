// The other yardstick: ESLint with only its rule for timing attacks.
import { ESLint } from 'eslint';
import security from 'eslint-plugin-security';
import tseslint from 'typescript-eslint';

const eslint = new ESLint({
  cwd: process.argv[2],
  overrideConfigFile: true,
  allowInlineConfig: false,
  overrideConfig: {
    files: ['**/*.{ts,tsx}'],
    languageOptions: { parser: tseslint.parser },
    plugins: { security },
    rules: { 'security/detect-possible-timing-attacks': 'warn' },
  },
});
await eslint.lintFiles(['**/*.{ts,tsx}']);
