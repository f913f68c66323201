import { randomBytes } from 'node:crypto';
import { Dovecot } from '../support/dovecot.js';
import { mail } from '../support/mail.js';
import { Postern } from '../support/postern.js';
import { Receiver } from '../support/receiver.js';
import { refusal, Smtp } from '../support/smtp.js';
import { eventually } from '../support/wait.js';

const MAILS = 200;
let dovecot, smtp, receiver, postern, grant, device, user, ids;

const times = (count, make) => Promise.all(Array.from({ length: count }, (_, at) => make(at)));
const newApp = () => postern.grant(['all'], { actions: ['flag', 'send'] });
const statusesOf = (answers) => answers.map(({ status }) => status).sort();
const pause = (paused) => postern.call('PATCH', '/v1/accounts/work', { paused });
const flag = (id, flagged) => ({ method: 'PATCH', path: `messages/${id}`, body: { flagged } });
const flagAll = (flagged) => ({ method: 'PATCH', path: `mail/work?folder=INBOX&expect=${MAILS}`, body: { flagged } });
const batch = (operations, options) =>
  postern.write('POST', 'batch', { operations }, { token: grant.hash, ...options });
const send = (fields, token) =>
  postern.write(
    'POST',
    'mail/work/out',
    { to: ['ann@example.org'], subject: 'Hello', text: 'Hi', ...fields },
    { token },
  );
const trailOf = async ({ id }) => (await postern.call('GET', `/v1/audit?grant=${id}&limit=1000`)).items;
const addWebhook = ({ hash }, fields) =>
  postern.request('POST', '/v1/webhooks', { body: { path: 'sms', url: receiver.url, ...fields }, token: hash });
const smsArrives = () =>
  postern.call(
    'POST',
    '/v1/ingest/sms',
    { messages: [{ direction: 'in', address: '+12025550143', text: 'Hi' }] },
    device.token,
  );

beforeAll(async () => {
  [dovecot, smtp, receiver] = await Promise.all([Dovecot.start(), Smtp.start(), Receiver.start()]);
  postern = await Postern.start({
    env: {
      POSTERN_ALLOW_PRIVATE_HOSTS: '127.0.0.1/32',
      POSTERN_QUERY_TIMEOUT_SECONDS: '120',
      POSTERN_MAX_QUEUED_COMMANDS: '250',
      POSTERN_MAX_QUEUED_SENDS: '5',
      POSTERN_MAX_QUEUED_BYTES: '3000000',
      POSTERN_MAX_BATCH_MESSAGES: '45000',
    },
  });
  user = dovecot.newUser();
  dovecot.deliver(user, 'INBOX', await times(MAILS, () => ({ raw: mail() })));
  await postern.addAccount(dovecot.account('work', user, { address: 'me@example.com', smtp: smtp.settings() }));
  device = await postern.call('POST', '/v1/devices', { name: 'phone' });
  ids = (await postern.rows('mail/work')).map(({ id }) => id);
});
afterAll(() => Promise.all([postern.stop(), dovecot.stop(), smtp.stop(), receiver.stop()]));
beforeEach(async () => (grant = await newApp()));
afterEach(() => postern.call('DELETE', `/v1/grants/${grant.id}`));

describe('callers take turns', () => {
  it("so the owner's write passes an app's long batch, which keeps its own order", async () => {
    const { commands } = (await batch(await times(200, (at) => flagAll(at % 2 === 0)))).body;

    await postern.carryOut('PATCH', `messages/${ids[0]}`, { read: true });

    const { items } = await postern.call('GET', '/v1/commands?limit=200', undefined, grant.hash);
    expect(items.map(({ id }) => id).reverse()).toEqual(commands.map(({ id }) => id));
    expect(items.map(({ status }) => status[0]).join('')).toMatch(/^p{100,}d*$/);
  });

  it('and short queues run in the order in which they were accepted', async () => {
    await pause(true);
    await batch([flag(ids[1], false)]);
    await postern.submit('PATCH', `messages/${ids[1]}`, { flagged: true });
    const [last] = (await batch([flag(ids[1], false)])).body.commands;
    await pause(false);

    await postern.outcome(last);

    await eventually(async () => (await postern.call('GET', '/v1/commands?status=pending')).items.length === 0);
    expect((await postern.rows(`messages/${ids[1]}`))[0].flagged).toBe(false);
  });

  it("so an app's mail that is put off holds up its own next one, and not the owner's", async () => {
    smtp.at = (step, address) => {
      if (step === 'to' && address === 'later@example.org') throw refusal(450, 'Greylisted');
    };
    await send({ to: ['later@example.org'] }, grant.hash);
    await send({ to: ['next@example.org'] }, grant.hash);

    await send({ to: ['own@example.org'] });

    await eventually(() => smtp.received.length > 0, 15_000);
    expect(smtp.received.map(({ to }) => to)).toEqual([['own@example.org']]);
  });
});

