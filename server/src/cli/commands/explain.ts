import { ruleListText, ruleText } from '../../output/rule-pages';
import { suggestion } from '../../policy/nearest';
import { EXIT, UsageError, type Command } from '../command';

export const explain: Command = {
  name: 'explain',
  summary: 'Explain a rule, with examples, or list the rules.',
  operands: ['[RULE]'],
  flags: {},
  async run({ operands: [id] }, context) {
    const { allRules } = await import('../../policy/rules');
    const rule = allRules.find((each) => each.id === id);
    if (id !== undefined && !rule) {
      const ids = allRules.map((each) => each.id);
      throw new UsageError(`There is no rule "${id}". ${suggestion(id, ids)}`);
    }
    context.write(rule ? ruleText(rule, context.paint) : ruleListText(allRules, context.paint));
    return EXIT.clean;
  },
};
