import { ACCESS_BY_URGENCY } from '../../output/entry-summary';
import { renderJson } from '../../output/json';
import { renderRoutes } from '../../output/text';
import { suggestion } from '../../policy/nearest';
import { EXIT, UsageError, type Command } from '../command';
import { analyzeFolder, emit, OUTPUT_FLAG, resolveFolder, SCOPE_FLAGS } from '../folder';

export const routes: Command = {
  name: 'routes',
  summary: 'List every entry point with who can get in and why.',
  operands: ['[DIR]'],
  flags: {
    format: { choices: ['text', 'json'], default: 'text', description: 'The output format.' },
    access: { choices: ACCESS_BY_URGENCY, repeats: true, description: 'List only this verdict.' },
    service: { value: 'NAME', repeats: true, description: 'List only this service.' },
    ...SCOPE_FLAGS,
    ...OUTPUT_FLAG,
  },
  async run(input, context) {
    const root = resolveFolder(input.operands[0], context);
    const analysis = await analyzeFolder(root, input, context);
    const names = analysis.services.map(({ name }) => name);
    const unknown = input.values('service').find((name) => !names.includes(name));
    if (unknown !== undefined) {
      throw new UsageError(`There is no service "${unknown}". ${suggestion(unknown, names)}`);
    }

    const allows = (flag: string, value: string): boolean =>
      !input.has(flag) || input.values(flag).includes(value);
    const entryPoints = analysis.entryPoints.filter(
      ({ access, service }) => allows('access', access) && allows('service', service),
    );
    const text =
      input.value('format') === 'json'
        ? renderJson({ entryPoints, skipped: analysis.skipped }, root)
        : renderRoutes({ ...analysis, entryPoints }, { root, paint: context.paint });
    emit(text, input, context);
    return EXIT.clean;
  },
};
