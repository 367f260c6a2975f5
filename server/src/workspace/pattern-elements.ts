/** A character, an escape, a class, the start or end of a group, or a `|`. */
export interface Element {
  text: string;
  quantifier: string;
}

const ELEMENT =
  /(\\p\{\w+\}|\\u\w{4}|\\.|\[(?:\\.|[^\]\\])*\]|\((?:\?<?[:=!])?|[^])((?:[*+?]|\{\d+,?\d*\})\??)?/g;

export function elementsOf({ source }: RegExp): Element[] {
  return Array.from(source.matchAll(ELEMENT), ([, text = '', quantifier = '']) => ({
    text,
    quantifier,
  }));
}
