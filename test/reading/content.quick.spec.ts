import { randomBytes } from 'node:crypto';
import { Dovecot } from '../support/dovecot.js';
import { mail, multipart } from '../support/mail.js';
import { EMBEDDED, Postern } from '../support/postern.js';

const day = (number) => new Date(Date.UTC(2024, 2, number, 12));
const LARGE = randomBytes(2_500_000);
const ME = 'me@example.com';
const filler = (words) =>
  Array.from({ length: words }, (_, index) => `w${index % 5000}`)
    .join(' ')
    .replace(/(.{70,}?) /g, '$1\r\n');

const FOLDERS = {
  INBOX: [
    {
      subject: 'Plans',
      from: 'Zoë Müller <Zoe@example.org>',
      cc: 'Team: a@example.net, b@example.net;',
      messageId: '<plans@x>',
      text: 'The quarterly budget is ready.',
      seen: true,
    },
    { subject: '100% sure', from: 'under_score@example.net', text: 'Budget quarterly, reversed. Straße Ærø.' },
    {
      subject: 'Grüße',
      from: '"A/B" <count@example.net>',
      text: '明日は東京タワーに行きます。我们在北京见面。 서울에서 만나요',
    },
    { subject: 'note to self', from: ME, text: `${filler(20_000)} needle at the end` },
  ],
  Sent: [
    {
      subject: 'Re: Plans',
      from: 'alias@example.com',
      to: 'zoe@example.org',
      bcc: 'secret@example.net',
      headers: { 'In-Reply-To': '<plans@x>' },
      seen: true,
    },
  ],
  Archive: [
    { subject: 'filed by me', from: `Me <${ME.toUpperCase()}>`, seen: true },
    {
      subject: 'Invoice',
      parts: [
        {
          type: 'text/html; charset=utf-8',
          content:
            '<p onclick="x()" style="color:red;background:url(//t.example)">Pay <b>now</b></p><script>alert(1)</script><a href="javascript:x()">a</a><img src="/v1/x"><form action="//t.example"><input></form>',
        },
        { type: 'application/pdf', name: 'Rechnung März.pdf', content: LARGE },
        { type: 'text/html', name: '../evil.html', content: '<script>1</script>' },
      ],
    },
  ],
  Trash: [{ subject: 'trashed', headers: { References: '<plans@x>' } }],
  'Trash.Old': [{ subject: 'in a trashed folder' }],
  Junk: [{ subject: 'junk' }],
  Spam: [{ subject: 'second junk' }],
  Drafts: [{ subject: 'draft' }],
};
const LISTED = ['Invoice', 'filed by me', 'Re: Plans', 'note to self', 'Grüße', '100% sure', 'Plans'];

