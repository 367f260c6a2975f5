import { rules } from '../rules';
import { nestExample } from '../rules/examples';
import type { Rule } from '../rules/rule';
import { CONFIG_FILE } from './config/schema';

/** What is said about a rule, without its check. */
export type RuleDescription = Omit<Rule, 'check'>;

function controller(comment?: string): Record<string, string> {
  return nestExample(`
import { Controller, Get } from '@nestjs/common';

@Controller('orders')
export class OrdersController {${comment ? `\n  // ${comment}` : ''}
  @Get()
  list() {}
}
`);
}

function withPublicList(pattern: string): Record<string, string> {
  const services = `{\n    "shop": { "root": ".", "public": ["${pattern}"] }\n  }`;
  return { [CONFIG_FILE]: `{\n  "services": ${services}\n}\n`, ...controller() };
}

const policyViolation: RuleDescription = {
  id: 'policy-violation',
  severity: 'error',
  summary: `Code breaks its service's rule in ${CONFIG_FILE}.`,
  explanation:
    'The team has written down which credentials this service accepts, which of its entry points ' +
    'may be public, who may call it, or who may do so without TLS, and this code does otherwise. ' +
    'The related location is the rule. Change the code or, if the change is meant, the rule.',
  examples: { bad: withPublicList('GET /health'), good: withPublicList('GET /orders') },
};

const invalidConfig: RuleDescription = {
  id: 'invalid-config',
  severity: 'error',
  summary: `${CONFIG_FILE} has a mistake.`,
  explanation:
    'A misspelt key or service name would leave a rule unenforced without anyone noticing. The ' +
    'editor goes on with the valid parts of the file; the command line stops with exit code 2. ' +
    'This rule cannot be turned off.',
  examples: {
    bad: { [CONFIG_FILE]: '{ "exclud": ["legacy"] }\n' },
    good: { [CONFIG_FILE]: '{ "exclude": ["legacy"] }\n' },
  },
};

const invalidDirective: RuleDescription = {
  id: 'invalid-directive',
  severity: 'warning',
  summary: 'A directive is malformed, so it has no effect.',
  explanation:
    'The two forms are `auth-boundaries: accept RULE -- REASON` and ' +
    '`auth-boundaries: public -- REASON`. Only the second may go without a reason. ' +
    'The `TODO: say why` that a quick fix inserts is not a reason.',
  examples: {
    bad: controller('auth-boundaries: public -- TODO: say why'),
    good: controller('auth-boundaries: public -- it lists sample orders only'),
  },
};

const unusedDirective: RuleDescription = {
  id: 'unused-directive',
  severity: 'warning',
  summary: 'A directive applies to nothing.',
  explanation:
    'The finding or open entry point that it was written for is gone, or is not in the statement ' +
    'right after it. Left in place, it would hide the next finding there. Move it, or remove it ' +
    'with the quick fix.',
  examples: {
    bad: controller('auth-boundaries: accept auth-bypass -- for local runs'),
    good: controller(),
  },
};

/** Every rule that a finding can name. */
export const allRules: readonly RuleDescription[] = [
  ...rules,
  policyViolation,
  invalidConfig,
  invalidDirective,
  unusedDirective,
];
