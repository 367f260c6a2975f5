/**
 * Looks a specifier up among keys that may hold one `*`, as in `paths`, `exports` and `imports`.
 * An exact key wins, then the longest prefix. `star` is the text that the `*` stood for.
 */
export function matchPattern(
  table: Record<string, unknown>,
  specifier: string,
): { value: unknown; star: string } | undefined {
  if (Object.hasOwn(table, specifier)) return { value: table[specifier], star: '' };
  let best: { value: unknown; star: string } | undefined;
  let bestPrefix = -1;
  for (const [key, value] of Object.entries(table)) {
    const [prefix = '', suffix] = key.split('*');
    if (suffix === undefined || prefix.length <= bestPrefix) continue;
    if (specifier.length < prefix.length + suffix.length) continue;
    if (!specifier.startsWith(prefix) || !specifier.endsWith(suffix)) continue;
    best = { value, star: specifier.slice(prefix.length, specifier.length - suffix.length) };
    bestPrefix = prefix.length;
  }
  return best;
}

export function fillPattern(pattern: string, star: string): string {
  return pattern.replaceAll('*', () => star);
}
