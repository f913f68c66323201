import { join } from 'node:path';
import { sendTexts } from '../support/console.js';
import { Dovecot } from '../support/dovecot.js';
import { scratchFolder } from '../support/machine.js';
import { Mailbox } from '../support/mailbox.js';
import { Assistant } from '../support/mcp.js';
import { Postern } from '../support/postern.js';
import { Receiver } from '../support/receiver.js';
import { refusal, Smtp } from '../support/smtp.js';
import { eventually } from '../support/wait.js';

let postern, dovecot, smtp, receiver, box, target;

beforeAll(async () => {
  const env = { POSTERN_ALLOW_PRIVATE_HOSTS: '127.0.0.1/32' };
  [postern, dovecot, smtp, receiver] = await Promise.all([
    Postern.start({ env }),
    Dovecot.start(),
    Smtp.start(),
    Receiver.start(),
  ]);
});
afterAll(() => Promise.all([postern.stop(), dovecot.stop(), smtp.stop(), receiver.stop()]));
beforeEach(async () => {
  box = await Mailbox.open(postern, dovecot);
  await box.connect({ smtp: smtp.settings() });
  target = await addTarget({ url: `${receiver.url}/${box.name}` });
});
afterEach(async () => {
  await postern.call('DELETE', `/v1/alerts/targets/${target.id}`);
  await box.close();
});

const addTarget = (fields, token) => postern.call('POST', '/v1/alerts/targets', fields, token);
const alerts = async (token) => (await postern.call('GET', '/v1/alerts', undefined, token)).items;
const posted = () => receiver.deliveries(`/${box.name}`).map(({ state, kind, cause }) => `${state} ${kind} ${cause}`);
const arePosted = (...news) => eventually(() => expect(posted()).toEqual(news));

async function refuseLogins(answer) {
  box.proxy.answer = (command) => (/^(LOGIN|AUTHENTICATE)/.test(command) ? answer : undefined);
  box.proxy.dropConnections();
  await postern.reaches(box.name, 'error');
}

async function mend() {
  box.proxy.behave();
  await box.sync();
}

it('tells of a refused password at once: to each target once, to apps, to an assistant and to a script', async () => {
  const [app, stranger] = [await postern.grant(['all']), await postern.newUser('stranger')];
  const assistant = await Assistant.withToken(postern, app.hash);
  await addTarget({ url: `${receiver.url}/stranger` }, stranger);
  const state = async () => [
    (await postern.rows('accounts', {}, app.hash))[0].current,
    (await assistant.call('list_messages')).notCurrent?.accounts,
    (await postern.cli(['status', '--check'])).status,
  ];
  expect(await state()).toEqual([true, undefined, 0]);

  await refuseLogins('NO [AUTHENTICATIONFAILED] Wrong');

  expect(await alerts()).toMatchObject([
    { kind: 'account', subject: box.name, text: expect.stringMatching('password') },
  ]);
  expect([await state(), await alerts(stranger)]).toEqual([[false, [box.name], 1], []]);
  const late = await addTarget({ url: `${receiver.url}/late`, format: 'text' });
  await mend();
  await arePosted('raised account login_password', 'ended account login_password');
  const texts = () => receiver.requests.filter(({ url }) => url === '/late').map(({ body }) => body);
  await eventually(() =>
    expect(texts()).toEqual([expect.stringMatching(/^The account .*\nhttp/), expect.stringMatching(/^Ended/)]),
  );
  expect([await state(), receiver.deliveries('/stranger')]).toEqual([[true, undefined, 0], []]);
  await Promise.all([postern.call('DELETE', `/v1/alerts/targets/${late.id}`), assistant.client.close()]);
});

it('is silent about a brief outage, and not about a long one', async () => {
  const breakDown = async () => {
    await dovecot.stop();
    box.proxy.dropConnections();
    await postern.reaches(box.name, 'error');
    expect(await alerts()).toEqual([]);
  };
  const recover = () => dovecot.resume().then(mend);
  await breakDown();
  await recover();
  expect(await alerts()).toEqual([]);
  await breakDown();

  await postern.sql("UPDATE alert SET since = since - interval '15 min'");

  const [{ cause }] = await alerts();
  await recover();
  await eventually(() =>
    expect(posted()).toEqual([`raised account ${cause}`, expect.stringMatching(/^ended account/)]),
  );
});

