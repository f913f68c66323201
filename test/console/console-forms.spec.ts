import { sendTexts, USER_PASSWORD } from '../support/console.js';
import { PASSWORD } from '../support/dovecot.js';
import { press, titled, useMailConsole } from '../support/mail-console.js';
import { Receiver } from '../support/receiver.js';
import { totpOf } from '../support/totp.js';
import { eventually } from '../support/wait.js';

let postern, dovecot, visitor, page, user, token, address;
const { call, card, addAccount } = useMailConsole(
  (given) => ({ postern, dovecot, visitor, page, user, token, address } = given),
);

const NO_MAIL = { name: 'notes.mbox', mimeType: 'text/plain', buffer: Buffer.from('Just some notes.') };
const dialog = () => page.getByRole('dialog');

async function logIn() {
  await visitor.fill({ Name: user, Password: USER_PASSWORD });
  await visitor.press('Enter');
}

describe('a second factor', () => {
  it('is a passkey', async () => {
    const devTools = await visitor.context.newCDPSession(page);
    await devTools.send('WebAuthn.enable');
    const options = { protocol: 'ctap2', transport: 'internal', hasUserVerification: true, isUserVerified: true };
    await devTools.send('WebAuthn.addVirtualAuthenticator', { options: { ...options, hasResidentKey: true } });
    // A passkey belongs to a host's name, which an IP address is not.
    await page.goto(`${postern.url.replace('127.0.0.1', 'localhost')}/settings`);
    await logIn();
    await visitor.button('Add a passkey').click();
    await visitor.fill({ 'Its name': 'Laptop', 'Your password': USER_PASSWORD });
    await press('Add a passkey', dialog());
    await visitor.sees('Keep these somewhere safe');
    await visitor.button(`Log out ${user}`).click();

    await logIn();
    await visitor.button('Use a passkey').waitFor();
    expect(await visitor.barriers()).toEqual([]);
    expect(await page.evaluate(() => fetch('/v1/accounts').then(({ status }) => status))).toBe(401);
    await visitor.button('Use a passkey').click();

    await visitor.button(`Log out ${user}`).waitFor();
  });

  it('is an authenticator app, with recovery codes', async () => {
    await page.goto('/settings');
    await visitor.button('Add an authenticator app').click();
    const secret = await dialog().locator('pre').innerText();
    await visitor.fill({ "The app's code": totpOf(secret), 'Your password': USER_PASSWORD });
    expect(await visitor.barriers()).toEqual([]);
    await press('Add an authenticator app', dialog());
    const codes = await page.getByRole('group', { name: 'Your recovery codes' }).locator('pre').innerText();
    await visitor.button(`Log out ${user}`).click();

    await logIn();
    await visitor.fill({ Code: codes.split('\n')[0] });
    await visitor.press('Enter');

    await visitor.button(`Log out ${user}`).waitFor();
  });
});

it('ends another session', async () => {
  const other = await postern.call('POST', '/v1/session', { name: user, password: USER_PASSWORD }, null);
  await page.goto('/settings');
  await visitor.button('End').click();
  await eventually(async () => (await postern.fetch('/v1/accounts', { token: other.token })).status === 401);
});

it('keeps a new token in sight while an old one is revoked', async () => {
  await call('POST', '/v1/tokens', { name: 'Old' });
  await page.goto('/settings');
  await visitor.fill({ Label: 'New' });
  await visitor.press('Enter');
  await visitor.sees('Your new token');
  await press('Revoke', page.getByRole('row', { name: 'Old' }));
  await press('Revoke', dialog());

  await page.getByRole('row', { name: 'Old' }).waitFor({ state: 'detached' });
  expect(await page.getByText('Your new token').count()).toBe(1);
});

