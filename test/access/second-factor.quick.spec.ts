import { tablesHolding } from '../support/database.js';
import { Postern } from '../support/postern.js';
import { totpOf } from '../support/totp.js';

const password = 'a long password';

let postern, name, token;
let users = 0;

beforeAll(async () => (postern = await Postern.start()));
afterAll(() => postern.stop());
beforeEach(async () => (token = await postern.newUser((name = `person${++users}`))));

const ask = (method, route, body) => postern.request(method, `/v1/second-factor${route}`, { body, token });
const logIn = (proof) => postern.request('POST', '/v1/session', { body: { name, password, ...proof }, token: null });
const statusWith = async (session) => (await postern.request('GET', '/v1/accounts', { token: session })).status;

async function enrol() {
  const { secret } = (await ask('POST', '/totp')).body;
  return { secret, ...(await ask('PUT', '/totp', { password, secret, code: totpOf(secret) })).body };
}

it("makes the tests' codes as RFC 6238 does", () => {
  expect(totpOf('GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ', 0, 59_000)).toBe('287082');
});

it('opens nothing for a password alone, and ends the sessions that it has opened', async () => {
  const earlier = (await logIn()).body.token;
  const { secret, recoveryCodes } = await enrol();

  const { status, body, headers } = await logIn();

  expect([status, body.code, body.token, headers.get('set-cookie')]).toEqual([401, 'second_factor', undefined, null]);
  expect([await statusWith(earlier), await statusWith(token), await statusWith(password)]).toEqual([401, 200, 401]);
  for (const proof of [{ code: '' }, { code: '000000x' }, { passkey: { id: 'x', response: {} } }])
    expect((await logIn(proof)).status).toBe(401);
  expect((await logIn({ password: 'wrong', code: recoveryCodes[0] })).body.code).toBe('unauthorized');
  for (const text of [secret, recoveryCodes[0].replaceAll('-', '')])
    expect(await tablesHolding(postern.databaseUrl, text)).toEqual([]);
});

it('takes each code once, also when two come at the same time', async () => {
  const { secret, recoveryCodes } = await enrol();

  for (const code of [totpOf(secret, 1).replace(/^.../, '$& '), recoveryCodes[3].toUpperCase()]) {
    const statuses = (await Promise.all([logIn({ code }), logIn({ code })])).map(({ status }) => status);
    expect(statuses.sort()).toEqual([200, 401]);
  }
  expect((await ask('GET', '')).body).toEqual({ totp: true, passkeys: [], recoveryCodesLeft: 9 });
});

it('stops a guesser, and still lets the owner in with a recovery code', async () => {
  const { secret, recoveryCodes } = await enrol();

  for (let guess = 0; guess < 5; guess++) await logIn({ code: totpOf(secret, 10 + guess) });

  expect([(await logIn({ code: totpOf(secret, 1) })).status, (await logIn({ code: recoveryCodes[0] })).status]).toEqual(
    [429, 200],
  );
});

it('is changed only with the password, and set only with a right code', async () => {
  const { secret } = (await ask('POST', '/totp')).body;
  expect((await ask('PUT', '/totp', { password, secret, code: totpOf(secret, 9) })).body.faults).toMatchObject([
    { field: 'code' },
  ]);
  expect((await logIn()).status).toBe(200);
  const { recoveryCodes } = await enrol();

  for (const [method, route] of [
    ['DELETE', '/totp'],
    ['POST', '/recovery-codes'],
    ['POST', '/passkeys/options'],
  ])
    expect((await ask(method, route, { password: 'wrong' })).status).toBe(403);

  await ask('POST', '/recovery-codes', { password });
  expect((await logIn({ code: recoveryCodes[0] })).status).toBe(401);
  await ask('DELETE', '/totp', { password });
  expect([(await logIn()).status, (await ask('GET', '')).body.recoveryCodesLeft]).toEqual([200, 0]);
});

it("outlasts a new password, and is reset only on the server's machine", async () => {
  await enrol();
  await postern.cli(['user', 'reset-password', name], { input: password });
  expect([(await logIn()).status, (await postern.request('DELETE', `/v1/users/${name}/second-factor`)).status]).toEqual(
    [401, 403],
  );

  await postern.cli(['user', 'reset-second-factor', name]);

  expect((await logIn()).status).toBe(200);
});

it("lists one's own sessions, and ends one", async () => {
  const [second, strangers] = [(await logIn()).body.token, await postern.newUser('stranger')];
  const { items } = await postern.call('GET', '/v1/sessions', undefined, token);
  const end = (as) => postern.request('DELETE', `/v1/sessions/${items[0].id}`, { token: as });

  expect(items).toMatchObject([{ current: false, ip: '127.0.0.1' }, { current: true }]);
  expect([(await end(strangers)).status, (await end(token)).status, await statusWith(second)]).toEqual([404, 204, 401]);
});
