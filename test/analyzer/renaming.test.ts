import fc from 'fast-check';
import { expect, test } from 'vitest';
import { apps, sourceOf } from '../runtime/nestjs-apps';
import { exampleFiles } from '../support/examples';
import { analyzeFixture } from '../support/fixture';
import { renameDeclarations } from '../support/rename';

const NAMINGS = {
  meaningless: (index: number) => `Q${index}x`,
  misleading: (index: number) =>
    `${['PublicRoute', 'RequireAuthGuard', 'SkipAuth', 'VerifyToken'][index % 4]}${index}`,
};

async function outcomeOf(files: Record<string, string>) {
  const { entryPoints, findings } = (await analyzeFixture(files)).analysis;
  return {
    entryPoints: entryPoints.map(({ method, path, access, credentials }) => ({
      method,
      path,
      access,
      credentials,
    })),
    findings: findings.map(({ rule, file, line }) => ({ rule, file, line })),
  };
}

test.each(Object.entries(NAMINGS))(
  '%s names change no verdict of the example',
  async (_, nameFor) => {
    const original = exampleFiles('nest-orders');
    const { files, names } = renameDeclarations(original, nameFor);
    expect(names).toEqual(expect.arrayContaining(['Public', 'SessionGuard', 'CarrierKeyGuard']));
    const expected = await outcomeOf(original);
    expect(expected.entryPoints.map((entry) => entry.access)).toEqual(
      expect.arrayContaining(['protected', 'public']),
    );
    expect(await outcomeOf(files)).toEqual(expected);
  },
);

test.each(Object.entries(NAMINGS))(
  '%s names change no verdict of generated apps',
  async (_, nameFor) => {
    for (const description of fc.sample(apps, { seed: 5, numRuns: 20 })) {
      const original = { 'main.ts': sourceOf(description).source };
      const { files, names } = renameDeclarations(original, nameFor);
      expect(names).toEqual(
        expect.arrayContaining(['Skip', 'Overriding', 'Keyed', 'Both', 'tokenOf', 'refusing']),
      );
      expect(await outcomeOf(files)).toEqual(await outcomeOf(original));
    }
  },
);
