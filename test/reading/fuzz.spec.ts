import { once } from 'node:events';
import fc from 'fast-check';
import * as grammar from '../support/query-grammars.js';
import { Feed } from '../support/feed.js';
import { backupXml, mbox } from '../support/file-grammars.js';
import { importFile } from '../support/files.js';
import { fuzz, mutated, mutatedJson, oddText, oddTime, oneOf } from '../support/fuzz.js';
import { mail, multipart } from '../support/mail.js';
import { ADMIN_TOKEN, Postern } from '../support/postern.js';
import { mms, sms, xmlBackup } from '../support/sms-backups.js';
import { eventually } from '../support/wait.js';

const WAITING_FOR_A_LOCK =
  "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
const MAILS = [
  mail({ from: 'Ann Lee <ann@example.org>', subject: 'Lunch' }),
  mail({ from: null, date: null, subject: null }),
  mail({ subject: `İ${'😀'.repeat(300)}`, text: '語' }),
  multipart([{ type: 'text/csv', name: 'q3.csv', content: 'a,b' }]),
];

let postern, device, app, ids;
beforeAll(async () => {
  postern = await Postern.start({
    env: { POSTERN_RATE_LIMIT: '100000000' },
  });
  await postern.call('POST', '/v1/accounts', { name: 'old', kind: 'archive' });
  device = await postern.call('POST', '/v1/devices', { name: 'phone', number: '+12025550100' });
  await importFile(
    postern,
    { account: 'old' },
    MAILS.map((raw) => `From - Mon Jan 1 00:00:00 2024\n${raw}\n`).join(''),
  );
  await importFile(postern, { device: device.id }, xmlBackup([sms(), mms()]));
  app = (await postern.grant(['mail/old', { path: 'sms/in', since: 'P99Y' }])).hash;
  ids = (await postern.rows('all')).map(({ id }) => id);
});
afterAll(() => postern.stop());
beforeEach(() => void (postern.output = ''));

const callers = fc.boolean().map((isApp) => () => (isApp ? app : ADMIN_TOKEN));
const logged = () => postern.output.split('\n').filter((line) => /"level":"(warn|error)"/.test(line));

async function expectAnswer(answering) {
  const response = await answering;
  const text = await response.text();
  expect([response.status < 500, text.includes('query_timeout'), logged()]).toEqual([true, false, []]);
}

function get(route, path, query, token) {
  const pairs = Object.entries(query).flatMap(([name, value]) => [value].flat().map((each) => [name, each]));
  return postern.fetch(`/v1/${route}/${path.replace('<id>', ids[0])}?${new URLSearchParams(pairs)}`, { token });
}

function send(method, url, body, token) {
  return postern.fetch(url, {
    method,
    token,
    body: JSON.stringify(body),
    headers: { 'content-type': 'application/json' },
  });
}

