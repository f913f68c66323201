import { createHmac, hash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { tablesHolding } from '../support/database.js';
import { Feed } from '../support/feed.js';
import { endOfImport, importFile } from '../support/files.js';
import { scratchFolder } from '../support/machine.js';
import { mail } from '../support/mail.js';
import { Postern } from '../support/postern.js';
import { ADA, BEN, exportV1, exportV2, mms, NOON, OWNER, sms, xmlBackup } from '../support/sms-backups.js';
import { writeLargeBackup } from '../support/sms-large-backup.js';
import { eventually } from '../support/wait.js';

let postern, token, device;
let users = 0;

beforeAll(async () => (postern = await Postern.start()));
afterAll(() => postern.stop());
beforeEach(async () => {
  token = await postern.newUser(`owner${++users}`);
  device = await call('POST', '/v1/devices', { name: 'Pixel', number: '+1 202 555 0100' });
});

const call = (method, path, body) => postern.call(method, path, body, token);
const texts = async (path = 'sms', query = {}, as = token) =>
  (await postern.rows(path, { columns: 'text', sort: 'date asc', ...query }, as)).map(({ text }) => text);
const hmac = (text, encoding = 'hex') => createHmac('sha256', device.signingKey).update(text).digest(encoding);
const post = (url, body, headers = {}) =>
  fetch(url, { method: 'POST', body, headers: { 'content-type': 'application/json', ...headers } });
const grant = async (rules, access = 'content') => (await call('POST', '/v1/grants', { app: 'A', rules, access })).hash;
const importBackup = (file) => importFile(postern, { device: device.id }, file, { token });

/** Until the worker has emptied the intake, which it does once the messages can be queried. */
const stored = () => eventually(async () => (await postern.sql('SELECT FROM intake')).length === 0);

let minutes = 0;
async function ingest(...messages) {
  const written = messages.map((each) => ({
    direction: 'in',
    address: ADA,
    date: new Date(NOON + ++minutes * 60_000),
    ...each,
  }));
  const answer = await postern.call('POST', '/v1/ingest/sms', { messages: written }, device.token);
  await stored();
  return answer;
}

const gatewayBody = (message = 'Lunch at noon?') =>
  JSON.stringify({
    deviceId: 'dev1',
    event: 'sms:received',
    id: 'evt1',
    payload: {
      message,
      receivedAt: '2026-01-15T12:00:00.000Z',
      messageId: '1a2b3c4d',
      phoneNumber: ADA,
      sender: ADA,
      simNumber: 1,
    },
    webhookId: 'wh1',
  });

describe("a phone app's request", () => {
  const forwarded = JSON.stringify(
    { from: ADA, text: 'Lunch at noon?', sentStamp: NOON, receivedStamp: NOON, sim: 'sim1' },
    null,
    2,
  );
  const sign = (timestamp) => encodeURIComponent(hmac(`${timestamp}\n${device.signingKey}`, 'base64'));
  const form = (timestamp) =>
    new URLSearchParams({
      from: ADA,
      content: `${ADA}\nLunch at noon?\nSIM1_\nSubId：1\n2026-01-15 12:00:00\nPixel`,
      timestamp,
      sign: sign(timestamp),
    });
  const template = (timestamp) =>
    JSON.stringify({
      from: ADA,
      text: 'Lunch at noon?',
      receivedAt: '2026-01-15T13:00:00.000+0100',
      timestamp,
      sign: sign(timestamp),
    });

  // Each is sent twice, the second time as the app would retry it.
  it.each([
    [
      'SMS Gateway',
      (time) =>
        post(device.urls.smsGateway, gatewayBody(), { 'x-timestamp': time, 'x-signature': hmac(gatewayBody() + time) }),
    ],
    ['the URL forwarder', () => post(device.urls.forwarder, forwarded, { 'x-signature': hmac(forwarded) })],
    ["SmsForwarder's form", (time) => fetch(device.urls.smsForwarder, { method: 'POST', body: form(time) })],
    ["SmsForwarder's GET", (time) => fetch(`${device.urls.smsForwarder}?${form(time)}`)],
    ["SmsForwarder's template", (time) => post(device.urls.smsForwarder, template(time))],
    [
      'Shortcuts',
      () =>
        post(
          device.urls.shortcut,
          JSON.stringify({ from: '(202) 555-0143', text: 'Lunch at noon?', date: '2026-01-15T12:00:00Z' }),
        ),
    ],
  ])('from %s ends as one row and one change', async (_, send) => {
    const feed = await Feed.open(postern, await grant([{ path: 'sms' }]));
    await feed.observe('a', 'sms');

    const answers = [await (await send(`${NOON + 2002}`)).json(), await (await send(`${NOON + 9000}`)).json()];
    await ingest({ text: 'last' });

    expect(answers).toEqual([
      { added: 1, duplicates: 0 },
      { added: 0, duplicates: 1 },
    ]);
    await feed.next(({ row }) => row?.snippet === 'last');
    feed.close();
    const time = new Date(NOON).toISOString();
    expect(feed.changes('a').slice(0, -1)).toMatchObject([
      {
        op: 'insert',
        backfill: false,
        row: {
          ...{
            kind: 'sms',
            account: 'sms',
            folders: ['INBOX'],
            direction: 'in',
            date: time,
            receivedAt: time,
            read: false,
          },
          ...{
            from: { name: '', address: ADA },
            to: [{ name: '', address: OWNER }],
            subject: null,
            snippet: 'Lunch at noon?',
          },
        },
      },
    ]);
  });

  it("with a wrong signature is refused, and shows as the device's last error until one succeeds", async () => {
    const headers = { 'x-timestamp': '1', 'x-signature': hmac(`${gatewayBody()}1`) };

    expect((await post(device.urls.smsGateway, gatewayBody('Forged'), headers)).status).toBe(401);

    expect(await call('GET', `/v1/devices/${device.id}`)).toMatchObject({
      lastSeenAt: expect.any(String),
      lastError: expect.stringMatching(/signature/),
    });
    await ingest({ text: 'real' });
    expect([await texts(), (await call('GET', '/v1/devices')).items[0].lastError]).toEqual([['real'], null]);
  });

  it('that is malformed or too large gets its cause, and stores nothing', async () => {
    const ingested = (body) => post(`${postern.url}/v1/ingest/sms`, body, { authorization: `Bearer ${device.token}` });
    const valid = { direction: 'in', address: ADA, text: 'a' };

    expect(await (await ingested(JSON.stringify({ messages: [valid, { ...valid, colour: 1 }] }))).json()).toMatchObject(
      { status: 400, detail: expect.stringContaining('colour') },
    );
    expect((await ingested('{"messages": [')).status).toBe(400);
    expect(await (await ingested(' '.repeat(5_000_001))).json()).toMatchObject({
      status: 413,
      detail: expect.stringContaining('5 MB'),
    });
    expect(await postern.sql('SELECT FROM sighting JOIN device USING (account_id) WHERE id = $1', [device.id])).toEqual(
      [],
    );
  });
});

describe('a device', () => {
  it('has a token that opens nothing else, and no other token opens its route', async () => {
    for (const path of ['/v1/content/sms', '/v1/devices', '/v1/changes/sms', `/c/${device.token}/sms`]) {
      expect([path, (await postern.request('GET', path, { token: device.token })).status]).toEqual([path, 401]);
    }
    for (const other of [token, await grant([{ path: 'all' }]), null]) {
      expect((await postern.request('POST', '/v1/ingest/sms', { token: other, body: { messages: [] } })).status).toBe(
        401,
      );
    }
    for (const secret of [device.token, device.signingKey])
      expect(await tablesHolding(postern.databaseUrl, secret)).toEqual([]);
    expect((await postern.request('GET', `/v1/devices/${device.id}`)).status).toBe(404);
    await expect(importFile(postern, { device: device.id }, xmlBackup([sms()]))).rejects.toThrow('404');
    expect((await call('GET', '/v1/accounts')).items).toEqual([]);
    expect((await postern.request('GET', '/v1/accounts/%2FPixel', { token })).status).toBe(404);
  });

  it('is renamed and rotated with its messages kept, and removed with them erased', async () => {
    const old = device;
    const second = await call('POST', '/v1/devices', { name: 'Tablet' });
    await postern.call(
      'POST',
      '/v1/ingest/sms',
      { messages: [{ direction: 'in', address: BEN, text: 'stays' }] },
      second.token,
    );
    await ingest({ text: 'xylographic', address: '+4915112345678' });
    const run = async (...args) =>
      (await postern.cli(['device', ...args, '--json'], { env: { POSTERN_TOKEN: token } })).stdout;

    expect(JSON.parse(await run('edit', 'Pixel', '--name', 'Old phone'))).toMatchObject({
      name: 'Old phone',
      number: OWNER,
      region: 'US',
    });
    device = JSON.parse(await run('rotate', 'Old phone'));
    expect((await post(old.urls.smsGateway, gatewayBody())).status).toBe(401);
    expect([(await ingest({ text: 'xylographic too' })).added, (await texts()).length]).toEqual([1, 3]);
    expect(await postern.rows('accounts', {}, token)).toEqual([
      { name: 'sms', kind: 'sms', address: OWNER, current: true },
    ]);
    expect(await postern.rows('folders/sms', {}, token)).toEqual([
      { name: 'INBOX', role: 'inbox', total: 3, unread: 3 },
    ]);

    await run('remove', 'Old phone', '--yes');

    expect(await postern.sql('SELECT FROM sighting WHERE account_id NOT IN (SELECT id FROM account)')).toEqual([]);
    expect([await texts(), (await post(device.urls.smsGateway, gatewayBody())).status]).toEqual([['stays'], 401]);
    for (const word of ['xylographic', '4915112345678'])
      expect(await tablesHolding(postern.databaseUrl, word)).toEqual([]);
  });

  it('gets its answer only for what is durable, which a worker stores whenever one next runs', async () => {
    await postern.restartInOwnProcess('--role', 'gateway');
    const messages = ['one', 'two'].map((text) => ({ id: text, direction: 'in', address: ADA, text }));
    const send = () => postern.call('POST', '/v1/ingest/sms', { messages }, device.token);

    const answers = await Promise.all([send(), send(), send()]);
    await postern.restart('SIGKILL');

    expect(answers.map(({ added }) => added).sort()).toEqual([0, 0, 2]);
    await stored();
    expect((await texts()).sort()).toEqual(['one', 'two']);
  });
});

describe('SMS', () => {
  it('stay two where the same text was really sent twice', async () => {
    await ingest({ text: 'OK' }, { text: 'OK' }, { text: 'OK', direction: 'out' });

    expect([await texts('sms/in'), await texts('sms/out/read')]).toEqual([['OK', 'OK'], ['OK']]);
  });

  it('are found by words, and by a number however it is spelled, and form a thread for each conversation', async () => {
    await ingest(
      { text: 'Café at noon?', address: '202-555-0143' },
      { text: 'Yes', direction: 'out' },
      { text: 'Hi', address: BEN },
      { text: 'Code 1', address: 'BANK' },
    );

    for (const spelling of [ADA, '(202) 555-0143', '001 202 555 0143', '555-0143', '12025550143']) {
      expect([spelling, await texts(`sms/${encodeURIComponent(spelling)}`)]).toEqual([
        spelling,
        ['Café at noon?', 'Yes'],
      ]);
    }
    expect([await texts('all', { q: 'cafe' }), await texts('sms/bank')]).toEqual([['Café at noon?'], ['Code 1']]);
    const [{ id, threadId }] = await postern.rows('sms/out', {}, token);
    expect(await texts(`threads/${threadId}`)).toEqual(['Café at noon?', 'Yes']);
    expect(String(await postern.bytes(`messages/${id}/raw`, token))).toBe('Yes');
  });

  it('are covered by the rules as mail is, and kept apart from it', async () => {
    await ingest({ text: 'from Ada' }, { text: 'to Ada', direction: 'out' }, { text: 'from Ben', address: BEN });
    await call('POST', '/v1/accounts', { name: 'old', kind: 'archive' });
    await importFile(postern, { account: 'old' }, mail({ text: 'a mail', from: ADA }), { token });
    const seenWith = async (rule) => (await texts('all', {}, await grant([rule]))).map((text) => text.trim()).sort();

    expect(await seenWith({ path: 'sms/in' })).toEqual(['from Ada', 'from Ben']);
    expect(await seenWith({ path: 'mail/-' })).toEqual(['a mail']);
    expect(await seenWith({ path: 'all', participants: ['(202) 555-0143'] })).toEqual(['from Ada', 'to Ada']);
    for (const number of [OWNER, '5550143', '+1202555014'])
      expect(await seenWith({ path: 'sms', participants: [number] })).toEqual([]);
    await call('PATCH', `/v1/devices/${device.id}`, { number: '+12025550199' });
    await ingest({ text: 'later' });
    expect(await seenWith({ path: 'sms', participants: [OWNER] })).toEqual([]);
    const onlyMail = await grant([{ path: 'mail/-' }]);
    for (const path of ['sms', 'folders/sms', 'mail/sms'])
      expect((await postern.ask(path, {}, onlyMail)).status).toBe(403);
    expect((await postern.rows('accounts', {}, onlyMail)).map(({ name }) => name)).toEqual(['old']);
    expect([await texts('mail/-'), (await texts('sms')).length]).toEqual([[expect.stringContaining('a mail')], 4]);
  });
});

describe('a backup', () => {
  const picture = Buffer.from('not really a picture');
  const messages = [
    sms({ text: 'Lunch at noon?', date: NOON + 1620, sentAt: NOON }),
    sms({ text: 'Yes 😀', name: 'Ada', box: 2, date: NOON + 60_000, sentAt: 0 }),
    sms({ text: 'unsent', box: 3, date: NOON + 70_000 }),
    mms({
      text: 'Look',
      date: NOON + 120_000,
      address: `${ADA}~${BEN}`,
      from: BEN,
      to: [OWNER, ADA],
      files: [{ type: 'image/jpeg', name: 'a.jpg', content: picture }],
    }),
  ];

  it('brings its history once, in whichever format, and not again what came live', async () => {
    await post(device.urls.smsGateway, gatewayBody());
    // The owner's own feed resyncs, since the backup gives a name to a number in it.
    const app = await postern.call(
      'POST',
      '/v1/grants',
      { app: 'App', rules: [{ path: 'sms' }], access: 'content' },
      token,
    );
    const { state } = await eventually(async () => {
      const page = await postern.query('sms', {}, app.hash);
      return page.rows.length === 1 && page;
    });

    expect(await importBackup(xmlBackup(messages))).toMatchObject({
      status: 'done',
      added: 2,
      duplicates: 1,
      skipped: 1,
      problems: [],
    });

    const rows = await postern.rows('sms', { sort: 'date asc' }, token);
    expect(rows.map(({ snippet, direction }) => `${direction} ${snippet}`)).toEqual([
      'in Lunch at noon?',
      'out Yes 😀',
      'in Look',
    ]);
    expect(rows[1].to).toEqual([{ name: 'Ada', address: ADA, person: { id: expect.any(String), name: 'Ada' } }]);
    expect(parseInt(rows[1].id.slice(0, 4), 16)).toBe(Math.floor(Date.parse(rows[1].date) / 1000 / 2 ** 16));
    expect([
      rows[2].from.address,
      rows[2].to.map(({ address }) => address),
      new Set(rows.map(({ threadId }) => threadId)).size,
    ]).toEqual([BEN, [OWNER, ADA], 2]);
    expect(await postern.bytes(`messages/${rows[2].id}/attachments/0`, token)).toEqual(picture);
    expect(
      (await postern.poll('sms', { since: state }, app.hash)).body.changes.map(({ backfill }) => backfill),
    ).toEqual([true, true]);

    for (const again of [xmlBackup(messages), exportV1(messages), await exportV2(messages)]) {
      expect(await importBackup(again)).toMatchObject({ status: 'done', added: 0, duplicates: 3 });
    }
    await postern.rebuild();
    expect(await postern.rows('sms', { sort: 'date asc' }, token)).toEqual(rows);
    expect(await postern.sql('SELECT FROM import_chunk')).toEqual([]);
  });

  it('that is cut off keeps its whole records, and any other file is named', async () => {
    const whole = xmlBackup(messages);

    expect(await importBackup(whole.subarray(0, whole.indexOf('<mms') + 30))).toMatchObject({
      status: 'done',
      added: 2,
      problems: [expect.stringMatching(/cut off.*record 3/)],
    });
    for (const [file, cause] of [
      ['<calls count="1"><call number="1"/></calls>', /call log/],
      [Buffer.from('SSEF\0\xff0123456789', 'latin1'), /encrypted/],
      [mail(), /This is mail/],
      ['hello', /not a backup/],
      ['', /empty/],
    ]) {
      expect(await importBackup(file)).toMatchObject({
        status: 'failed',
        added: 0,
        problems: [expect.stringMatching(cause)],
      });
    }
  });

  it('goes on after kill -9 at several points, and counts each message once', async () => {
    const [path, count] = [join(scratchFolder('backup'), 'sms.xml'), 20_000];
    await writeLargeBackup(path, { smsCount: count });
    await postern.restartInOwnProcess();
    const { stdout } = await postern.cli(['import', path, '--device', 'Pixel', '--no-wait', '--json'], {
      env: { POSTERN_TOKEN: token },
    });
    const { id } = JSON.parse(stdout);
    const storedAtKills = [];

    for (const least of [1, count / 2]) {
      await eventually(async () => (await call('GET', `/v1/imports/${id}`)).added >= least);
      storedAtKills.push(await postern.count('sms', {}, token));
      await postern.stop('SIGKILL');
      await (least === 1 ? postern.restartInOwnProcess() : postern.start());
    }

    expect(Math.max(...storedAtKills)).toBeLessThan(count);
    const { length } = readFileSync(path);
    expect(await endOfImport(postern, id, token)).toMatchObject({
      status: 'done',
      added: count,
      duplicates: 0,
      progress: { done: length, total: length },
    });
    expect(await postern.count('sms', {}, token)).toBe(count);
  });

  it('can be exported whole, as JSON Lines and as mail', async () => {
    await importBackup(xmlBackup(messages));
    const exported = async (format) =>
      Buffer.from(await (await postern.fetch(`/v1/export/sms?format=${format}`, { token })).arrayBuffer());

    const lines = String(await exported('jsonl'))
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    await call('POST', '/v1/accounts', { name: 'copy', kind: 'archive' });
    const mbox = await exported('mbox');
    await importFile(postern, { account: 'copy' }, mbox, { token });

    expect(lines).toMatchObject([
      { text: 'Lunch at noon?' },
      { text: 'Yes 😀', direction: 'out' },
      { attachments: [{ name: 'a.jpg', content: picture.toString('base64') }] },
    ]);
    expect((await texts('mail/copy')).map((text) => text.trim())).toEqual(['Lunch at noon?', 'Yes 😀', 'Look']);
    expect(hash('sha256', await exported('mbox'))).toBe(hash('sha256', mbox));
  });
});
