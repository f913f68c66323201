import type { Protocol, SignInProvider } from './mail-settings.ts';

export interface SignInEndpoints {
  authorization: string;
  token: string;
}

interface SignInTerms {
  name: string;
  endpoints: (tenant: string) => SignInEndpoints;
  /** For the signed-in address, and for a refresh token where a scope asks for that. */
  baseScopes: readonly string[];
  scopes: Record<Protocol, string>;
  parameters: Record<string, string>;
  /** The ID token's claims that may hold the name to log in with, the best first. */
  userClaims: readonly string[];
  /** A scope that the person can untick on the consent page. */
  optionalScope?: string;
}

const ALL_OF_GMAIL = 'https://mail.google.com/';

export const SIGN_IN_TERMS: Record<SignInProvider, SignInTerms> = {
  google: {
    name: 'Google',
    endpoints: () => ({
      authorization: 'https://accounts.google.com/o/oauth2/v2/auth',
      token: 'https://oauth2.googleapis.com/token',
    }),
    baseScopes: ['openid', 'email'],
    scopes: { imap: ALL_OF_GMAIL, pop3: ALL_OF_GMAIL, smtp: ALL_OF_GMAIL },
    // Google gives a refresh token only with a consent, so a second sign-in must ask for it again.
    parameters: { access_type: 'offline', prompt: 'consent' },
    userClaims: ['email'],
    optionalScope: ALL_OF_GMAIL,
  },
  microsoft: {
    name: 'Microsoft',
    endpoints: (tenant) => {
      const base = `https://login.microsoftonline.com/${encodeURIComponent(tenant)}/oauth2/v2.0`;
      return { authorization: `${base}/authorize`, token: `${base}/token` };
    },
    // The name that one signs in with comes only with `profile`, and a work account may have no `email`.
    baseScopes: ['openid', 'email', 'profile', 'offline_access'],
    scopes: {
      imap: 'https://outlook.office.com/IMAP.AccessAsUser.All',
      pop3: 'https://outlook.office.com/POP.AccessAsUser.All',
      smtp: 'https://outlook.office.com/SMTP.Send',
    },
    parameters: {},
    userClaims: ['preferred_username', 'email'],
  },
};

export function scopesFor(provider: SignInProvider, protocols: readonly Protocol[]): string[] {
  return protocols.map((protocol) => SIGN_IN_TERMS[provider].scopes[protocol]);
}
