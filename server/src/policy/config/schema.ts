/** The part of JSON Schema that is used. One schema drives both completion and our own checks. */
export interface Schema {
  type: 'object' | 'array' | 'string' | 'number' | 'boolean';
  description?: string;
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | false;
  required?: string[];
  propertyNames?: { pattern: string; patternErrorMessage: string };
  items?: Schema;
  enum?: (string | number)[];
  enumDescriptions?: string[];
  examples?: unknown[];
  minLength?: 1;
}

export const CONFIG_FILE = 'auth-boundaries.json';
export const FORMAT_VERSION = 1;

const text: Schema = { type: 'string', minLength: 1 };

const credential: Schema = {
  ...text,
  examples: ['jwt', 'session', 'api-key', 'basic', 'hmac', 'oauth', 'oidc', 'clerk-session'],
};

function listOf(items: Schema, description: string): Schema {
  return { type: 'array', description, items };
}

function choice(description: string, meanings: Record<string, string>): Schema {
  const [values, enumDescriptions] = [Object.keys(meanings), Object.values(meanings)];
  return { type: 'string', description, enum: values, enumDescriptions };
}

const declaration: Schema = {
  type: 'object',
  required: ['kind'],
  additionalProperties: false,
  properties: {
    kind: choice('What it does with a caller who has no credential.', {
      guard: 'Middleware, a guard or a wrapper that turns the caller away.',
      verifier: 'A function that throws or, in Go, returns an error.',
      lookup: 'A function that returns nothing or false, and leaves the refusal to your code.',
      inert: 'It decides nothing about who gets in.',
    }),
    credential: { ...credential, description: 'The kind of credential that it checks.' },
  },
};

const service: Schema = {
  type: 'object',
  additionalProperties: false,
  properties: {
    root: { ...text, description: 'The folder of the service that gets this name.' },
    zone: choice('Who can reach the service.', {
      internet: 'Anyone.',
      internal: 'Only other services.',
    }),
    requireAuth: {
      type: 'boolean',
      description: 'Warn about open entry points even if the service guards none of its others.',
    },
    credentials: listOf(
      credential,
      'Every entry point that is not public must check a credential, and only of these kinds.',
    ),
    public: listOf(
      { ...text, examples: ['GET /health', '/webhooks/**', '/grpc.health.v1.Health/*'] },
      'The only entry points that an anonymous caller may reach.',
    ),
    callers: listOf(text, 'The only services that may call this one.'),
    plaintextFrom: listOf(text, 'The only services that may call it without TLS, or "*" for all.'),
  },
};

export function configSchema(rules: readonly { id: string; summary: string }[]): Schema {
  const levels = rules.map(({ id, summary }): [string, Schema] => [
    id,
    { type: 'string', description: summary, enum: ['error', 'warning', 'information', 'off'] },
  ]);
  return {
    type: 'object',
    additionalProperties: false,
    properties: {
      $schema: { type: 'string', description: 'Where an editor finds this schema.' },
      version: { type: 'number', description: "The file's format.", enum: [FORMAT_VERSION] },
      include: listOf(text, 'Report only on files that match one of these globs.'),
      exclude: listOf(text, 'Leave out files that match one of these globs.'),
      rules: {
        type: 'object',
        description: 'The severity of each rule.',
        additionalProperties: false,
        // Mistakes in this file cannot be turned off from inside it.
        properties: Object.fromEntries(levels.filter(([id]) => id !== 'invalid-config')),
      },
      declarations: {
        type: 'object',
        description: 'What the code that cannot be followed does, by package#export or file#name.',
        propertyNames: {
          pattern: '^[^#]+#.+$',
          patternErrorMessage: 'Name it as package#export or as file#name.',
        },
        additionalProperties: declaration,
      },
      services: {
        type: 'object',
        description: 'The name, zone and rule of each service.',
        additionalProperties: service,
      },
    },
  };
}