describe('fuzzing', () => {
  const route = oneOf('content', 'content', 'changes', 'slices', 'export');

  fuzz('answers any path', 100, fc.tuple(route, grammar.path, callers), ([route, path, token]) =>
    expectAnswer(get(route, path, {}, token())),
  );

  for (const name of ['selection', 'search', 'filters', 'paging']) {
    fuzz(`answers any ${name}`, 80, fc.tuple(grammar[name], callers), ([query, token]) =>
      expectAnswer(get('content', 'all', query, token())),
    );
  }

  fuzz(
    'pages through every row in any order, and answers any damaged cursor',
    10,
    fc.tuple(grammar.sort, mutated(oneOf('<cursor>'))),
    async ([sort, damaged]) => {
      const rows = await postern.rows('all', { sort, limit: 2 });
      const { next } = await postern.query('all', { sort, limit: 1 });

      expect(rows.map(({ id }) => id).sort()).toEqual(ids.toSorted());
      await expectAnswer(get('content', 'all', { sort, cursor: damaged.replace('<cursor>', next) }));
    },
  );

  fuzz('resolves any phrase', 60, fc.tuple(grammar.phrase, callers), ([text, token]) =>
    expectAnswer(send('POST', '/v1/actions/resolve', { text }, token())),
  );

  fuzz(
    "resolves a phrase by any pattern of the owner's",
    20,
    fc.tuple(grammar.pattern, oneOf('latest', 'count', 'search', 'person'), grammar.phrase, oddText),
    async ([pattern, intent, text, means]) => {
      await expectAnswer(
        send('PUT', '/v1/vocabulary', { phrases: [{ pattern, intent }], synonyms: { ann: `${means}a` } }),
      );
      await expectAnswer(send('POST', '/v1/actions/resolve', { text }));
    },
  );

  fuzz('keeps a socket open after any frames', 15, fc.array(grammar.frame, { minLength: 10 }), async (frames) => {
    const { state } = await postern.query('all/count', {}, app);
    const feed = await Feed.open(postern, app);
    const fitting = frames.filter((frame) => Buffer.byteLength(frame) < 30_000);

    for (const frame of fitting) feed.send(frame.replace('<state>', state).replace('<id>', ids[0]));
    feed.send({ type: 'ping' });

    while (feed.socket.readyState === feed.socket.OPEN && !feed.frames.some(({ type }) => type === 'pong'))
      await Promise.race([once(feed.socket, 'message'), feed.closed]);
    expect([feed.socket.readyState, logged()]).toEqual([feed.socket.OPEN, []]);
    feed.close();
  });

  // None of these holds an address that Postern would connect to.
  const body = (url, fields) => {
    const bodies = oddTime.map(fields);
    return fc.tuple(oneOf(url), oneOf(bodies, mutatedJson(bodies)));
  };
  const bodies = oneOf(
    body('/v1/grants', (time) => ({ app: 'A', access: 'count', rules: [{ path: 'all', since: time }] })),
    body('/v1/grants', (time) => ({ app: 'A', access: 'count', rules: [{ path: 'all' }], expiresAt: time })),
    body('/v1/tokens', (time) => ({ name: 'A', expiresAt: time })),
    body('/v1/ingest/sms', (date) => ({ messages: [{ direction: 'in', address: '1234', text: 'Hi', date }] })),
    body('/v1/batch', (time) => ({
      operations: [{ method: 'PATCH', path: `sms?expect=0&since=${time}`, body: { read: true } }],
    })),
  );
  fuzz('answers any body', 80, bodies, ([url, value]) =>
    expectAnswer(send('POST', url, value, url.includes('ingest') ? device.token : ADMIN_TOKEN)),
  );

  const files = (file) => fc.array(file, { minLength: 20, maxLength: 20 }).map((all) => Buffer.concat(all));
  fuzz('imports any mailboxes and backups', 2, fc.tuple(files(mbox), files(backupXml)), async ([mails, texts]) => {
    const reports = await Promise.all([
      importFile(postern, { account: 'old' }, Buffer.concat([Buffer.from(`From - \n${MAILS[0]}\n`), mails])),
      importFile(postern, { device: device.id }, Buffer.concat([xmlBackup([sms()]), texts])),
    ]);

    expect([reports.map(({ status }) => status), logged()]).toEqual([['done', 'done'], []]);
    await expectAnswer(get('content', 'all', { columns: 'date,text,html,headers', sort: 'id' }));
  });
});

