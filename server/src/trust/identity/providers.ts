import type { Machine } from '../../flow/machine';
import { filesMatching } from '../../frameworks/framework';
import type { ProviderUse } from '../../model/trust';
import { codePattern } from '../../workspace/search';
import { locate, type SourceFile } from '../../workspace/source-file';

interface Provider {
  name: string;
  /** Its packages, by import path. */
  packages: RegExp;
  /** Its credential kinds, host names and variables. */
  word?: RegExp;
  /** Calls of its API that verify nothing. */
  calls?: Partial<Record<ProviderUse['kind'], RegExp>>;
}

const PROVIDERS: Provider[] = [
  {
    name: 'Clerk',
    packages: /^@clerk\/|^github\.com\/clerk(inc)?\//,
    word: /clerk/i,
    calls: {
      forwards: /\bgetToken(\(|: \w+(?=[^\n]*= useAuth))/,
      'looks-up': /\busers\.getUser(List)?\(|\buser\.(Get|List|NewClient)\(|\.Users\(\)\.Read\(/,
    },
  },
  {
    name: 'Auth0',
    packages: /^@auth0\/|^(auth0|passport-auth0)\b|^github\.com\/auth0\//,
    word: /auth0/i,
    calls: {
      forwards: /\bgetAccessTokenSilently\(|\bgetTokenSilently\(/,
      'looks-up': /\busers\.(get|getAll)\(|\.User\.(Read|List)\(/,
    },
  },
  {
    name: 'Firebase',
    packages: /^firebase(-admin)?\b|^firebase\.google\.com\//,
    word: /firebase/i,
    calls: { forwards: /\bgetIdToken\(/, 'looks-up': /\.[gG]etUser(ByEmail)?\(/ },
  },
  {
    name: 'Supabase',
    packages: /^@supabase\//,
    word: /supabase/i,
    calls: { forwards: /\bsession\??\.access_token\b/, 'looks-up': /\.admin\.getUserById\(/ },
  },
  {
    name: 'Cognito',
    packages: /^aws-jwt-verify|^aws-amplify|cognito/,
    word: /cognito/i,
    calls: { forwards: /\bfetchAuthSession\(/, 'looks-up': /\bAdminGetUser(Command)?\(/ },
  },
  {
    name: 'WorkOS',
    packages: /^@workos-inc\/|^github\.com\/workos\//,
    word: /workos/i,
    calls: { forwards: /\bgetAccessToken\(/, 'looks-up': /\buser[mM]anagement\.[gG]etUser\(/ },
  },
  { name: 'Okta', packages: /^@okta\/|^github\.com\/okta\//, word: /okta/i },
  { name: 'Keycloak', packages: /keycloak|gocloak/, word: /keycloak/i },
  { name: 'Kinde', packages: /^@kinde(-oss)?\//, word: /kinde/i },
  { name: 'Microsoft Entra', packages: /^@azure\/msal|^passport-(azure-ad|microsoft)/ },
  { name: 'Google', packages: /^google-auth-library|^passport-google|\/api\/idtoken/ },
  { name: 'GitHub', packages: /^passport-github|^@octokit\/webhooks/ },
  { name: 'Stripe', packages: /^stripe\b|^github\.com\/stripe\// },
  { name: 'Svix', packages: /^svix\b|^github\.com\/svix\// },
];

/** The provider that a package belongs to, or that a credential kind, host or variable names. */
export function providerOf(library: string | undefined, words = ''): string | undefined {
  const byPackage = PROVIDERS.find(({ packages }) => packages.test(library ?? ''));
  return (byPackage ?? PROVIDERS.find(({ word }) => word?.test(words)))?.name;
}

const IMPORTED = /(?:from |require\(|import |^[ \t]*(?:\w+ )?)['"]([^'"\n]+)['"]/gm;

function importsOf(source: SourceFile, packages: RegExp): string[] {
  return source
    .findAll(IMPORTED)
    .map(([, path = '']) => path)
    .filter((path) => packages.test(path));
}

/** The first place where a project fetches a token to pass on, and where it looks a user up. */
export function providerUses(machine: Machine): ProviderUse[] {
  const dependencies = [...machine.project.dependencies.keys()];
  return PROVIDERS.flatMap(({ name: provider, packages, calls = {} }) => {
    if (!dependencies.some((name) => packages.test(name))) return [];
    return (['forwards', 'looks-up'] as const).flatMap((kind) => {
      const call = calls[kind];
      for (const source of call ? filesMatching(machine, call) : []) {
        const library = importsOf(source, packages).at(-1);
        const match = call && codePattern(call).exec(source.text);
        if (!library || !match) continue;
        const at = {
          source,
          start: match.index,
          end: match.index + match[0].replace(/\($/, '').length,
        };
        return [{ ...locate(at), provider, library, kind }];
      }
      return [];
    });
  });
}
