import { distance } from 'fastest-levenshtein';

const MAX_LISTED = 8;

/** A sentence that leads from a wrong word to the nearest valid one. */
export function suggestion(given: string, valid: readonly string[]): string {
  // Comparing long texts is slow, and their start tells enough.
  const typed = given.slice(0, 100).toLowerCase();
  const [nearest] = valid
    .map((word) => ({ word, distance: distance(typed, word.toLowerCase()) }))
    .sort((a, b) => a.distance - b.distance);
  if (!nearest) return 'There are none.';

  const isTypo = nearest.distance <= Math.max(2, nearest.word.length / 3);
  const extended = valid.find((word) => word.startsWith(typed) || typed.startsWith(word));
  const meant = isTypo ? nearest.word : typed && extended;
  if (meant) return `Did you mean "${meant}"?`;
  if (valid.length > MAX_LISTED) return `The nearest is "${nearest.word}".`;
  return `Use one of ${valid.map((word) => `"${word}"`).join(', ')}.`;
}
