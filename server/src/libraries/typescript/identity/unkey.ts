import { newObject } from '../../../flow/heap';
import type { Library } from '../../../flow/library';
import { promiseOf } from '../../../flow/promises';
import { constant, TRUE, UNDEFINED } from '../../../flow/values';
import { signedOut, verifier } from '../../checks';

/** The request succeeds and says that the key is not valid, in the shape of any of the clients. */
const verifyKey = verifier('api-key', (check, { machine }) =>
  promiseOf(machine, () => {
    const data = signedOut(machine, check, { valid: constant(false, { check }) });
    const value = newObject(machine, { data });
    return newObject(machine, { data, result: data, value, ok: TRUE, error: UNDEFINED });
  }),
);

export const unkeyLibrary: Library = {
  modules: ['@unkey/api'],
  calls: { '*.verifyKey': verifyKey, '*.verify': verifyKey, keysVerifyKey: verifyKey },
};
