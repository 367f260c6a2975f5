import type { Library } from '../../flow/library';
import { builtInLibraries } from '../../languages/typescript/builtins/globals';
import { configLibraries } from './config';
import { credentialParserLibraries } from './credential-parsers';
import { cryptoLibraries } from './crypto';
import { httpClientLibraries } from './http-clients';
import { identityLibraries } from './identity';
import { inertLibraries } from './inert';
import { keyedConfigLibraries } from './keyed-config';
import { middlewareLibraries } from './middleware';
import { passportLibraries } from './passport';
import { proxyLibrary } from './proxies';
import { resultLibraries } from './results';
import { statusCodeLibraries } from './status-codes';
import { storeLibraries } from './stores';
import { tokenLibraries } from './tokens';
import { utilityLibraries } from './utilities';

export const typeScriptLibraries: Library[] = [
  ...builtInLibraries,
  ...configLibraries,
  ...keyedConfigLibraries,
  ...credentialParserLibraries,
  ...cryptoLibraries,
  ...httpClientLibraries,
  ...identityLibraries,
  ...inertLibraries,
  ...middlewareLibraries,
  ...passportLibraries,
  proxyLibrary,
  ...resultLibraries,
  ...statusCodeLibraries,
  ...storeLibraries,
  ...tokenLibraries,
  ...utilityLibraries,
];
