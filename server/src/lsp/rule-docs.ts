import { existsSync } from 'node:fs';
import path from 'node:path';
import { uriOf } from './uris';

const pages = new Map<string, string | undefined>();

/** The URI of a rule's page. The pages ship beside the bundle, so the link works offline. */
export function ruleDocsUri(rule: string): string | undefined {
  if (!pages.has(rule)) {
    const page = path.join(import.meta.dirname, '../docs/rules', `${rule}.md`);
    pages.set(rule, existsSync(page) ? uriOf(page) : undefined);
  }
  return pages.get(rule);
}
