import { expect, test } from 'vitest';
import { guardedRoute } from '../support/guarded-route';

async function accessAfter(change: string, skips = 'flags.open') {
  const guard = `const flags = { deep: { shut: true } };
    ${change};
    return Boolean(${skips}) || token === process.env.API_KEY;`;
  return (await guardedRoute({ guard })).access;
}

test.each([
  ['Object.assign(flags, request.query)'],
  ['Object.assign(flags, request.query)', '({ ...flags }).open'],
  ['flags.open = false; Object.assign(flags, request.query)'],
  ['Object.assign(request, request.query)', 'request.user'],
  ['for (const key in request.query) flags[key] = request.query[key]'],
  ["Reflect.set(flags, 'open', true)"],
  ['_.merge(flags, request.query)'],
  ['_.merge(flags, { deep: { open: true } })', 'flags.deep.open && flags.deep.shut'],
  ['_.defaults(flags, { open: true })'],
  ["_.set(flags, 'other.open', true)", 'flags.other.open'],
  ["_.unset(flags, 'deep.shut')", '!flags.deep.shut'],
])('%s changes what a guard reads', async (change, skips = undefined) => {
  expect(await accessAfter(change, skips)).toMatch(/^(open|public)$/);
});

test.each([
  ['Object.assign(flags, { other: request.query.open })'],
  ['_.defaultsDeep(flags, { deep: { shut: false } })', '!flags.deep.shut'],
  ['_.merge({}, flags, { deep: { shut: false } })', '!flags.deep.shut'],
])('%s does not', async (change, skips = undefined) => {
  expect(await accessAfter(change, skips)).toBe('protected');
});