it('sends a mail whole that is stored in several slices', async () => {
  const content = randomBytes(1_800_000).toString('base64');

  await send({ to: ['large@example.org'], attachments: [{ name: 'noise', content }] }, grant.hash);

  const { raw } = await eventually(() => smtp.received.find(({ to }) => to[0] === 'large@example.org') ?? false);
  expect(raw.toString().replaceAll('\r\n', '').includes(content)).toBe(true);
  await eventually(async () => (await postern.call('GET', '/v1/commands?status=pending')).items.length === 0);
});

describe('a queue', () => {
  beforeAll(() => pause(true));
  afterAll(() => pause(false));

  it('takes no more sends than its limit, however they race, until one has ended', async () => {
    const answers = await times(12, () => send({}, grant.hash));

    expect(statusesOf(answers)).toEqual([...Array(5).fill(202), ...Array(7).fill(429)]);
    expect(answers.find(({ status }) => status === 429).body.detail).toContain('5 mails and SMS');
    expect((await batch([flag(ids[0], true)])).status).toBe(202);
    await postern.call('DELETE', `/v1/commands/${answers.find(({ status }) => status === 202).body.id}`);
    expect((await send({}, grant.hash)).status).toBe(202);
  });

  it("has a limit on writes, which is each caller's own and does not refuse a repeat", async () => {
    const operations = Array(200).fill(flag(ids[0], true));
    await batch(operations, { key: 'first' });

    expect(await batch(operations)).toMatchObject({ status: 429, body: { detail: expect.stringContaining('250') } });
    expect((await batch(operations, { key: 'first' })).status).toBe(202);
    expect((await batch(operations, { token: undefined })).status).toBe(202);
  });

  it('has a limit on bytes, which counts a mail that is kept after it was called off', async () => {
    const large = { text: 'A line of text.\n'.repeat(100_000) };
    const { id } = (await send(large, grant.hash)).body;
    await postern.call('DELETE', `/v1/commands/${id}`);

    expect((await send(large, grant.hash)).body).toMatchObject({
      status: 429,
      detail: expect.stringContaining('3 MB'),
    });
    await postern.call('POST', `/v1/commands/${id}/dismiss`);
    expect((await send(large, grant.hash)).status).toBe(202);
  });

  it('refuses with a 413 what could never fit', async () => {
    const to = await times(6, (at) => `+1202555010${at}`);
    const all = flagAll(true);

    expect((await postern.write('POST', 'sms/out', { to, text: 'Hi' }, { token: grant.hash })).status).toBe(413);
    expect((await batch(Array(240).fill(all))).body).toMatchObject({
      status: 413,
      detail: expect.stringContaining('45000'),
    });
  });
});

