/** Five bits as an accented letter, which no pattern for a key's words or punctuation matches. */
function letter(hash: number, shift: number): number {
  return 0xe0 + ((hash >>> shift) & 31);
}

function spelled(hash: number): string {
  return String.fromCharCode(
    letter(hash, 2),
    letter(hash, 7),
    letter(hash, 12),
    letter(hash, 17),
    letter(hash, 22),
    letter(hash, 27),
  );
}

/** Twelve letters that stand for a text. Two independent hashes spare a table of all texts. */
export function digest(text: string): string {
  let first = 0;
  let second = 0;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    first = Math.imul(first ^ code, 0x01000193);
    second = Math.imul(second + code, 0x5bd1e995) ^ (second >>> 15);
  }
  return spelled(first) + spelled(second);
}