describe.each([
  ['the embedded PostgreSQL', EMBEDDED],
  ["Debian's PostgreSQL", {}],
])('content, on %s', (_, env) => {
  let dovecot, postern, homeUser;
  const raws = new Map();
  const rowOf = async (subject) => (await postern.everyRow('work')).find((row) => row.subject === subject);
  const subjects = (path, query) => postern.subjects(`mail/work${path}`, query);

  beforeAll(async () => {
    dovecot = await Dovecot.start();
    postern = await Postern.start({ env });
    const user = dovecot.newUser();
    for (const [folder, mails] of Object.entries(FOLDERS)) {
      for (const { parts, seen, ...fields } of mails) {
        const date = day(raws.size + 1);
        const raw = parts ? multipart(parts, { to: ME, date, ...fields }) : mail({ to: ME, date, ...fields });
        raws.set(fields.subject, raw);
        dovecot.deliver(user, folder, [{ raw, seen, receivedAt: new Date(date.getTime() + 60_000) }]);
      }
    }
    homeUser = dovecot.newUser();
    const many = Array.from({ length: 120 }, (_, index) => ({
      raw: mail({ subject: index % 9 ? `home ${index % 7}` : null, date: day(-(index % 5)) }),
      seen: index % 2,
    }));
    dovecot.deliver(homeUser, 'INBOX', many);
    await postern.addAccount(dovecot.account('work', user, { address: ME }));
    await postern.addAccount(dovecot.account('home@example.com', homeUser));
  });
  afterAll(() => Promise.all([postern.stop(), dovecot.stop()]));

  it('gives the default columns, newest first, and lets nothing be cached', async () => {
    const { body, headers } = await postern.ask('mail/work');

    expect(body.rows.map(({ subject }) => subject)).toEqual(LISTED);
    expect(body.rows.at(-1)).toEqual({
      id: expect.any(String),
      kind: 'mail',
      account: 'work',
      folders: ['INBOX'],
      threadId: expect.any(String),
      direction: 'in',
      date: '2024-03-01T12:00:00.000Z',
      receivedAt: '2024-03-01T12:01:00.000Z',
      read: true,
      flagged: false,
      from: { name: 'Zoë Müller', address: 'Zoe@example.org' },
      to: [{ name: '', address: ME }],
      cc: [
        { name: '', address: 'a@example.net' },
        { name: '', address: 'b@example.net' },
      ],
      bcc: [],
      subject: 'Plans',
      messageId: '<plans@x>',
      size: raws.get('Plans').length,
      hasAttachments: false,
      snippet: 'The quarterly budget is ready.',
    });
    expect(body.columns.map(({ name }) => name)).toEqual(Object.keys(body.rows[0]));
    expect(body).toMatchObject({ next: null, state: expect.any(String) });
    expect(headers.get('cache-control')).toBe('no-store');
  });

  it.each([
    ['/out', {}, ['filed by me', 'Re: Plans']],
    ['/in/read', {}, ['Plans']],
    ['/unread/in/unread', {}, ['Invoice', 'note to self', 'Grüße', '100% sure']],
    ['/in/out', {}, []],
    ['/ZOE%20mul', {}, ['Plans']],
    ['/zoe@example/out', {}, ['Re: Plans']],
    ['/secret@', {}, ['Re: Plans']],
    ['/_', {}, ['100% sure']],
    ['/%25', {}, []],
    ['/a%2Fb', {}, ['Grüße']],
    ['', { participant: 'count' }, ['Grüße']],
    ['', { folder: 'Trash' }, ['trashed']],
    ['', { folder: ['Junk', 'Drafts', 'Nowhere'] }, ['draft', 'junk']],
    ['/read', { folder: 'inbox' }, ['Plans']],
    ['', { since: '2024-03-02T13:00:00+01:00', until: '2024-03-04T12:00:00Z' }, ['Grüße', '100% sure']],
    ['', { since: 'P1D' }, []],
    ['', { selection: 'size > ? AND NOT read', arg: 50_000 }, ['Invoice', 'note to self']],
    ['', { selection: "subject like '%plans' and (direction = 'out' or flagged)" }, ['Re: Plans']],
    [
      '',
      { selection: 'subject IN (?, ?) AND messageId IS NOT NULL', arg: ['Plans', "'; DROP TABLE event; --"] },
      ['Plans'],
    ],
    ['', { selection: 'date < ? AND date < receivedAt AND read = 0', arg: '2024-03-03' }, ['100% sure']],
    ['', { selection: "hasAttachments = true OR from.address = 'count@example.net'" }, ['Invoice', 'Grüße']],
    ['', { selection: 'subject LIKE ?', arg: '\\' }, []],
    ['', { q: 'BUDGET quarterly' }, ['100% sure', 'Plans']],
    ['', { q: '"quarterly budget"' }, ['Plans']],
    ['', { q: 'budget -"quarterly budget"' }, ['100% sure']],
    ['', { q: '-plans -hello -needle -has:attachment' }, ['Grüße', '100% sure']],
    ['', { q: 'quart' }, []],
    ['', { q: 'quart*' }, ['100% sure', 'Plans']],
    ['', { q: 'strasse aero' }, ['100% sure']],
    ['', { q: 'GRUSSE' }, ['Grüße']],
    ['', { q: 'from:zoe@example.org' }, ['Plans']],
    ['', { q: 'to:zoe' }, ['Re: Plans']],
    ['', { q: 'subject:budget' }, []],
    ['', { q: 'has:attachment marz pay' }, ['Invoice']],
    ['', { q: 'alert' }, []],
    ['', { q: '東京 タワー 北京 서울' }, ['Grüße']],
    ['', { q: '京東' }, []],
    ['', { q: '"needle at the end"' }, ['note to self']],
    ['', { q: '"at needle"' }, []],
    ['', { q: "budget' & !(x | y):*" }, []],
  ])('filters mail/work%s by %j, and counts the same', async (path, query, expected) => {
    expect(await subjects(path, query)).toEqual(expected);
    expect(await postern.count(`mail/work${path}`, query)).toBe(expected.length);
  });

  it('spans accounts', async () => {
    const counts = await Promise.all(
      ['all', 'mail/-', 'mail/home@example.com', 'sms'].map((path) => postern.count(path)),
    );

    expect(counts).toEqual([127, 127, 120, 0]);
    expect(await postern.rows('accounts')).toEqual([
      { name: 'home@example.com', kind: 'imap', address: homeUser, current: true },
      { name: 'work', kind: 'imap', address: ME, current: true },
    ]);
  });

  it('lists folders with their roles and counts', async () => {
    expect((await postern.rows('folders/work')).map(Object.values)).toEqual([
      ['Archive', 'archive', 2, 1],
      ['Drafts', 'drafts', 1, 1],
      ['INBOX', 'inbox', 4, 3],
      ['Junk', 'junk', 1, 1],
      ['Sent', 'sent', 1, 0],
      ['Spam', 'junk', 1, 1],
      ['Trash', 'trash', 1, 1],
      ['Trash/Old', 'trash', 1, 1],
    ]);
  });

  it.each([undefined, 'date asc', 'subject desc', 'read asc, subject desc, size', 'threadId'])(
    'pages by cursor in the order %s',
    async (sort) => {
      const query = { sort, columns: 'id' };

      const paged = await postern.rows('all', { ...query, limit: 7 });

      expect(paged).toHaveLength(127);
      expect(paged).toEqual(await postern.rows('all', query));
    },
  );

  it('sorts, skips and totals', async () => {
    const page = await postern.query('mail/work', {
      sort: 'subject asc',
      columns: 'subject',
      limit: 2,
      offset: 1,
      total: true,
    });

    expect(page).toMatchObject({ rows: [{ subject: 'filed by me' }, { subject: 'Grüße' }], total: 7 });
    expect((await postern.query('all')).rows).toHaveLength(50);
  });

  it('gives a thread oldest first, with every column, and without its trashed mail', async () => {
    const { threadId } = await rowOf('Re: Plans');

    const rows = await postern.rows(`threads/${threadId}`);

    expect(rows).toMatchObject([
      { subject: 'Plans', text: 'The quarterly budget is ready.\n', html: null, attachments: [] },
      { subject: 'Re: Plans' },
    ]);
    expect(rows[0].headers).toContainEqual({ name: 'Subject', value: 'Plans' });
    expect(await postern.subjects(`messages/${(await rowOf('trashed')).id}`)).toEqual(['trashed']);
  });

  it('derives text from HTML, and sanitises the HTML', async () => {
    const [row] = await postern.rows(`messages/${(await rowOf('Invoice')).id}`);

    expect(row.text).toBe('Pay now\n\na');
    expect(row.html).toBe('<p style="color:red">Pay <b>now</b></p><a rel="noopener noreferrer">a</a><img />');
    expect(row.attachments).toEqual([
      { name: 'Rechnung März.pdf', type: 'application/pdf', size: LARGE.length },
      { name: '../evil.html', type: 'text/html', size: 18 },
    ]);
  });

  it('serves raw bytes and attachments, whole and in ranges, as downloads that cannot run', async () => {
    const { id } = await rowOf('Invoice');
    const ranged = async (path, range) => {
      const response = await postern.fetch(`/v1/content/messages/${id}/${path}`, { headers: { range } });
      return [
        response.status,
        response.headers.get('content-range'),
        Buffer.from(await response.arrayBuffer()).toString('hex'),
      ];
    };
    const raw = raws.get('Invoice');

    expect((await postern.bytes(`messages/${id}/raw`)).equals(raw)).toBe(true);
    expect((await postern.bytes(`messages/${id}/attachments/0`)).equals(LARGE)).toBe(true);
    expect(await ranged('raw', 'bytes=1048570-1048580')).toEqual([
      206,
      `bytes 1048570-1048580/${raw.length}`,
      raw.toString('hex', 1048570, 1048581),
    ]);
    expect(await ranged('attachments/0', 'bytes=-3')).toEqual([
      206,
      'bytes 2499997-2499999/2500000',
      LARGE.toString('hex', 2499997),
    ]);
    expect((await ranged('raw', `bytes=${raw.length}-`)).slice(0, 2)).toEqual([416, `bytes */${raw.length}`]);
    expect(Object.fromEntries((await postern.fetch(`/v1/content/messages/${id}/attachments/1`)).headers)).toMatchObject(
      {
        'content-disposition': `attachment; filename=".._evil.html"; filename*=UTF-8''.._evil.html`,
        'content-security-policy': "sandbox; default-src 'none'",
        'x-content-type-options': 'nosniff',
        'cache-control': 'no-store',
      },
    );
    expect((await postern.ask(`messages/${id}/attachments/2`)).status).toBe(404);
  });

  it.each(
    [
      ['mail//in', {}, 'invalid_path', /Segment 2 .*empty/],
      ['all/', {}, 'invalid_path', /empty/],
      ['', {}, 'invalid_path', /empty/],
      ['mail', {}, 'invalid_path', /mail\/<account>/],
      ['all/%00', {}, 'invalid_path', /control/],
      ['all/%ff', {}, 'invalid_path', /percent-encoded/],
      ['all/count/in', {}, 'invalid_path', /must end/],
      ['all', { colour: 'red' }, 'invalid_request', /unknown parameter "colour"/],
      ['all', { limit: 1001 }, 'invalid_request', /limit is 1000/],
      ['all', { limit: ['1', '2'] }, 'invalid_request', /limit/],
      ['all', { columns: 'id,blob' }, 'invalid_request', /"blob" is not one of/],
      ['all', { sort: 'to' }, 'invalid_request', /"to" is not one of/],
      ['all', { sort: 'date; DROP TABLE event' }, 'invalid_request', /sort/],
      ['all', { since: '2024-02-30' }, 'invalid_request', /since/],
      ['all', { participant: 'a\0' }, 'invalid_request', /NUL/],
      ['all', { arg: 'x' }, 'invalid_request', /"arg" does not apply/],
      ['all', { fuzzy: true }, 'invalid_request', /fuzzy/],
      ['all/count', { limit: 5 }, 'invalid_request', /"limit" does not apply to a count/],
      ['accounts', { q: 'x' }, 'invalid_request', /"q" does not apply/],
      ['all', { cursor: 'forged' }, 'invalid_cursor', /cursor/],
      ['all', { selection: 'size > 1 AND AND read' }, 'invalid_selection', /position 14 \(near "AND read"\)/],
      ['all', { selection: 'read OR blob IS NULL' }, 'invalid_selection', /"blob" is not one of .*position 9/],
      [
        'all',
        { selection: 'size > ?', arg: 'big' },
        'invalid_selection',
        /size is compared with a number, at position 8/,
      ],
      ['all', { selection: `${'('.repeat(33)}read${')'.repeat(33)}` }, 'limit_exceeded', /32 levels/],
      ['all', { q: '語'.repeat(4001) }, 'limit_exceeded', /4000 characters/],
      ['all', { q: 'x'.repeat(200_000) }, 'limit_exceeded', /URL and headers/],
      ['all', { q: '* ?' }, 'invalid_search', /Type a word/],
      ['all', { stem: true }, 'invalid_request', /"stem" does not apply to a query without "q"/],
      ['all', { q: 'a', tz: 'Mars/Olympus' }, 'invalid_request', /IANA time zone/],
      ['all', { sort: 'relevance' }, 'invalid_request', /Add "q"/],
      ['all', { q: 'a', sort: 'relevance asc' }, 'invalid_request', /"relevance" alone/],
      ['all', { q: 'a', sort: 'match' }, 'invalid_request', /"match" is not one of/],
    ].map(([path, query, ...rest]) => [path, JSON.stringify(query).slice(0, 60), query, ...rest]),
  )('refuses %s with %s', async (path, _, query, code, detail) => {
    const { status, body, headers } = await postern.ask(path, query);

    expect({ status, body }).toMatchObject({
      status: 400,
      body: { status: 400, code, detail: expect.stringMatching(detail) },
    });
    expect(headers.get('content-type')).toMatch(/^application\/problem\+json/);
  });

  it('answers a selection and a search that are just within their limits', async () => {
    expect(await postern.count('mail/work', { selection: `${'('.repeat(32)}read${')'.repeat(32)}` })).toBe(3);
    expect(await postern.count('mail/work', { q: '語'.repeat(4000) })).toBe(0);
  });

  it('neither skips nor repeats while mail arrives, and keeps the first state', async () => {
    const path = 'mail/home@example.com';
    const before = await postern.rows(path, { columns: 'id' });
    const first = await postern.query(path, { columns: 'id', limit: 60 });
    const client = await dovecot.connect(homeUser);
    await client.append('INBOX', mail({ subject: 'newest', date: day(30) }));
    await postern.sync('home@example.com');

    const second = await postern.query(path, { columns: 'id', limit: 60, cursor: first.next });

    expect([...first.rows, ...second.rows]).toEqual(before);
    expect(second).toMatchObject({ state: first.state, next: null });
    expect((await postern.ask(`${path}/unread`, { cursor: first.next })).body.code).toBe('invalid_cursor');
    await client.mailboxOpen('INBOX');
    await client.messageDelete({ subject: 'newest' });
    await client.logout();
    await postern.sync('home@example.com');
  });
});
