import { freePort } from '../../../test/support/machine.js';
import { SignInService, TokensInMemory } from '../../../test/support/provider-sign-in.js';
import { SignInClient } from './sign-in-client.ts';
import { scopesFor } from './sign-in-providers.ts';
import { tokenLogin } from './token-login.ts';

let service;
beforeEach(async () => (service = await SignInService.start()));
afterEach(() => service.stop());

const clientOf = (provider, options) => new SignInClient(provider, { ...service.options, ...options });
const queryOf = ({ url }) => Object.fromEntries(new URL(url).searchParams);
const expired = () => new TokensInMemory({ accessToken: 'old', expiresAt: 0, refreshToken: 'first' });

it('asks Google for mail, the address and offline access', () => {
  const pending = clientOf('google', { endpoints: undefined }).begin(
    scopesFor('google', ['imap', 'smtp']),
    'ada@shop.test',
  );

  expect(pending.url).toMatch(/^https:\/\/accounts\.google\.com\/o\/oauth2\/v2\/auth\?/);
  expect(pending.url).not.toContain(pending.verifier);
  expect(queryOf(pending)).toMatchObject({
    scope: 'https://mail.google.com/ openid email',
    access_type: 'offline',
    code_challenge_method: 'S256',
    login_hint: 'ada@shop.test',
    state: pending.state,
  });
});

it("asks Microsoft, in the operator's tenant, for no other protocol than the one in use", () => {
  const pending = clientOf('microsoft', { endpoints: undefined, tenant: 'firm.test' }).begin(
    scopesFor('microsoft', ['pop3']),
  );

  expect(pending.url).toMatch(/^https:\/\/login\.microsoftonline\.com\/firm\.test\/oauth2\/v2\.0\/authorize\?/);
  expect(queryOf(pending).scope).toBe(
    'https://outlook.office.com/POP.AccessAsUser.All openid email profile offline_access',
  );
});

it.each([
  ['google', { email: 'ada@shop.test' }],
  ['microsoft', { preferred_username: 'ada@shop.test', email: 'other@shop.test' }],
  ['microsoft', { preferred_username: '+15550100', email: 'ada@shop.test' }],
])("exchanges %s's code for tokens and the address in %j", async (provider, claims) => {
  service.claims = claims;

  const { user, address, tokens } = await service.signIn(clientOf(provider));

  expect([user, address]).toEqual(['ada@shop.test', claims.email]);
  expect(tokens.refreshToken).toBe(service.answers[0].refresh_token);
  expect(service.requests[0]).toMatchObject({ client_secret: service.options.clientSecret });
});

it('gets nothing for a code without its verifier', async () => {
  const client = clientOf('google');
  const code = await service.consent(client.begin(['mail']));

  await expect(client.finish(code, client.begin(['mail']).verifier)).rejects.toThrow('gave no token');
});

it.each([
  ['no refresh token', (response) => delete response.body.refresh_token],
  ['no ID token', (response) => delete response.body.id_token],
])('does not accept a sign-in with %s', async (_, tamper) => {
  service.tamper = tamper;

  await expect(service.signIn(clientOf('google'))).rejects.toMatchObject({ kind: 'signin' });
});

it("says so when Google's box for mail was not ticked", async () => {
  const granting = (scope) => (service.tamper = ({ body }) => (body.scope = scope));
  const basics = 'openid https://www.googleapis.com/auth/userinfo.email';

  granting(basics);
  await expect(service.signIn(clientOf('google'))).rejects.toThrow('not ticked');
  granting(`https://mail.google.com/ ${basics}`);
  await expect(service.signIn(clientOf('google'))).resolves.toMatchObject({ user: 'ada@shop.test' });
});

it("does not believe another client's ID token", async () => {
  service.claims.aud = 'another-client';

  await expect(service.signIn(clientOf('google'))).rejects.toThrow('which address');
});

it('refreshes once for many callers, and next time with the new refresh token', async () => {
  const [client, store] = [clientOf('microsoft'), expired()];

  const logins = await Promise.all([1, 2, 3].map(() => tokenLogin(client, store)));
  const renewed = await Promise.all(logins.map((login) => login.renewAccessToken(login.accessToken)));

  expect(service.requests.map(({ refresh_token }) => refresh_token)).toEqual([
    'first',
    service.answers[0].refresh_token,
  ]);
  expect(renewed).toEqual(Array(3).fill(service.answers[1].access_token));
  expect(store.tokens.refreshToken).toBe(service.answers[1].refresh_token);
});

it('keeps the refresh token when no new one comes', async () => {
  const store = expired();
  service.tamper = (response) => delete response.body.refresh_token;

  const { accessToken } = await tokenLogin(clientOf('google'), store);

  expect(store.tokens).toMatchObject({ accessToken, refreshToken: 'first' });
});

it('hands out no token that could not be stored', async () => {
  const store = { update: (change) => change(expired().tokens).then(() => Promise.reject(new Error('disk full'))) };

  await expect(tokenLogin(clientOf('microsoft'), store)).rejects.toThrow('disk full');
});

it.each([
  [400, { error: 'invalid_grant', error_description: 'The token "first" has expired.' }, 'signin'],
  [400, { error: 'interaction_required' }, 'signin'],
  [401, { error: 'invalid_client' }, 'failed'],
  [400, { error: 'temporarily_unavailable' }, 'failed'],
  [503, { error: 'invalid_grant' }, 'failed'],
  [200, 'Down for maintenance', 'failed'],
])('takes %d %j as %s, and keeps the tokens', async (statusCode, body, kind) => {
  const store = expired();
  service.tamper = (response) => Object.assign(response, { statusCode, body });

  await expect(tokenLogin(clientOf('google'), store)).rejects.toMatchObject({
    kind,
    message: expect.not.stringContaining('first'),
  });
  expect(store.tokens.refreshToken).toBe('first');
});

it('does not take a service that is down for a reason to sign in again', async () => {
  const endpoints = { ...service.options.endpoints, token: `http://127.0.0.1:${await freePort()}/token` };

  await expect(tokenLogin(clientOf('google', { endpoints }), expired())).rejects.toMatchObject({ kind: 'failed' });
});
