import type { Node } from 'jsonc-parser';
import { suggestion } from '../nearest';
import type { Schema } from './schema';

export type Report = (at: Pick<Node, 'offset' | 'length'>, message: string) => void;

const TYPE_NAMES: Record<Schema['type'], string> = {
  object: 'an object',
  array: 'a list',
  string: 'a string',
  number: 'a number',
  boolean: 'true or false',
};

/** Reports each departure from the schema, and gives the value without the parts that depart. */
export function validate(node: Node, schema: Schema, subject: string, report: Report): unknown {
  const fail = (message: string): undefined => void report(node, message);
  const words = schema.enum?.map(String);
  if (node.type !== schema.type) {
    const choices = schema.enum?.map((value) => JSON.stringify(value)).join(', ');
    return fail(`${subject} must be ${TYPE_NAMES[schema.type]}${choices ? `: ${choices}` : ''}.`);
  }
  if (node.type === 'object') return validateObject(node, schema, subject, report);
  const { items } = schema;
  if (items) {
    return (node.children ?? [])
      .map((item) => validate(item, items, `Each item of ${subject}`, report))
      .filter((item) => item !== undefined);
  }
  const word = String(node.value);
  if (words && !words.includes(word)) {
    return fail(`${subject} cannot be "${word}". ${suggestion(word, words)}`);
  }
  return schema.minLength && word === '' ? fail(`${subject} must not be empty.`) : node.value;
}

function validateObject(node: Node, schema: Schema, subject: string, report: Report): unknown {
  const known = new Map(Object.entries(schema.properties ?? {}));
  const seen = new Set<string>();
  const valid = new Map<string, unknown>();
  for (const { children: [key, value] = [] } of node.children ?? []) {
    if (!key || !value) continue;
    const name = String(key.value);
    const inner = known.get(name) ?? schema.additionalProperties;
    if (seen.has(name)) {
      report(key, `"${name}" is given twice.`);
    } else if (!inner) {
      report(key, `Unknown key "${name}". ${suggestion(name, [...known.keys()])}`);
    } else if (schema.propertyNames && !new RegExp(schema.propertyNames.pattern).test(name)) {
      report(key, `"${name}" is not a valid name. ${schema.propertyNames.patternErrorMessage}`);
    } else {
      const checked = validate(value, inner, `"${name}"`, report);
      if (checked !== undefined) valid.set(name, checked);
    }
    seen.add(name);
  }

  const missing = schema.required?.find((name) => !valid.has(name));
  if (missing === undefined) return Object.fromEntries(valid);
  if (!seen.has(missing)) report({ ...node, length: 1 }, `${subject} needs a "${missing}".`);
  return undefined;
}
