import { execFileSync } from 'node:child_process';
import { beforeAll, expect, test } from 'vitest';
import { analyzeFixture, applyFirstFix } from '../support/fixture';
import { temporaryFolder } from '../support/temporary-folder';

const RULE = 'timing-unsafe-compare';

/** A file's imports, and the body of a function that checks `token`. */
const CASES: Record<string, [string, string]> = {
  equal: ['import "os"', 'return token == os.Getenv("API_TOKEN")'],
  unequal: [
    'import (\n\t"context"\n\t"os"\n)',
    '_ = context.TODO()\n\tif "🔑 "+token != "🔑 "+os.Getenv("API_TOKEN") {\n\t\treturn false\n\t}\n\treturn true',
  ],
  sum: ['import "os"', 'return token == ""+os.Getenv("API_TOKEN")'],
  lastBytes: [
    'import (\n\t"bytes"\n\t"os"\n)',
    'return bytes.Equal([]byte(token), []byte(os.Getenv("API_TOKEN")))',
  ],
  otherBytes: [
    'import (\n\t"bytes"\n\t"os"\n)',
    'if !bytes.Equal(bytes.TrimSpace([]byte(token)), []byte(os.Getenv("API_TOKEN"))) {\n\t\treturn false\n\t}\n\treturn true',
  ],
  shadowed: ['import "os"', 'subtle := os.Getenv("API_TOKEN")\n\treturn token == subtle'],
  listed: [
    'import (\n\t"os"\n\t"strings"\n\n\t"golang.org/x/exp/slices"\n)',
    'return slices.Contains(strings.Split("other,"+os.Getenv("API_TOKEN"), ","), token)',
  ],
  listedAgain: [
    'import (\n\t"os"\n\t"slices"\n)',
    'apiTokens := []string{os.Getenv("API_TOKEN")}\n\treturn slices.Contains(apiTokens, token)',
  ],
};

const NAMES = Object.keys(CASES);
const MAIN = `package main

import "fmt"

func main() {
	for _, check := range []func(string) bool{${NAMES.join(', ')}} {
		fmt.Println(check("sécret"), check("secret"), check("sécret2"), check(""))
	}
}
`;

function fileOf(name: string, [imports, body]: [string, string]) {
  return `package main\n\n${imports}\n\nfunc ${name}(token string) bool {\n\t${body}\n}\n`;
}

let fixed: Record<string, string> = {
  'go.mod': 'module example.com/app\n\ngo 1.19\n',
  'main.go': MAIN,
};

beforeAll(async () => {
  for (const name of NAMES)
    fixed = await applyFirstFix({ ...fixed, [`${name}.go`]: fileOf(name, CASES[name]) }, RULE);
});

test('the fixed code compiles, and admits the right token only', () => {
  const env = { ...process.env, API_TOKEN: 'sécret', GOPROXY: 'off' };
  const output = execFileSync('go', ['run', '.'], {
    cwd: temporaryFolder(fixed),
    env,
    encoding: 'utf8',
  });
  expect(output).toBe('true false false false\n'.repeat(NAMES.length));
});

test('gofmt leaves the fixed code unchanged', () => {
  expect(execFileSync('gofmt', ['-d', temporaryFolder(fixed)], { encoding: 'utf8' })).toBe('');
});

test('the fixed code is no longer reported, and a package gets one helper', async () => {
  expect((await analyzeFixture(fixed)).analysis.findings).toEqual([]);
  expect(
    Object.values(fixed)
      .join('')
      .match(/func containsSecret/g),
  ).toHaveLength(1);
});

test('a fix keeps CRLF line ends', async () => {
  const text = fileOf('listed', CASES.listed).replaceAll('\n', '\r\n');
  const result = await applyFirstFix({ 'go.mod': fixed['go.mod'], 'listed.go': text }, RULE);
  expect(result['listed.go']).toBe(fixed['listed.go'].replaceAll('\n', '\r\n'));
});

test('no fix is offered for a value that may not be a string', async () => {
  const text = fileOf('check', CASES.equal).replace('token string', 'token interface{}');
  expect(
    await applyFirstFix({ 'go.mod': fixed['go.mod'], 'check.go': text }, RULE),
  ).toBeUndefined();
});
