import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { launchBrowser } from '../support/browser.js';
import { freshDatabase, tablesHolding } from '../support/database.js';
import { mail } from '../support/mail.js';
import { startPop3Dovecot } from '../support/pop3-dovecot.js';
import { MAIN, Postern } from '../support/postern.js';
import { SignInService } from '../support/provider-sign-in.js';
import { refusal, Smtp } from '../support/smtp.js';
import { eventually } from '../support/wait.js';

let service, dovecot, postern, address;

beforeAll(async () => {
  service = await SignInService.start();
  const passdb = service.dovecotPassdb();
  dovecot = await startPop3Dovecot({ certificateFor: 'IP:127.0.0.1', settings: passdb });
  const env = { POSTERN_DATABASE_URL: await freshDatabase(), NODE_EXTRA_CA_CERTS: dovecot.certificate };
  for (const provider of ['GOOGLE', 'MICROSOFT']) {
    env[`POSTERN_${provider}_CLIENT_ID`] = service.options.clientId;
    env[`POSTERN_${provider}_CLIENT_SECRET`] = service.options.clientSecret;
    env[`POSTERN_${provider}_SIGN_IN_URL`] = service.url;
    env[`POSTERN_${provider}_MAIL_HOST`] = '127.0.0.1';
  }
  postern = await Postern.start({ ownProcess: true, env: { ...env, POSTERN_ALLOW_PRIVATE_HOSTS: '127.0.0.0/8' } });
});
afterAll(() => Promise.all([postern.stop(), dovecot.stop(), service.stop()]));
beforeEach(() => {
  service.claims = { email: (address = dovecot.newUser()) };
  service.tamper = () => undefined;
  dovecot.deliver(address, 'INBOX', [{ raw: mail({ subject: 'hello' }) }]);
});
afterEach(() => postern.request('DELETE', `/v1/accounts/${address}`));

const portFor = (kind) => (kind === 'pop3' ? dovecot.pop3TlsPort : dovecot.tlsPort);
const returnOf = async (url) => (await fetch(url, { redirect: 'manual' })).headers.get('location');

/** The person agrees at the provider, and Postern gets what comes back. */
async function signIn(request, { beginner, finisher } = {}) {
  const { url } = await postern.call('POST', '/v1/sign-ins', request, beginner);
  const { state, code } = Object.fromEntries(new URL(await returnOf(url)).searchParams);
  return (await postern.request('POST', '/v1/sign-ins/finish', { body: { state, code }, token: finisher })).body;
}

describe.each([
  ['google', 'imap'],
  ['microsoft', 'pop3'],
])('a sign-in with %s, over %s', (provider, kind) => {
  const add = () => signIn({ provider, kind, port: portFor(kind) });
  const reconnect = () => postern.call('PATCH', `/v1/accounts/${address}`, { pollSeconds: 3600 });
  const refreshTokensUsed = (from) => service.requests.slice(from).map(({ refresh_token }) => refresh_token);

  it('syncs, renews a withdrawn token, and always uses the newest refresh token', async () => {
    const from = service.requests.length;
    expect(await add()).toMatchObject({ name: address, kind, user: address, signIn: provider, tls: 'implicit' });
    await postern.reaches(address, 'live');

    for (const restart of [reconnect, () => postern.restart()]) {
      service.active.clear();
      await restart();
      await postern.sync(address);
    }

    expect(await postern.subjects(`mail/${address}`)).toEqual(['hello']);
    const given = service.answers.slice(from).map(({ refresh_token }) => refresh_token);
    expect(refreshTokensUsed(from + 1)).toEqual(given.slice(0, 2));
    expect(await tablesHolding(postern.databaseUrl, given[2])).toEqual([]);
    expect(postern.output).not.toContain(given[2]);
  });

  it('goes on by itself after the mail server has refused even a fresh token', async () => {
    await add();
    await postern.reaches(address, 'live');
    const from = service.requests.length;
    service.active.clear();
    service.tamper = () => service.requests.length === from && service.active.clear();

    await reconnect();
    await eventually(() => service.requests.length > from);
    dovecot.deliver(address, 'INBOX', [{ raw: mail({ subject: 'later' }) }]);

    await eventually(async () => expect(await postern.subjects(`mail/${address}`)).toContain('later'));
    expect(service.requests.length).toBe(from + 2);
  });

  it('asks to sign in again once the provider refuses, and takes only the same address', async () => {
    await add();
    service.active.clear();
    service.tamper = (response) => Object.assign(response, { statusCode: 400, body: { error: 'invalid_grant' } });
    await reconnect();
    expect(await postern.reaches(address, 'error')).toMatchObject({
      errorCode: 'login_signin',
      error: expect.stringContaining('Sign in again'),
    });
    service.tamper = () => undefined;

    service.claims = { email: 'someone.else@postern.test' };
    expect(await signIn({ account: address })).toMatchObject({ status: 409 });
    service.claims = { email: address };
    await signIn({ account: address });

    await postern.reaches(address, 'live');
  });
});

