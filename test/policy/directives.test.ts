import { describe, expect, it } from 'vitest';
import { at, entry, finding } from '../support/analysis';
import { applyPolicy, withEdits } from './apply';

const ACCEPT = 'auth-boundaries: accept weak-secret -- a demo';

/** Each line that says BAD has a `weak-secret` finding, and each that says OPEN an open route. */
function check(text: string, file = 'a.ts') {
  const linesWith = (word: string) =>
    text.split('\n').flatMap((line, index) => (line.includes(word) ? [at(index + 1, file)] : []));
  return applyPolicy(
    { [file]: text, 'package.json': {} },
    {
      entryPoints: [
        ...linesWith('OPEN').map((place) => entry('GET /a', 'open', place)),
        ...linesWith('SAFE').map((place) => entry('GET /b', 'protected', place)),
      ],
      findings: [
        ...linesWith('BAD').map((place) => finding('weak-secret', place)),
        ...linesWith('OPEN').map((place) => finding('unguarded-route', place)),
      ],
    },
  );
}

const outcomes = (text, file?) =>
  check(text, file).findings.map(({ rule, accepted }) => (accepted ? accepted.reason : rule));

describe('accept', () => {
  it.each([
    [`// ${ACCEPT}\nBAD;`],
    [`// ${ACCEPT}\r\n\r\n// more words\r\nBAD;`],
    [`BAD; // ${ACCEPT}`],
    [`/* ${ACCEPT} */ BAD;`],
    [`/**\n * Docs.\n * ${ACCEPT}\n */\nBAD;`],
    [`// ${ACCEPT}\nconst a = dial(\n  { b: ')' },\n  BAD,\n);`],
    [`// ${ACCEPT}\nrouter\n  .route('/')\n  .get(BAD);`],
    [`class A {\n// ${ACCEPT}\n@B({\n})\n@C()\nm(BAD) {}\n}`],
    [`const quote = /['"\`]/; // x\n// ${ACCEPT}\nBAD;`],
    [`const a = <p>it's</p>;\n// ${ACCEPT}\nBAD;`, 'a.tsx'],
    [`var r = '"'\n\t// ${ACCEPT}\n\tc := dial(\n\t\tBAD,\n\t)`, 'a.go'],
    [`# ${ACCEPT}\nKEY=BAD`, '.env'],
  ])('applies in %j', (text, file) => expect(outcomes(text, file)).toEqual(['a demo']));

  it.each([
    [`const a = '// ${ACCEPT}';\nBAD;`],
    [`const a = \`\${b}\n// ${ACCEPT}\n\`; BAD;`],
    [`const a = <p>\n// ${ACCEPT}\n{BAD}</p>;`, 'a.tsx'],
    [`var a = \`\n// ${ACCEPT}\n\`; BAD`, 'a.go'],
    [`// Write ${ACCEPT}\nBAD;`],
    ['// auth-boundaries scan runs in CI.\nBAD;'],
  ])('is not seen in %j', (text, file) => expect(outcomes(text, file)).toEqual(['weak-secret']));

  it('takes one finding only', () => {
    expect(outcomes(`// ${ACCEPT}\nf(\nBAD,\nBAD);\nBAD;`)).toEqual([
      ...['a demo', 'weak-secret', 'weak-secret'],
    ]);
  });

  it.each([
    [`// ${ACCEPT}\nfine();\nBAD;`],
    [`fine(); // ${ACCEPT}\nBAD;`],
    [`// ${ACCEPT}\napp.get('/', () => {\nBAD;\n});`],
    [`// ${ACCEPT}\nfunc f() (int, error) {\nBAD\n}`, 'a.go'],
  ])('is unused in %j', (text, file) => {
    expect(outcomes(text, file)).toEqual(['unused-directive', 'weak-secret']);
  });

  it.each([
    ['auth-boundaries: accept weak-secret', 'Give a reason'],
    ['auth-boundaries: accept weak-secret -- ...', 'Give a reason'],
    ['auth-boundaries: accept weak-secret it is fine', 'put "--" before the reason'],
    ['auth-boundaries: accept weak-secret -- TODO: say why', 'Replace "TODO: say why"'],
    ['auth-boundaries: accept weak-secrets -- x', 'Did you mean "weak-secret"?'],
    ['auth-boundaries: accept -- x', 'Name the rule'],
    ['auth-boundaries: accept unused-directive -- x', 'cannot be accepted'],
    ['auth-boundaries: acept weak-secret -- x', 'Did you mean "accept"?'],
    ['auth-boundaries-ignore', 'starts with "auth-boundaries:"'],
  ])('has no effect as %s', (directive, message) => {
    expect(check(`// ${directive}\nBAD;`).report).toEqual([
      expect.stringContaining(message),
      '2 weak-secret: Something is wrong.',
    ]);
  });
});

describe('public', () => {
  it('makes an open route public, with its reason', () => {
    const { entryPoints, report } = check('// auth-boundaries: public -- the shop window\nOPEN;');
    expect(report).toEqual([]);
    expect(entryPoints).toMatchObject([
      { access: 'public', reason: 'the shop window', marker: { kind: 'directive', line: 1 } },
    ]);
  });

  it('leaves a protected route protected', () => {
    const { entryPoints, report } = check('// auth-boundaries: public\nSAFE;');
    expect(entryPoints[0].access).toBe('protected');
    expect(report).toEqual([expect.stringContaining('unused-directive')]);
  });
});

describe('fixes', () => {
  function fixed(text: string, file?: string) {
    const { findings, policy, workspace } = check(text, file);
    return policy.fixesFor(findings[0], workspace).map(({ edits }) => withEdits(text, edits));
  }
  const INSERTED = '// auth-boundaries: accept weak-secret -- TODO: say why';

  it.each([
    ['{\r\n\tBAD\r\n}', `{\r\n\t${INSERTED}\r\n\tBAD\r\n}`, 'a.go'],
    ['// @ts-expect-error\nBAD;', `${INSERTED}\n// @ts-expect-error\nBAD;`],
    ['f(`\n${BAD}`);', `${INSERTED}\nf(\`\n\${BAD}\`);`],
    ['KEY=BAD', `${INSERTED.replace('//', '#')}\nKEY=BAD`, '.env'],
  ])('insert a directive into %j that works once it has a reason', (text, expected, file) => {
    expect(fixed(text, file)).toEqual([expected]);
    expect(outcomes(expected.replace('TODO: say why', 'why'), file)).toEqual(['why']);
  });

  it('offer to mark an unguarded route public first', () => {
    expect(fixed('OPEN;')[0]).toBe('// auth-boundaries: public -- TODO: say why\nOPEN;');
  });

  it.each([
    [`a;\r\n  // ${ACCEPT}\r\nb;`, 'a;\r\nb;'],
    [`a; // ${ACCEPT}\nb;`, 'a;\nb;'],
    [`/**\n * Docs.\n * ${ACCEPT}\n */\nb;`, '/**\n * Docs.\n */\nb;'],
    [`/* Docs.\n${ACCEPT} */\nb;`, '/* Docs.\n */\nb;'],
  ])('remove the unused directive of %j', (text, expected) => {
    expect(fixed(text)).toEqual([expected]);
  });
});
