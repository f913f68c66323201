import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Feed } from '../support/feed.js';
import { endOfImport } from '../support/files.js';
import { mail } from '../support/mail.js';
import { ADMIN_TOKEN, Postern } from '../support/postern.js';
import { RawHttp } from '../support/raw-http.js';
import { eventually } from '../support/wait.js';

const MARKS = `a${'\u0301'.repeat(75_000)}${'\u0323'.repeat(75_000)}`;
/** More than the kernel takes of an answer that nobody reads. */
const LARGE_PAGE = 'GET /v1/content/sms?columns=text';

let postern, grant, device;
const opened = [];

const times = (count, make) => Promise.all(Array.from({ length: count }, (_, at) => make(at)));
const keep = (connection) => (opened.push(connection), connection);
const begin = async (line, options) => keep(await RawHttp.begin(postern, line, options));
const list = ({ hash }) => postern.request('GET', '/v1/commands', { token: hash });
const ingest = (messages) => postern.request('POST', '/v1/ingest/sms', { body: { messages }, token: device.token });

beforeAll(async () => {
  postern = await Postern.start({
    env: {
      POSTERN_MAX_OPEN_REQUESTS: '60',
      POSTERN_MAX_SOCKETS: '3',
      POSTERN_MAX_CALLER_BYTES: '12000000',
      POSTERN_MAX_ANONYMOUS_BYTES: '2000000',
      POSTERN_MAX_SEND_BYTES: '10000000',
      POSTERN_SLOW_BODY_SECONDS: '2',
      POSTERN_UNREAD_ANSWER_SECONDS: '2',
    },
  });
  device = await postern.call('POST', '/v1/devices', { name: 'phone' });
  for (const letter of 'abc') await ingest([{ direction: 'in', address: '+12025550143', text: letter.repeat(3e6) }]);
  await eventually(async () => (await postern.count('sms')) === 3);
});
afterAll(() => postern.stop());
beforeEach(async () => (grant = await postern.grant(['all'])));
afterEach(() => opened.splice(0).forEach((connection) => connection.close()));

describe('a body', () => {
  it.each([
    ['no token', 'POST /v1/grants', undefined, 401],
    ['a wrong token', 'POST /v1/batch', 'pg_wrong', 401],
    ['no route', 'POST /nowhere', undefined, 404],
  ])('of 4.9 MB is refused unread, for %s', async (_, line, token, status) => {
    const request = await begin(line, { token, length: 4_900_000, body: '{' });

    expect(await request.status()).toBe(status);
  });

  it('that stops coming gets a 408 that names the limit, and a refused one loses its connection', async () => {
    const requests = [
      await begin('POST /v1/batch', { token: grant.hash, length: 1000, body: '{' }),
      await begin('POST /v1/session', { length: 1000, body: '{' }),
      await begin('POST /v1/batch', { length: 1000, body: '{' }),
    ];

    await eventually(() => requests.every(({ isClosed }) => isClosed), 10_000);

    expect(requests.map(({ statuses }) => statuses)).toEqual([[408], [408], [401]]);
    expect(requests[0].received).toContain('limit of 2 s');
  });

  it('that trickles is refused too, unless it is an import', async () => {
    await postern.call('POST', '/v1/accounts', { name: 'old', kind: 'archive' });
    const raw = Buffer.from(mail({ subject: 'Slow' }));
    const start = { token: ADMIN_TOKEN, length: raw.length, body: raw.subarray(0, -12) };
    const [json, file] = [await begin('POST /v1/batch', start), await begin('POST /v1/imports?account=old', start)];

    for (const byte of raw.subarray(-12)) {
      await sleep(250);
      for (const { socket } of [json, file]) socket.write(Buffer.of(byte));
    }

    expect([await json.status(), await file.status()]).toEqual([408, 202]);
    expect((await endOfImport(postern, /"id":"(.+?)"/.exec(file.received)[1])).added).toBe(1);
  });

  it("waits for room in its own caller's memory alone", async () => {
    const other = await postern.grant(['all']);
    const whole = { length: 4_900_000, body: '{}'.padEnd(4_900_000) };
    const stalled = await times(2, () => begin('POST /v1/batch', { ...whole, token: grant.hash, body: '{' }));
    await list(grant);

    const [own, others] = await times(2, (at) => begin('POST /v1/batch', { ...whole, token: [grant, other][at].hash }));

    expect(await others.status()).toBe(400);
    expect(own.statuses).toEqual([]);
    stalled[0].close();
    expect(await own.status()).toBe(400);
  });

  it.each([
    [100, 400, /"last"/],
    [9_000_000, 400, /"last"/],
    [10_000_000, 413, /limit of 10 MB/],
  ])('of a mail, in chunks of %d bytes or more, gets a %d and leaves no file', async (length, status, detail) => {
    const text = `${'{"to":["ann@example.org"],"subject":"","text":"",'.padEnd(length)}"last":1}`;
    const options = { method: 'POST', duplex: 'half', headers: { 'content-type': 'application/json' } };

    const answer = await postern.fetch('/v1/content/mail/work/out', { ...options, body: new Blob([text]).stream() });

    expect([answer.status, (await answer.json()).detail]).toEqual([status, expect.stringMatching(detail)]);
    expect(readdirSync(postern.dataDir).filter((name) => name.startsWith('spool'))).toEqual([]);
  });

  it('that is large and needs no token waits for room among all its like', async () => {
    const stalled = await times(3, () =>
      begin('POST /oauth/register', { length: 3_900_000, body: '{'.padEnd(70_000) }),
    );
    await postern.newUser('bob');

    const next = await begin('POST /v1/session', { length: 500_000, body: '{}'.padEnd(500_000) });

    expect(await next.status()).toBe(400);
    expect(stalled.flatMap(({ statuses }) => statuses)).toContain(408);
  });

  it('that ends after its token was revoked has no effect', async () => {
    const { id, token } = await postern.call('POST', '/v1/tokens', { name: 'Stolen' });
    const body = '{"name":"Another"}';
    const request = await begin('POST /v1/tokens', { token, length: body.length, body: body.slice(0, -1) });
    await postern.call('GET', '/v1/session', undefined, token);

    await postern.call('DELETE', `/v1/tokens/${id}`);
    request.socket.write('}');

    expect(await request.status()).toBe(401);
  });
});