it('asks before another user name replaces an account’s mail', async () => {
  await addAccount({ INBOX: titled('Mine') });
  const other = dovecot.newUser();
  await page.goto('/sources/account?name=work');

  await visitor.fill({ 'User name': other, Password: PASSWORD });
  await visitor.button('Save login').click();
  await page.locator('input[type=checkbox]:invalid:focus').or(page.getByText('The login works')).waitFor();
  expect((await call('GET', '/v1/accounts/work')).user).toBe(address);
  await page.getByLabel('Use this login all the same').check();
  await visitor.button('Save login').click();

  await eventually(async () => (await call('GET', '/v1/accounts/work')).user === other);
});

it('leaves no account after a wrong first file', async () => {
  await page.goto('/sources/files');
  await visitor.field('Files to import').setInputFiles(NO_MAIL);
  await page.getByRole('main').getByRole('alert').or(card('notes.mbox')).first().waitFor();
  expect((await call('GET', '/v1/accounts')).items).toEqual([]);
});

it('reports an upload that fails after its page was left', async () => {
  await page.goto('/sources/files');
  const upload = new Promise((resolve) => void page.route('**/v1/imports?*name=*', resolve));
  await visitor.field('Files to import').setInputFiles(NO_MAIL);
  const route = await upload;
  await visitor.link('Outbox').click();
  await visitor.sees('Nothing is waiting');
  await route.abort();

  await visitor.sees('The upload failed');
});

it('shows a failed webhook delivery as that, and an alert with its URL’s faults at the field', async () => {
  const receiver = await Receiver.start();
  try {
    receiver.respond = (response) => response.writeHead(500).end();
    const device = await call('POST', '/v1/devices', { name: 'Pixel' });
    const grant = await call('POST', '/v1/grants', { app: 'Hooked', rules: [{ path: 'all' }], access: 'content' });
    await postern.call('POST', '/v1/webhooks', { path: 'all', url: receiver.url }, grant.hash);
    await sendTexts(postern, device, [{ text: 'Hello' }]);
    await eventually(async () =>
      JSON.stringify(await call('GET', `/v1/audit?grant=${grant.id}`)).includes('undelivered'),
    );
    await page.goto(`/apps/${grant.id}`);
    await page
      .getByRole('row', { name: /Was to be sent changes.*Not delivered/i })
      .first()
      .waitFor();

    await page.goto('/alerts');
    await visitor.fill({ URL: 'ntfy' });
    await visitor.press('Enter');
    await visitor.faultAt('URL', 'URL must be');
    await visitor.fill({ URL: `${receiver.url}/topic` });
    await visitor.press('Enter');
    await visitor.button('Send a test').click();
    await visitor.sees('The last post failed');
    await addAccount({ INBOX: [] });
    const terms = { access: 'content', actions: ['send'], confirm: ['send'] };
    const { hash } = await call('POST', '/v1/grants', { app: 'Asker', rules: [{ path: 'all' }], ...terms });
    await postern.call('POST', '/v1/content/mail/work/out', { to: ['bob@example.org'], subject: 'May I?' }, hash);
    await card(/approv/).waitFor();
    expect(await visitor.barriers()).toEqual([]);
  } finally {
    receiver.stop();
  }
});

describe('the query page', () => {
  const found = () => page.getByRole('cell', { name: 'Your card' });
  beforeEach(() => addAccount({ INBOX: titled('Your card', 'Other') }));

  it.each(["all?columns=subject&selection=subject LIKE '%card%'", 'all/sender%40example.org?columns=subject'])(
    'answers %s',
    async (Path) => {
      await page.goto('/query?path=sms');
      await visitor.fill({ Path });
      await visitor.press('Enter');

      await found().waitFor();
    },
  );

  it('drops a grant that has ended', async () => {
    const grant = await call('POST', '/v1/grants', { app: 'App', rules: [{ path: 'all' }], access: 'content' });
    await page.goto(`/query?path=all&as=${grant.id}`);
    await found().first().waitFor();

    await postern.fetch(`/v1/grants/${grant.id}`, { method: 'DELETE', token });

    await eventually(() => expect(page.url()).not.toContain('as='));
    await visitor.sees('That grant has ended');
  });
});
