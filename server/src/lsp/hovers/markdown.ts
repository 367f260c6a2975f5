import type { Location } from '../../model/location';
import { basename } from '../../workspace/paths';
import { uriOf } from '../uris';

/** Escapes text from the user's code, so that it can form no link, image, tag or icon. */
export function text(plain: string): string {
  return plain.replace(/\s+/g, ' ').replace(/[\\`*_[\]<>&!#|~$]|:(?=\/\/)|(?<=www)\./gi, '\\$&');
}

export function link(label: string, uri: string): string {
  return `[${text(label)}](${uri})`;
}

export function linkTo(label: string, { file, line, column }: Location): string {
  return link(label, `${uriOf(file)}#L${line},${column}`);
}

/** `auth.guard.ts:21`, linked. */
export function where(location: Location): string {
  return linkTo(`${basename(location.file)}:${location.line}`, location);
}

export function numbered(items: string[]): string {
  return items.map((item, index) => `${index + 1}. ${item}`).join('\n');
}

export function bulleted(items: string[]): string {
  return items.map((item) => `- ${item}`).join('\n');
}

/** A heading and its body, or nothing when the body is empty. */
export function section(heading: string, body: string): string {
  return body && `**${heading}**\n\n${body}`;
}

export function paragraphs(...parts: (string | undefined)[]): string {
  return parts.filter(Boolean).join('\n\n');
}
