import { readFileSync } from 'node:fs';

/**
 * TypeScript ships as one closed function of 9 MB, of which the product uses the parser. Compiling
 * the rest would add a third of a second to every start, so this opens it up to tree shaking.
 */

const SECTION = /^(?=\/\/ src\/\S+\.ts$)/m;
const NAMESPACE_OBJECT = /^__export\([^]*?^\}\);/gm;

/** From the first section to the last of the parser, without the one that probes the machine. */
const FIRST = 'compiler/corePublic.ts';
const LAST = 'compiler/parser.ts';
const LEFT_OUT = 'compiler/sys.ts';
/** It gives nodes their methods, such as `getText`. */
const NODE_METHODS = 'services/services.ts';

function parserModule(text) {
  const sections = text.split(SECTION);
  const indexOf = (name) => {
    const index = sections.findIndex((section) => section.startsWith(`// src/${name}`));
    if (index === -1) throw new Error(`This release of TypeScript has no section ${name}.`);
    return index;
  };
  const code = [
    ...sections.slice(indexOf(FIRST), indexOf(LEFT_OUT)),
    ...sections.slice(indexOf(LEFT_OUT) + 1, indexOf(LAST) + 1),
    sections[indexOf(NODE_METHODS)],
  ]
    .join('')
    .replace(NAMESPACE_OBJECT, '');
  const declared = new Set(code.match(/(?<=^(?:function|var) )\w+/gm));
  const exported = sections[indexOf('typescript/typescript.ts')].match(/(?<=^ {2})\w+(?=: )/gm);
  return `${code}\nexport { ${exported.filter((name) => declared.has(name)).join()} };`;
}

export const typescriptParserOnly = {
  name: 'typescript-parser-only',
  setup(build) {
    build.onLoad({ filter: /typescript[\\/]lib[\\/]typescript\.js$/ }, ({ path }) => ({
      contents: parserModule(readFileSync(path, 'utf8')),
    }));
  },
};
