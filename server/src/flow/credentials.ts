import { memoize } from '../workspace/memoize';
import type { CallerInput, Origin, Setting } from './origin';

/**
 * What counts as a credential or a secret. These are names on the wire and in the environment,
 * which are part of a service's interface; the names of its functions are never consulted.
 */

const LABELS: Record<string, string> = {
  jwt: 'JWT',
  'api-key': 'API key',
  basic: 'Basic auth',
  bearer: 'bearer token',
  hmac: 'HMAC signature',
  oauth: 'OAuth',
  oidc: 'OIDC token',
  saml: 'SAML',
  token: 'stored token',
  'remote-token': 'token checked remotely',
  'shared-secret': 'shared secret',
  'clerk-session': 'Clerk session',
  'clerk-oauth': 'Clerk OAuth token',
  'firebase-token': 'Firebase token',
  'client-certificate': 'client certificate',
  identity: 'signed-in user',
  passport: 'Passport',
};

export function credentialLabel(kind: string): string {
  return LABELS[kind] ?? kind.replaceAll('-', ' ');
}

/** `xApiKey`, `X-API-KEY` and `x_api_key` all give `x api key`. */
export const wordsOf = memoize((name) =>
  name
    .replace(/([a-z\d])([A-Z])|([A-Z])([A-Z][a-z]{2})/g, '$1$3 $2$4')
    .replace(/[^A-Za-z\d]+/g, ' ')
    .trim()
    .toLowerCase(),
);

const CREDENTIAL_WORD =
  /\b(auth|authorization|authentication|bearer|credentials?|jwt|otp|hmac|sig|signature|sid|sess|pwd?|passwd|passcode|passphrase)\b|(token|secret|password|(api|auth|secret)key)s?\b|\b(api|access|admin|auth|app|master|private|service|internal|license) keys?\b/;
const HEADER_WORD = /\b(key|cookie)$|session/;
const NOT_A_CREDENTIAL =
  /\b(csrf|xsrf|captcha|recaptcha|turnstile|idempotency|websocket key|page|next|pagination|continuation|cursor|sync|push|fcm|device|cart|basket|guest|visitor|anon(ymous)?|analytics|tracking)\b|\b(type|kind|name|address|symbol|count|length|url|uri|provider|method|source|scheme|mode|at|expiry)$|token id$/;
/** Who or what a credential is for, which others may know. */
const ABOUT_A_CREDENTIAL =
  /\b(user(name)?|e ?mails?|domains?|hosts?|realm|issuer|roles?|groups?|alg(orithm)?s?|tag|prefix|version|enabled)$|\b(user|credential|key|tenant|account) ?ids?$/;

function isAboutOne(words: string): boolean {
  return NOT_A_CREDENTIAL.test(words) || ABOUT_A_CREDENTIAL.test(words);
}

export const isCredentialName = memoize((name) => {
  const words = wordsOf(name);
  return CREDENTIAL_WORD.test(words) && !isAboutOne(words);
});

const IDENTITY =
  /\b(user(name|id)?|isadmin|isauth\w*|auth\w*|account|principal|identity|claims|(is)?logged\w*|login|signed|admin|passport|uid|member|customer|roles?|permissions|me|email|jwt)\b/;

const STATE_OF_A_CHECK = /\b(err(or)?s?|fail\w*|(dis|en)abled|required)\b/;

/** Whether a property of a request, session or context is one that holds who the caller is. */
export function isIdentityName(name: string): boolean {
  const words = wordsOf(name);
  if (STATE_OF_A_CHECK.test(words)) return false;
  return (
    (IDENTITY.test(words) && !/\b(agent|ip|info|locale|lang\w*)\b/.test(words)) ||
    isCredentialName(name)
  );
}

export function isCredentialInput({ place, name }: CallerInput): boolean {
  // `cookies().get(name).value` leaves only the field's name when the cookie's own is not known.
  if (name === undefined || name === 'value') return place === 'cookie';
  if (isCredentialName(name)) return true;
  const words = wordsOf(name);
  const inHeader = place === 'header' || place === 'cookie';
  return inHeader && HEADER_WORD.test(words) && !isAboutOne(words);
}

/** The credential that a value still is, as opposed to claims read out of one. */
export function presentedCredential(origin: Origin): CallerInput | undefined {
  return origin.inputs?.find((input) => !input.decodedAt && isCredentialInput(input));
}

const STANDARD_HEADER =
  /^(accept|content|sec|access control|if|cache|x forwarded(?! for)|x requested|cf)\b|^(origin|referer|referrer|host|connection|range)$/;

/** A header that every client sends or negotiates with, so no test of it is a bypass. */
export function isStandardHeader({ place, name }: CallerInput): boolean {
  return place === 'header' && name !== undefined && STANDARD_HEADER.test(wordsOf(name));
}

/** The anonymous request asks for no language or compression, which spares reading how one is picked. */
export function isPreference({ place, name = '' }: CallerInput): boolean {
  return place === 'header' && /^accept-(encoding|language|charset)$/i.test(name);
}

const SECRET_SETTING =
  /(secret|token|password|passwd|passphrase|apikey|\b(key|pass|pwd|salt|issuer|audience|(jwks|supabase) ur[il]|client id))s?( (hash|b64|base64|hex|list|value|old|new|previous|live|test|prod|v\d|\d+))?$/;
const SWITCH_SETTING = /\b(disabled?|enabled?|skip|allow|require|use|no|ignore|without)\b/;
const STAGE_SETTING = /(^| )(env|environment|stage)$/;

export function settingKind(name: string): Setting['kind'] {
  const words = wordsOf(name);
  if (STAGE_SETTING.test(words)) return 'stage';
  return SECRET_SETTING.test(words) && !SWITCH_SETTING.test(words) ? 'secret' : 'option';
}

export function isProductionName(text: string): boolean {
  return /^(prod|production|prd|live|release)$/i.test(text);
}

export function secretSetting(origin: Origin): Setting | undefined {
  return origin.settings?.find((setting) => setting.kind === 'secret');
}

export function describeInput({ place, name }: CallerInput): string {
  const noun = {
    request: 'request',
    header: 'header',
    cookie: 'cookie',
    query: 'query parameter',
    param: 'path parameter',
    body: 'body field',
    method: 'method',
    other: 'value',
  }[place];
  if (name !== undefined) return `the ${name} ${noun}`;
  return place === 'body' ? 'the request body' : `the caller's ${noun}`;
}

/** The kind of credential that an input is, when no library says so. */
export function credentialKindOf(input: CallerInput | undefined, fallback: string): string {
  const words = wordsOf(input?.name ?? '');
  if (/\b(sig|signature|hmac)\b/.test(words)) return 'hmac';
  if (/key/.test(words)) return 'api-key';
  if (/(?<!by)pass|pwd|\bpw\b/.test(words)) return 'password';
  if (words === 'authorization' && input?.decodedAt) return 'basic';
  return input?.place === 'cookie' || /session|cookie/.test(words) ? 'session' : fallback;
}
