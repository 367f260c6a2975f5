import { elementsOf } from './pattern-elements';

/**
 * Patterns for code are written as a formatter would print it. This lets them match the same
 * tokens however they are spaced, wrapped or interrupted by comments.
 */

/** The slashes of a URL start no comment. */
const GAP = String.raw`(?:\s|\/\*[^*]*\*+(?:[^/*][^*]*\*+)*\/|(?<!:)\/\/.*\r?\n)*`;
const NOT_WITHIN_A_TOKEN = String.raw`(?<![\w$](?=[\w$])|[=<>!](?=[=>]))`;

const PUNCTUATION = /^(\\[.()[\]{}|]|[,:;=<>&]|\[[()[{},:;=<>!]+\])$/;
const TAKES_ANY_GAP = /^\[\^(?!.*\\[ns])/;
const ASSERTION = /^(\\[bB]|[$^])$/;

/** What the pattern has matched last. Nothing is added at its start, where it would move the match. */
type Last = 'nothing' | 'word' | 'punctuation' | 'gap';

interface Group {
  opener: string;
  offset: number;
  before: Last;
  start: Last;
  /** What its alternatives have ended with. */
  ends: Set<Last>;
}

class Rewriter {
  source = '';
  private last: Last = 'nothing';
  private readonly groups: Group[] = [];

  add(element: string, quantifier: string): void {
    if (element.startsWith('(')) this.open(element);
    else if (element === '|' || element === ')') this.endAlternative(element, quantifier);
    else if (ASSERTION.test(element) || this.isNegated()) this.source += element + quantifier;
    else if (element === ' ' || element === '\\s') this.addSpace(element, quantifier);
    else if (quantifier.startsWith('*') && TAKES_ANY_GAP.test(element))
      this.addFiller(element + quantifier);
    else this.addAtom(element, quantifier);
  }

  /** What a pattern rules out stays as it is written, so that it never rules out more. */
  private isNegated(): boolean {
    return this.groups.some(({ opener }) => opener.endsWith('!'));
  }

  private allowGap(): void {
    if (!this.isNegated()) this.source += GAP;
    this.last = 'gap';
  }

  private addSpace(element: string, quantifier: string): void {
    if (this.last === 'nothing' && !this.source.endsWith('^')) this.source += element + quantifier;
    else if (this.last !== 'gap') this.allowGap();
    if (this.last === 'gap' && !/^[*?]/.test(quantifier)) this.source += NOT_WITHIN_A_TOKEN;
  }

  /** A gap beside it would match the same spaces, in ways that multiply. */
  private addFiller(filler: string): void {
    this.source += filler;
    this.last = 'gap';
  }

  private addAtom(element: string, quantifier: string): void {
    const isPunctuation = PUNCTUATION.test(element);
    if (this.last === 'punctuation' || (isPunctuation && this.last === 'word')) this.allowGap();
    this.source += element + quantifier;
    this.last = isPunctuation ? 'punctuation' : 'word';
  }

  private open(opener: string): void {
    // Ahead of the group, so that the gap is no part of what it captures.
    if (this.last === 'punctuation' && /^\((\?:)?$/.test(opener)) this.allowGap();
    const before = this.last;
    if (opener === '(?<=') this.last = 'nothing';
    const offset = this.source.length;
    this.groups.push({ opener, offset, before, start: this.last, ends: new Set() });
    this.source += opener;
  }

  private endAlternative(element: string, quantifier: string): void {
    const group = this.groups.at(-1);
    if (this.last === 'punctuation' && group?.opener === '(?<=') this.allowGap();
    group?.ends.add(this.last);
    this.source += element + quantifier;
    if (element === '|' || !group) {
      this.last = group?.start ?? 'nothing';
      return;
    }
    this.groups.pop();
    if (/[=!]$/.test(group.opener)) this.last = group.before;
    else this.last = group.ends.has('punctuation') ? 'punctuation' : 'word';
    // If the group matches nothing, the gap behind it must not become the start of the match.
    const mayBeEmpty = /^[*?]/.test(quantifier) || group.ends.has('nothing');
    if (this.last === 'punctuation' && group.before === 'nothing' && mayBeEmpty)
      this.source = `${this.source.slice(0, group.offset)}(?![\\s/])${this.source.slice(group.offset)}`;
  }
}

export function inAnyLayout(pattern: RegExp): RegExp {
  const rewriter = new Rewriter();
  for (const { text, quantifier } of elementsOf(pattern)) rewriter.add(text, quantifier);
  return new RegExp(rewriter.source, pattern.flags);
}
