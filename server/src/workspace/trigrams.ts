import { elementsOf, type Element } from './pattern-elements';

/**
 * Each file is searched for dozens of patterns, most of them with a rare word. A small table of the
 * file's runs of three letters rules those out in one pass over the text.
 */

const TABLE_BITS = 13;
const RUN_MASK = 0x7fff;

/** Five bits for each character, which makes the two cases of a letter one. */
function extended(run: number, character: number): number {
  return ((run << 5) | (character & 31)) & RUN_MASK;
}

function bitOf(run: number): number {
  return Math.imul(run, 0x9e3779b1) >>> (32 - TABLE_BITS);
}

export function trigramsIn(text: string): Int32Array {
  const table = new Int32Array(2 ** TABLE_BITS / 32);
  let run = 0;
  for (let index = 0; index < text.length; index++) {
    run = extended(run, text.charCodeAt(index));
    const bit = bitOf(run);
    (table[bit >>> 5] as number) |= 1 << bit;
  }
  return table;
}

/** What a text must hold for a pattern to match: all that one of the alternatives needs. */
export type Needs = { bits: number[]; groups: Needs[] }[];

function isOptional({ quantifier }: Element): boolean {
  return /^([*?]|\{0)/.test(quantifier);
}

/** Takes elements off the list, up to the end of their group. An optional group needs nothing. */
function takeGroup(elements: Element[]): Needs | undefined {
  let current: Needs[number] = { bits: [], groups: [] };
  const alternatives = [current];
  let [run, length] = [0, 0];
  for (let element = elements.shift(); element; element = elements.shift()) {
    const { text, quantifier } = element;
    if (text === ')') return isOptional(element) ? undefined : alternatives;
    const isLetter = /^\w$/.test(text) && quantifier === '';
    length = isLetter ? length + 1 : 0;
    run = extended(run, text.charCodeAt(0));
    if (length >= 3) current.bits.push(bitOf(run));
    if (text === '|') alternatives.push((current = { bits: [], groups: [] }));
    const group = text.startsWith('(') && takeGroup(elements);
    if (group && !text.endsWith('!')) current.groups.push(group);
  }
  return alternatives;
}

export function needsOf(pattern: RegExp): Needs {
  return takeGroup(elementsOf(pattern)) ?? [];
}

export function mayMatch(needs: Needs, table: Int32Array): boolean {
  alternatives: for (const { bits, groups } of needs) {
    for (const bit of bits) if (!((table[bit >>> 5] as number) & (1 << bit))) continue alternatives;
    for (const group of groups) if (!mayMatch(group, table)) continue alternatives;
    return true;
  }
  return false;
}
