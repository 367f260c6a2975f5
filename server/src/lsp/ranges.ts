import type { Location as LspLocation, Position, Range } from 'vscode-languageserver';
import type { Location } from '../model/location';
import { uriOf } from './uris';

export function toRange({ line, column, endLine, endColumn }: Location): Range {
  return {
    start: { line: line - 1, character: column - 1 },
    end: { line: endLine - 1, character: endColumn - 1 },
  };
}

export function toLocation(location: Location): LspLocation {
  return { uri: uriOf(location.file), range: toRange(location) };
}

/** Ranges that only touch overlap, so a cursor just after a word is still on it. */
export function overlaps(a: Range, b: Range): boolean {
  return !isBefore(a.end, b.start) && !isBefore(b.end, a.start);
}

export function contains(location: Location, position: Position): boolean {
  return overlaps(toRange(location), { start: position, end: position });
}

/** Equal for two locations that start at the same place. */
export function startKey({ file, line, column }: Location): string {
  return `${file}:${line}:${column}`;
}

function isBefore(a: Position, b: Position): boolean {
  return a.line < b.line || (a.line === b.line && a.character < b.character);
}
