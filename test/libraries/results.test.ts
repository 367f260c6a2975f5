import { describe, expect, test } from 'vitest';
import { guardedRoute } from '../support/guarded-route';

const TOP = `import * as E from 'fp-ts/Either';
import * as O from 'fp-ts/Option';
import { ok, err } from 'neverthrow';
const trying = (token, right, left) => {
  try { return right(jwt.verify(token, process.env.JWT_SECRET)); } catch (error) { return left(error); }
};`;

describe.each([
  ['E.isRight(trying(token, E.right, E.left))'],
  ['!E.isLeft(trying(token, E.right, E.left))'],
  ['O.isSome(trying(token, O.some, () => O.none))'],
  ['!O.isNone(O.fromNullable(await db.key.findFirst({ where: { token } })))'],
  ['trying(token, ok, err).isOk()'],
  ['!trying(token, ok, err).map((it) => it.sub).mapErr(String).isErr()'],
  ['trying(token, ok, err).andThen(ok).match(() => true, () => false)'],
  ['trying(token, () => ok(true), err).unwrapOr(false)'],
])('a guard that returns %s', (outcome) => {
  test('protects', async () => {
    const { access } = await guardedRoute({ top: TOP, guard: `return ${outcome};` });
    expect(access).toBe('protected');
  });

  test('lets the caller in if it is turned round', async () => {
    const { access } = await guardedRoute({ top: TOP, guard: `return !(${outcome});` });
    expect(['open', 'public']).toContain(access);
  });
});

test('a failure that is recovered from protects nothing', async () => {
  const guard = 'return trying(token, ok, err).orElse(() => ok(null)).isOk();';
  expect((await guardedRoute({ top: TOP, guard })).access).toBe('public');
});
