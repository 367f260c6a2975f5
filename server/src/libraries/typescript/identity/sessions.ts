import { newObject } from '../../../flow/heap';
import type { Library, LibraryModel } from '../../../flow/library';
import { constant } from '../../../flow/values';
import { signedOut } from '../../checks';
import { callerValue } from '../credential-parsers';
import { asyncSessionReader, doesNothing, managementCall, nobody } from './provider';

/** Libraries that keep sessions in the service's own store, or in a sealed cookie. */

const SESSION = 'session';
const LUCIA_COOKIE = 'auth_session';

const noSessionOrUser = asyncSessionReader(SESSION, (check, { machine }) =>
  newObject(machine, { session: nobody(check), user: nobody(check) }),
);

/** A cookie that cannot be unsealed gives an empty session, not an error. */
const emptySealedSession: LibraryModel = asyncSessionReader(SESSION, (check, { machine }) =>
  signedOut(machine, check, { save: doesNothing, destroy: doesNothing, updateConfig: doesNothing }),
);

export const sessionLibraries: Library[] = [
  {
    modules: ['lucia'],
    role: 'inert',
    values: { '*.sessionCookieName': () => constant(LUCIA_COOKIE) },
    calls: {
      '*.validateSession': noSessionOrUser,
      '*.validate': asyncSessionReader(SESSION),
      '*.validateBearerToken': asyncSessionReader(SESSION),
      '*.readSessionCookie': () => callerValue({ place: 'cookie', name: LUCIA_COOKIE }),
      '*.readBearerToken': () => callerValue({ place: 'header', name: 'authorization' }),
    },
  },
  {
    modules: ['iron-session'],
    role: 'wrapper',
    calls: { getIronSession: emptySealedSession, unsealData: emptySealedSession },
  },
  {
    modules: ['payload'],
    calls: {
      '*.auth': noSessionOrUser,
      '*': managementCall,
    },
  },
  { modules: ['@oslojs/*', 'oslo', 'arctic'], role: 'inert' },
];
