import { wordsOf } from './credentials';
import type { Check } from './origin';
import type { Ending } from './walk-state';

/** Sign-in, sign-up and reset routes are public: checking a password or a one-time token is their work. */

const SIGN_IN =
  /\b(log ?(in|on|out)|sign ?(in|up|on|out)|regist(er|ration)|forgot(ten)?|(forg[eo]t|reset) ?password|password reset|recover|magic link|oauth2?|oidc|sso|saml|webauthn|passkeys?|(verify|confirm|resend) (e ?mail|code|otp|account)|e ?mail (confirm|verif)\w*|refresh tokens?|authenticate)\b|\bauth(entication)?\b(?! (me|user|profile|sessions?|devices?)\b)/;
const ONCE_ONLY = /\b(reset|sign ?up|regist(er|ration)|create (user )?account)\b/;
const REDEEMS = /\b(invit|unsubscri|activat|verif|confirm|reset|refresh|callback|token)/;

/** The kind of check that handing the caller to an identity library's sign-in or sign-up is. */
export const SIGNS_IN = 'sign-in';

/** Whether an entry point's public name says that it is part of signing in or up. */
export function isSignInName(name: string): boolean {
  return SIGN_IN.test(wordsOf(name));
}

/** A check of something that the caller submits, not of a credential sent with each request. */
export function isSubmitted({ inputs = [] }: Pick<Check, 'inputs'>): boolean {
  return (
    inputs.length > 0 && inputs.every(({ place }) => ['body', 'query', 'param'].includes(place))
  );
}

export function checksPassword(checks: readonly Check[]): boolean {
  return checks.some((check) => check.credential === 'password' && isSubmitted(check));
}

/** Whether a guard sends the caller to an identity provider, or takes the code that one gave. */
export function visitsProvider(name: string, checks: readonly Check[]): boolean {
  const isCallback = /\bcallback\b/.test(wordsOf(name));
  const isSentBack = ({ inputs = [] }: Check): boolean =>
    isCallback && inputs.every(({ place }) => place !== 'header' && place !== 'cookie');
  const isExchange = (check: Check): boolean =>
    ['oauth', 'oidc', 'saml'].includes(check.credential) &&
    (isSubmitted(check) || isSentBack(check));
  return checks.some(isExchange) && (isSignInName(name) || REDEEMS.test(wordsOf(name)));
}

/** Whether the checks that a handler makes are those of signing in, or of redeeming a link. */
export function redeemsSubmission(name: string, all: readonly Check[]): boolean {
  // Such a handler may first send away those who are signed in already.
  const checks =
    all.some(isSubmitted) && ONCE_ONLY.test(wordsOf(name)) ? all.filter((it) => it.inputs) : all;
  if (!checks.every(isSubmitted)) return false;
  const isOneTime = ({ credential, inputs = [] }: Check): boolean =>
    credential === 'token' && inputs.every((input) => input.place !== 'query');
  return (
    isSignInName(name) ||
    REDEEMS.test(wordsOf(name)) ||
    (checks.length > 0 && checks.every(isOneTime))
  );
}

/** A sign-out route sends everyone to the sign-in page, which is its answer and no refusal. */
export function signsOut(name: string, refusals: readonly Ending[]): boolean {
  const redirects = ({ path: { status = 0 } }: Ending): boolean => status >= 300 && status < 400;
  return /\b(log|sign) ?out\b/.test(wordsOf(name)) && refusals.every(redirects);
}

/** A service's own `/login` is for anonymous callers, even if each way to sign in is off by default. */
export function isMainSignIn(name: string, checks: readonly Check[]): boolean {
  const isMain = /^(\/(api|v\d+|auth))*\/(log|sign)-?in$/.test(name);
  return isMain && !checks.some(({ credential }) => credential === 'basic');
}

/** A provider's callback fails without the state that signing in has left. One that wants a user says 401. */
export function lacksSignInState(name: string, refusals: readonly Ending[]): boolean {
  const isOtherError = ({ path: { status = 0 } }: Ending): boolean =>
    status >= 400 && status !== 401;
  return /\bo?auth2?\/[:{]\w+\}?\/callback$/.test(name) && refusals.every(isOtherError);
}
