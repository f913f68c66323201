import { hash, randomBytes } from 'node:crypto';
import { z } from 'zod';
import { ConnectionFailure } from '#sources/connection';
import type { SignInProvider } from './mail-settings.ts';
import { SIGN_IN_TERMS, type SignInEndpoints } from './sign-in-providers.ts';

/** The operator's own registration with the provider. */
export interface SignInOptions {
  clientId: string;
  clientSecret?: string;
  redirectUri: string;
  /** Microsoft's alone: `common` unless given. */
  tenant?: string;
  endpoints?: SignInEndpoints;
}

export interface Tokens {
  accessToken: string;
  /** When the access token expires, in milliseconds since 1970. */
  expiresAt: number;
  refreshToken: string;
}

/** `state` comes back with the code. `verifier` stays secret until then. */
export interface PendingSignIn {
  url: string;
  state: string;
  verifier: string;
}

export interface SignedIn {
  /** The name to log in with. At work it often looks like an address, and is none that mail should come from. */
  user: string;
  address: string;
  tokens: Tokens;
}

const TIMEOUT_MS = 15_000;
const GRANTED = z.object({
  access_token: z.string().min(1),
  expires_in: z.coerce.number().nonnegative().catch(0),
  refresh_token: z.string().optional(),
  id_token: z.string().optional(),
  scope: z.string().optional(),
});
const REFUSED = z.object({ error: z.string().regex(/^\w{1,64}$/) });
/** Microsoft gives the last two when a policy wants the person present. */
const NEEDS_THE_PERSON = ['invalid_grant', 'interaction_required', 'consent_required'];

/** The client's side of OAuth 2 with Google or Microsoft. It stores nothing, and fails with a `ConnectionFailure`. */
export class SignInClient {
  private readonly terms: (typeof SIGN_IN_TERMS)[SignInProvider];
  private readonly endpoints: SignInEndpoints;

  constructor(
    provider: SignInProvider,
    private readonly options: SignInOptions,
  ) {
    this.terms = SIGN_IN_TERMS[provider];
    this.endpoints = options.endpoints ?? this.terms.endpoints(options.tenant ?? 'common');
  }

  /** Where to send the person. `address` preselects their account. */
  begin(scopes: readonly string[], address?: string): PendingSignIn {
    const { baseScopes, parameters } = this.terms;
    const [state, verifier] = [randomBytes(32).toString('base64url'), randomBytes(32).toString('base64url')];
    const url = new URL(this.endpoints.authorization);
    const query = {
      response_type: 'code',
      client_id: this.options.clientId,
      redirect_uri: this.options.redirectUri,
      scope: [...new Set([...scopes, ...baseScopes])].join(' '),
      state,
      code_challenge: hash('sha256', verifier, 'base64url'),
      code_challenge_method: 'S256',
      ...parameters,
      ...(address !== undefined && { login_hint: address }),
    };
    for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
    return { url: url.href, state, verifier };
  }

  /** Whoever signed in need not be the one who was preselected. */
  async finish(code: string, verifier: string): Promise<SignedIn> {
    const granted = await this.requestTokens({
      grant_type: 'authorization_code',
      code,
      code_verifier: verifier,
      redirect_uri: this.options.redirectUri,
    });
    const claims = this.claimsIn(granted.id_token);
    const user = firstAddress(claims, this.terms.userClaims);
    if (!user) throw this.needsSignIn('did not say which address signed in');
    const [scopes, { optionalScope }] = [granted.scope?.split(' '), this.terms];
    if (optionalScope && scopes?.includes('openid') && !scopes.includes(optionalScope))
      throw this.needsSignIn('gave no access to the mail, since its box on the consent page was not ticked');
    if (!granted.refresh_token) throw this.needsSignIn('did not allow access while you are away');
    const address = firstAddress(claims, ['email']) ?? user;
    return { user, address, tokens: tokensOf(granted, granted.refresh_token) };
  }

  /** Microsoft gives a new refresh token each time, and Google mostly leaves the old one standing. */
  async refresh(refreshToken: string): Promise<Tokens> {
    const granted = await this.requestTokens({ grant_type: 'refresh_token', refresh_token: refreshToken });
    return tokensOf(granted, granted.refresh_token || refreshToken);
  }

  private async requestTokens(grant: Record<string, string>): Promise<z.output<typeof GRANTED>> {
    const { clientId, clientSecret } = this.options;
    const { name } = this.terms;
    const response = await fetch(this.endpoints.token, {
      method: 'POST',
      body: new URLSearchParams({
        ...grant,
        client_id: clientId,
        ...(clientSecret && { client_secret: clientSecret }),
      }),
      redirect: 'manual',
      signal: AbortSignal.timeout(TIMEOUT_MS),
    }).catch(() => {
      throw new ConnectionFailure('failed', `${name}'s sign-in service could not be reached.`);
    });
    const answer: unknown = await response.json().catch(() => undefined);
    const granted = GRANTED.safeParse(answer);
    if (response.ok && granted.success) return granted.data;

    // Only the error's code is repeated, since its description may quote the request.
    const error = [400, 401, 403].includes(response.status) ? REFUSED.safeParse(answer).data?.error : undefined;
    if (error && NEEDS_THE_PERSON.includes(error)) throw this.needsSignIn(`no longer accepts this sign-in (${error})`);
    if (error === 'invalid_client' || error === 'unauthorized_client') {
      const remedy = "An administrator should check the client's id and secret, which may have expired.";
      throw new ConnectionFailure('failed', `${name} does not accept Postern's client (${error}). ${remedy}`);
    }
    throw new ConnectionFailure(
      'failed',
      `${name}'s sign-in service gave no token (${error ?? `HTTP ${response.status}`}).`,
    );
  }

  /** It came straight from the token endpoint, so TLS stands in for its signature (OpenID Connect Core §3.1.3.7). */
  private claimsIn(idToken = ''): Record<string, unknown> {
    const claims = claimsOf(idToken);
    return [claims.aud].flat().includes(this.options.clientId) ? claims : {};
  }

  private needsSignIn(reason: string): ConnectionFailure {
    return new ConnectionFailure('signin', `${this.terms.name} ${reason}. Sign in again.`);
  }
}

function firstAddress(claims: Record<string, unknown>, names: readonly string[]): string | undefined {
  return names
    .map((name) => claims[name])
    .find((value): value is string => typeof value === 'string' && /^[^\s@\p{Cc}]+@[^\s@\p{Cc}]+$/u.test(value));
}

function tokensOf({ access_token, expires_in }: z.output<typeof GRANTED>, refreshToken: string): Tokens {
  return { accessToken: access_token, expiresAt: Date.now() + expires_in * 1000, refreshToken };
}

function claimsOf(jwt: string): Record<string, unknown> {
  try {
    return z.looseObject({}).parse(JSON.parse(Buffer.from(jwt.split('.')[1] ?? '', 'base64url').toString()));
  } catch {
    return {};
  }
}