describe('the audit trail', () => {
  it('shows a repeated batch as one request, and not its operations again', async () => {
    await times(3, () => batch([flag(ids[2], true), flag(ids[3], true)], { key: 'same' }));

    const paths = (await trailOf(grant)).flatMap(({ path }) => path ?? []);
    expect(paths.sort()).toEqual([
      ...Array(3).fill('/v1/batch'),
      ...[ids[2], ids[3]].map((id) => `messages/${id}`).sort(),
    ]);
  });

  it('commits with each change of a grant, or the change fails whole', async () => {
    const suspended = await newApp();
    await postern.sql('UPDATE app_grant SET suspended = true WHERE id = $1', [suspended.id]);
    const { client_id } = await postern.call('POST', '/oauth/register', { client_name: 'Asker' }, null);
    const asked = await postern.call('POST', '/oauth/device_authorization', { client_id, scope: 'sms' }, null);
    await postern.call('POST', `/v1/access-requests/${asked.user_code}/approve`, {});
    const form = {
      client_id,
      grant_type: 'urn:ietf:params:oauth:grant-type:device_code',
      device_code: asked.device_code,
    };
    const changes = [
      ['POST', '/v1/grants', { app: 'New', rules: [{ path: 'all' }], access: 'count' }],
      ['POST', '/oauth/token', form],
      ['POST', `/v1/grants/${suspended.id}/confirm`],
      ['PATCH', `/v1/grants/${grant.id}`, { access: 'headers' }],
      ['DELETE', `/v1/grants/${grant.id}`],
    ];
    const before = await postern.call('GET', '/v1/grants');

    await postern.sql("ALTER TABLE audit_entry ADD CONSTRAINT broken CHECK (action = 'write') NOT VALID");
    const statuses = [];
    for (const [method, path, body] of changes) statuses.push((await postern.request(method, path, { body })).status);
    await postern.sql('ALTER TABLE audit_entry DROP CONSTRAINT broken');

    expect(statuses).toEqual(Array(5).fill(500));
    expect(await postern.call('GET', '/v1/grants')).toEqual(before);
    for (const change of changes) await postern.call(...change);
    expect((await trailOf(grant)).map(({ action }) => action)).toEqual(['revoked', 'narrowed', 'granted']);
  });
});

describe('webhooks', () => {
  const SEARCH = { query: { q: 'hi' } };
  /** It lets the projector write its row first, and then holds up whatever searches. */
  async function whileSearchesWait(work) {
    await postern.sql("UPDATE webhook SET due_at = now() + interval '1 day'");
    const before = await postern.count('sms');
    await smsArrives();
    await eventually(async () => (await postern.count('sms')) > before);
    await postern.holding('LOCK projection.search_text', work);
  }
  const makeDue = ({ id }) => postern.sql('UPDATE webhook SET due_at = now() WHERE grant_id = $1', [id]);
  const waitingSearches = async () =>
    (await postern.sql("SELECT FROM pg_locks WHERE relation = 'projection.search_text'::regclass AND NOT granted"))
      .length;

  it('stay within their limit when they are made at once', async () => {
    const answers = await times(40, () => addWebhook(grant));

    expect(statusesOf(answers)).toEqual([...Array(20).fill(201), ...Array(20).fill(400)]);
  });

  it('are claimed for longer than their query may take', async () => {
    await addWebhook(grant, SEARCH);

    await whileSearchesWait(async () => {
      await makeDue(grant);
      await eventually(async () => (await waitingSearches()) === 1);

      const [{ seconds }] = await postern.sql('SELECT extract(epoch FROM due_at - now())::int AS seconds FROM webhook');
      expect(seconds).toBeGreaterThan(120);
    });
  });

  it("are delivered while other grants' are slow", async () => {
    const slow = await times(2, newApp);
    await times(20, (at) => addWebhook(slow[at % 2], SEARCH));
    await addWebhook(grant, { url: `${receiver.url}/quick` });

    await whileSearchesWait(async () => {
      await Promise.all(slow.map(makeDue));
      await eventually(async () => (await waitingSearches()) >= 4);
      await makeDue(grant);

      await eventually(() => receiver.deliveries('/quick').length === 1, 15_000);
    });
  });
});

it("logs in, revokes and syncs while apps' requests hold every connection that they can get", async () => {
  await postern.newUser('bob');
  const apps = [grant, ...(await times(7, newApp))];
  const count = async (from) => (await postern.sql(`SELECT FROM ${from}`)).length;
  const before = await count('projection.message');
  let flood;

  await postern.holding('LOCK command', async () => {
    flood = times(100, (at) => postern.request('GET', `/v1/commands/${grant.id}`, { token: apps[at % 8].hash }));
    await eventually(async () => (await count("pg_locks WHERE relation = 'command'::regclass AND NOT granted")) >= 8);

    await postern.call('POST', '/v1/session', { name: 'bob', password: 'a long password' }, null);
    await postern.call('DELETE', `/v1/grants/${grant.id}`);
    const client = await dovecot.connect(user);
    await client.append('INBOX', mail()).finally(() => client.close());
    await eventually(async () => (await count('projection.message')) > before, 15_000);
  });

  expect((await flood).filter(({ status }) => status !== 404 && status !== 401)).toEqual([]);
});