it('closes the oldest connections that have shown no token, so that a log-in always has room', async () => {
  const known = keep(await Feed.open(postern, grant.hash));
  await known.observe('a', 'all/count');
  const [silent, socket] = [keep(await RawHttp.open(postern)), keep(await Feed.open(postern))];

  await times(60, () => begin('POST /v1/session', { length: 60_000, body: ' '.repeat(59_999) }));

  await eventually(() => silent.isClosed, 10_000);
  expect(await socket.closed).toBe(1006);
  expect(await postern.newUser('ann')).toEqual(expect.any(String));
  expect((await known.observe('b', 'all/count')).type).toBe('ready');
});

it("limits a caller's open requests, and lets waiting ones hold no turn", async () => {
  const polls = await times(59, () => begin('GET /v1/changes/all?wait=60', { token: grant.hash }));
  expect((await list(grant)).status).toBe(200);

  // A poll that comes while the list holds the last place is refused in its stead, so each try adds one.
  const refused = await eventually(async () => {
    await begin('GET /v1/changes/all?wait=60', { token: grant.hash });
    const answer = await list(grant);
    return answer.status === 429 && answer;
  }, 10_000);
  expect(refused.body.detail).toContain('60 requests open');
  expect((await list(await postern.grant(['all']))).status).toBe(200);
  for (const poll of polls) poll.close();
  await eventually(async () => (await list(grant)).status === 200);
});

it("limits a caller's sockets", async () => {
  const feeds = await times(3, async () => keep(await Feed.open(postern, grant.hash)));
  await Promise.all(feeds.map((feed) => feed.observe('a', 'all/count')));

  const extra = keep(await Feed.open(postern, grant.hash));

  expect((await extra.next(() => true)).detail).toContain('3 sockets open');
  expect(await extra.closed).toBe(1013);
});

it('counts an answer until it is read, and cuts off one that never is', async () => {
  const page = () => postern.ask('sms', { columns: 'text' }, grant.hash);
  const unread = await begin(LARGE_PAGE, { token: grant.hash, reads: false });
  await eventually(() => unread.socket.readableLength > 0);

  const refused = await page();

  expect(refused).toMatchObject({ status: 429, body: { detail: expect.stringContaining('12 MB') } });
  const { items } = await postern.call('GET', `/v1/audit?grant=${grant.id}`);
  expect(items[0]).toMatchObject({ outcome: 'refused', code: 'rate_limited' });
  await eventually(async () => (await page()).status === 200);
  unread.read();
  await eventually(() => unread.isClosed);
  expect(unread.received.length).toBeLessThan(9_000_000);
});

it('serves pipelined requests one by one, and ends a flood of them', async () => {
  const [few, flood] = await times(2, async () => keep(await RawHttp.open(postern)));

  for (let at = 0; at < 70; at++) few.send('GET /v1/commands', { token: grant.hash });
  flood.socket.write('GET /openapi.json HTTP/1.1\r\nHost: localhost\r\n\r\n'.repeat(500));

  await eventually(() => few.statuses.length === 70 && flood.isClosed, 20_000);
  expect(new Set(few.statuses)).toEqual(new Set([200]));
  expect(flood.statuses.length).toBeLessThan(500);
});

describe('text from outside', () => {
  const webhook = (fields) =>
    postern.request('POST', '/v1/webhooks', {
      body: { path: 'all', url: 'http://127.0.0.1/', ...fields },
      token: grant.hash,
    });

  it.each([
    [{ query: { participant: MARKS } }, /query.*100000/],
    [{ query: { selection: 'subject = ?', arg: Array(200).fill('a'.repeat(1000)) } }, /100000/],
    [{ path: `all/${MARKS}` }, /path.*4000/],
    [{ url: `http://127.0.0.1/${MARKS}` }, /url.*2000/],
  ])('is limited in a webhook (%#)', async (fields, words) => {
    expect(await webhook(fields)).toMatchObject({ status: 400, body: { detail: expect.stringMatching(words) } });
  });

  it('is limited in a form and in a batch for MCP', async () => {
    const form = await fetch(device.urls.forwarder, { method: 'POST', body: `from=1&text=a${'&x'.repeat(10_000)}` });
    const pings = Array.from({ length: 1001 }, (_, id) => ({ jsonrpc: '2.0', id, method: 'ping' }));

    expect([form.status, (await form.json()).detail]).toEqual([413, expect.stringContaining('10000 fields')]);
    expect((await postern.request('POST', '/mcp', { body: pings, token: grant.hash })).body.detail).toMatch(/1000/);
  });

  it('is kept whole in an SMS, whose retry is still known', async () => {
    const messages = [{ id: 'marks', direction: 'in', address: '+12025550199', text: MARKS }];

    expect([(await ingest(messages)).body.added, (await ingest(messages)).body.added]).toEqual([1, 0]);
    const [row] = await eventually(async () => {
      const rows = await postern.rows('sms/0199', { columns: 'text' });
      return rows.length > 0 && rows;
    });
    expect(row.text === MARKS).toBe(true);
  });
});