it('tells of commands without their content, through an outage of the target, and bounds a flood', async () => {
  const app = await postern.grant(['all'], { actions: ['send'], confirm: ['send'] });
  const mail = { to: ['quetzal@example.org'], subject: 'Quetzal', text: 'Quetzal' };
  const ask = () => postern.submit('POST', `mail/${box.name}/out`, mail, { token: app.hash });
  smtp.at = (step) => step === 'to' && Promise.reject(refusal(550, 'No quetzal here'));
  receiver.respond = (response, request) => {
    receiver.requests.splice(receiver.requests.indexOf(request), 1);
    response.writeHead(503).end();
  };
  const { id } = await ask();
  await eventually(async () => (await postern.call('GET', '/v1/alerts/targets')).items[0].error === 'It answered 503.');
  receiver.respond = (response) => response.end();

  await postern.call('POST', `/v1/commands/${id}/approve`);
  await postern.outcome({ id });
  expect(await alerts()).toMatchObject([{ kind: 'command', subject: id }]);
  await postern.call('POST', `/v1/commands/${id}/dismiss`);

  await arePosted('raised approval mail', 'ended approval mail', 'raised command mail', 'ended command mail');
  expect(JSON.stringify(receiver.requests)).not.toMatch(/quetzal/i);
  for (let count = 0; count < 15; count++) await ask();
  expect(await alerts()).toHaveLength(10);
  await postern.call('DELETE', `/v1/grants/${app.id}`);
  await eventually(async () => (await alerts()).length === 0);
});

it('tells of a phone that is refused or silent', async () => {
  const device = await postern.call('POST', '/v1/devices', { name: 'Pixel' });
  const causes = async () => (await alerts()).map(({ subject, cause }) => [subject, cause]);
  await postern.request('POST', '/v1/ingest/sms', { token: device.token, body: { messages: [{ text: 1 }] } });
  expect(await causes()).toEqual([[device.id, 'refused']]);
  await sendTexts(postern, device, [{ text: 'Hi' }]);
  expect(await causes()).toEqual([]);

  await postern.sql("UPDATE device SET last_seen_at = now() - interval '4 days'");

  expect(await causes()).toEqual([[device.id, 'silent']]);
  await postern.call('POST', `/v1/devices/${device.id}/rotate`);
  expect(await causes()).toEqual([]);
});

it('tells of a backup that failed, until one succeeds', async () => {
  const folder = scratchFolder('backup');

  expect((await postern.cli(['backup', join(folder, 'missing', 'a.tar')])).status).toBe(1);
  expect(await alerts()).toMatchObject([{ kind: 'backup' }]);

  expect((await postern.cli(['backup', join(folder, 'a.tar')])).status).toBe(0);
  expect(await alerts()).toEqual([]);
});

it('posts to no private address that is not allowed, and takes no grant', async () => {
  const body = { url: receiver.url.replace('127.0.0.1', '127.0.0.2') };
  const { hash: token } = await postern.grant(['all']);

  expect((await postern.request('POST', '/v1/alerts/targets', { body })).body.code).toBe('private_address');
  expect((await postern.request('GET', '/v1/alerts', { token })).status).toBe(403);
});

it("does not show a webhook's failed delivery as sent", async () => {
  const app = await postern.grant(['all']);
  receiver.respond = (response) => response.writeHead(500).end();
  await postern.call('POST', '/v1/webhooks', { path: 'all', url: `${receiver.url}/hook` }, app.hash);
  const codes = async () =>
    (await postern.call('GET', `/v1/audit?grant=${app.id}`)).items.flatMap(({ action, code }) =>
      action === 'deliver' ? [code] : [],
    );

  await box.add('INBOX', 'News');

  await eventually(async () => (await codes()).includes('undelivered'));
  receiver.respond = (response) => response.end();
  await eventually(async () => (await postern.call('GET', '/v1/webhooks')).items[0].deliveredAt !== null);
  expect((await codes()).filter((code) => code === null)).toHaveLength(1);
});