describe('at the limits', () => {
  const zeros = (count) => Array(count).fill(0);
  const nested = (depth) => (depth === 0 ? 0 : [nested(depth - 1)]);
  const answerTo = async (url, body, token) => {
    const response = await send('POST', url, body, token);
    return `${response.status} ${await response.text()}`;
  };

  it.each([
    ['selection', 'read'.padEnd(4000), 'read'.padEnd(4001)],
    ['selection', `${'NOT '.repeat(32)}read`, `${'NOT '.repeat(33)}read`],
    // Each of these folds into six words.
    ['q', '㌖'.repeat(4000), '㌖'.repeat(4001)],
    ['q', '語'.repeat(4000), '語'.repeat(4001)],
  ])('takes the largest %s, and refuses the next', async (name, largest, next) => {
    expect((await postern.ask('all', { [name]: largest })).status).toBe(200);
    expect((await postern.ask('all', { [name]: next })).body.code).toBe('limit_exceeded');
  });

  it.each([
    ['as many values as are allowed', '/v1/session', () => zeros(100_000), /^400 .*must be an object/],
    ['one value more', '/v1/session', () => zeros(100_001), /^413 .*limit of 100000 values/],
    ['too many recipients to look at', '/v1/content/mail/old/out', () => ({ to: zeros(100_000) }), /^413 .*values/],
    ['the deepest nesting', '/v1/session', () => nested(64), /^400 .*must be an object/],
    ['one level more', '/v1/session', () => nested(65), /^400 .*limit of 64 levels/],
    ['brackets in text', '/v1/session', () => ({ name: '\\"[,'.repeat(200_000) }), /^400 .*password: is missing/],
    [
      'an endless subject',
      '/v1/content/mail/old/out',
      () => ({ subject: 'a'.repeat(1e7) }),
      /^400 .*subject: .*at most/,
    ],
    ['an endless path', '/v1/batch', () => ({ operations: [{ path: '/'.repeat(100_001) }] }), /^400 .*path: .*at most/],
    ['an endless scope', '/oauth/revoke', () => ({ scope: 'a'.repeat(100_001) }), /^400 .*at most 100000/],
  ])('answers a body with %s', async (_, url, body, answer) => {
    expect(await answerTo(url, body())).toMatch(answer);
  });

  it("bounds a phone's values and faults, and stores a request of several turns whole", async () => {
    const ingest = (messages) => answerTo('/v1/ingest/sms', { messages }, device.token);
    const message = (_, id) => ({ id: `${Math.floor(id / 600)}`, direction: 'out', address: '1234', text: '' });

    expect(await ingest(zeros(500_000))).toMatch(/^413 .*limit of 500000 values/);
    expect(await answerTo(`/d/${device.token}/forwarder`, { from: zeros(500_000) })).toMatch(/^413 .*values/);
    expect(await ingest([message(0, 0), ...zeros(400_000)])).toMatch(/^400 .*messages\.1: .*messages\.5: /);
    expect(await ingest(zeros(1201).map(message))).toBe('200 {"added":3,"duplicates":1198}');
  });

  it.each(['0000-01-01T00:00:00Z', '0001-01-01T00:00:00+01:00', '9999-12-31T23:59:59-01:00'])(
    'refuses to store the time %s, and filters by it or says why not',
    async (time) => {
      const messages = [{ direction: 'in', address: '1234', text: 'Hi', date: time }];

      expect(await answerTo('/v1/ingest/sms', { messages }, device.token)).toMatch(/^400 .*date: must lie/);
      expect(await answerTo('/v1/tokens', { name: 'A', expiresAt: time })).toMatch(/^400 .*expiresAt: must/);
      await expectAnswer(get('content', 'all', { since: time, selection: 'date < ?', arg: time }));
    },
  );

  it('imports mail whose times lie past the year 9999', async () => {
    const date = 'Fri, 31 Dec 9999 23:59:00 -0100';
    const received = (time) => mail({ date, headers: { Received: `by example.org; ${time}` } });
    await postern.call('POST', '/v1/accounts', { name: 'late', kind: 'archive' });

    for (const time of [date, 'Fri, 31 Dec 9999 23:59:00 +0000'])
      await importFile(postern, { account: 'late' }, received(time));

    expect([await postern.count('mail/late'), logged()]).toEqual([2, []]);
  });

  it("serves a grant while another's queries are stuck", async () => {
    const stuck = await postern.holding('LOCK projection.search_text', async () => {
      const searches = Array.from({ length: 30 }, () => postern.ask('all', { q: 'lunch' }));
      await eventually(async () => (await postern.sql(WAITING_FOR_A_LOCK)).length >= 6);
      await postern.query('all', {}, app);
      return searches;
    });

    expect((await Promise.all(stuck)).map(({ status }) => status)).toEqual(Array(30).fill(200));
  });

  it("describes its routes with patterns and refusals that other languages' tools can read", async () => {
    const document = await postern.call('GET', '/openapi.json');

    expect(JSON.stringify(document).match(/"pattern":"[^"]*\\[pP]\{/g)).toBeNull();
    expect(document.paths['/mcp'].post.responses['4XX'].content).toHaveProperty(['application/json']);
  });
});
