import { expect, test } from 'vitest';
import { verdictIfSkipped } from '../support/go-guard';

const top = 'import ("net/http"; "os")';

test.each([
  ['goto refuse\nreturn true\nrefuse:\nreturn false', 'protected'],
  ['if r.FormValue("a") != "" { goto allow }\nreturn false\nallow:\nreturn true', 'open'],
  [
    'for range 2 { switch { default: goto refuse } }\nreturn true\nrefuse:\nreturn false',
    'protected',
  ],
  [
    'if r.FormValue("a") != "" { goto one }\ngoto two\none:\ngoto two\nreturn true\ntwo:\nreturn false',
    'protected',
  ],
  ['again:\nif r.FormValue("a") != "" { goto again }\nreturn false', 'unknown'],
])('%j leaves a route %s', async (body, access) => {
  expect(await verdictIfSkipped(top, body)).toBe(access);
});
