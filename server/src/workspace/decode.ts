export const MAX_FILE_BYTES = 2 * 1024 * 1024;

export function checkSize(bytes: number): void {
  if (bytes > MAX_FILE_BYTES) throw new Error('It is larger than the limit of 2 MiB.');
}

/** Decodes as an editor would, so that offsets into the text match the editor's. */
export function decodeText(bytes: Uint8Array): string {
  const text = decode(bytes, encodingOf(bytes));
  if (text.includes('\0\0')) throw new Error('It is not a text file.');
  return text;
}

const strictUtf8 = new TextDecoder('utf-8', { fatal: true });

function decode(bytes: Uint8Array, encoding: string): string {
  if (encoding !== 'utf-8') return new TextDecoder(encoding).decode(bytes);
  try {
    return strictUtf8.decode(bytes);
  } catch {
    // One stray byte must not turn the rest of a UTF-8 file into pairs of wrong characters.
    const lenient = new TextDecoder().decode(bytes);
    return /[\u0080-\ufffc]/.test(lenient) ? lenient : decodeWindows1252(bytes);
  }
}

function decodeWindows1252(bytes: Uint8Array): string {
  // Without `stream`, some Node releases decode this as Latin-1.
  return new TextDecoder('windows-1252').decode(bytes, { stream: true });
}

function encodingOf([first, second, third, fourth]: Uint8Array): string {
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  // Source starts with ASCII, so UTF-16 without a mark shows as every other byte being zero.
  if (first && third && second === 0 && fourth === 0) return 'utf-16le';
  if (second && fourth && first === 0 && third === 0) return 'utf-16be';
  return 'utf-8';
}