it("keeps the caller's address, and logs in with the name that signed in", async () => {
  const account = await signIn({ provider: 'microsoft', port: dovecot.tlsPort, address: 'ada.lee@firm.test' });

  expect(account).toMatchObject({ user: address, address: 'ada.lee@firm.test' });
  expect(await signIn({ account: address })).toMatchObject({ address: 'ada.lee@firm.test' });
});

it('lets no caller choose where a token goes', async () => {
  expect(
    (await postern.request('POST', '/v1/sign-ins', { body: { provider: 'google', host: '127.0.0.2' } })).status,
  ).toBe(400);
  await signIn({ provider: 'google', port: dovecot.tlsPort });

  for (const body of [
    { host: '127.0.0.2' },
    { tls: 'none', port: dovecot.port },
    { pinnedCertificate: '0'.repeat(64) },
  ]) {
    expect((await postern.request('PATCH', `/v1/accounts/${address}`, { body })).body.detail).toMatch(
      /works only with its provider/,
    );
  }
});

it("gives nobody the mail of a person who follows another user's link", async () => {
  const beginner = await postern.newUser('beginner');

  expect(await signIn({ provider: 'google', port: dovecot.tlsPort }, { beginner })).toMatchObject({
    status: 400,
    detail: expect.stringContaining('another user'),
  });
});

it('is finished by the page that the provider returns to, after a log-in', async () => {
  const token = await postern.newUser('ann');
  const { url } = await postern.call(
    'POST',
    '/v1/sign-ins',
    { provider: 'google', name: 'work', port: dovecot.tlsPort },
    token,
  );
  const browser = await launchBrowser();
  try {
    const page = await browser.newPage();
    await page.goto(url);
    await page.getByLabel('Name').fill('ann');
    await page.getByLabel('Password', { exact: true }).fill('a long password');
    await page.getByRole('button', { name: 'Log in' }).click();

    await page.getByText('Postern is syncing “work”').waitFor();
  } finally {
    await browser.close();
  }
  await eventually(async () => expect(await postern.subjects('mail/work', {}, token)).toEqual(['hello']));
});

it('is finished in the terminal by pasting the address', async () => {
  const options = ['--sign-in', 'google', '--port', String(dovecot.tlsPort), '--data-dir', postern.dataDir];
  const cli = spawn(process.execPath, [MAIN, 'account', 'add', ...options], { env: {} });
  let output = '';
  for (const stream of [cli.stdout, cli.stderr]) stream.on('data', (text) => (output += text));

  cli.stdin.end(`${await returnOf(await eventually(() => /(http:\S+)\n/.exec(output)[1]))}\n`);

  expect([(await once(cli, 'close'))[0], output]).toEqual([0, expect.stringMatching(/ live +1/)]);
});

it("finds a big provider's servers from the address alone, and says when there are none", async () => {
  const find = async (written) =>
    (await postern.request('POST', '/v1/autoconfig', { body: { address: written } })).body;

  expect(await find('Ada@Outlook.com')).toMatchObject({
    source: 'preset',
    signIn: 'microsoft',
    takesPassword: false,
    imap: { host: 'outlook.office365.com', port: 993 },
  });
  expect((await find('ada@hotmail.co.uk')).smtp.host).toBe('smtp-mail.outlook.com');
  expect([(await find('ada@postern.test')).status, (await find('ada')).status]).toEqual([404, 400]);
});

it("sends with a sign-in's token, renews one that the SMTP server refuses, and asks for that right only if wanted", async () => {
  const smtp = await Smtp.start({
    key: readFileSync(join(dovecot.folder, 'key.pem')),
    cert: readFileSync(dovecot.certificate),
  });
  const tokens = [];
  smtp.at = (step, login) => {
    if (step === 'auth' && tokens.push(login.accessToken) % 2 === 1) throw refusal(535, 'Token withdrawn');
  };
  const request = { provider: 'microsoft', port: dovecot.tlsPort, smtpPort: smtp.port };
  const scopeOf = async (send) =>
    new URL((await postern.call('POST', '/v1/sign-ins', { ...request, send })).url).searchParams.get('scope');
  expect([await scopeOf(undefined), await scopeOf(false)]).toEqual([
    expect.stringContaining('SMTP.Send'),
    expect.not.stringContaining('SMTP'),
  ]);
  const { smtp: own } = await signIn(request);
  const change = async (fields) =>
    (await postern.request('PATCH', `/v1/accounts/${address}`, { body: { smtp: { ...own, ...fields } } })).status;
  expect([
    await change({ host: 'localhost' }),
    await change({ tls: 'none' }),
    await change({ senderName: 'Ada' }),
  ]).toEqual([400, 400, 200]);

  await postern.call('POST', `/v1/accounts/${address}/check-sending`);
  await postern
    .carryOut('POST', `mail/${address}/out`, { to: ['ann@example.org'], subject: 'Hello' })
    .finally(() => smtp.stop());

  expect([new Set(tokens).size, smtp.received]).toMatchObject([3, [{ user: address, secure: true }]]);
});
