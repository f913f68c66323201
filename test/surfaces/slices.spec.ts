import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { PosternClient } from '#client';
import { packagePath } from '#platform/settings';
import { launchBrowser } from '../support/browser.js';
import { Feed } from '../support/feed.js';
import { CALLER, Household } from '../support/household.js';
import { end } from '../support/machine.js';
import { ADMIN_TOKEN } from '../support/postern.js';
import { Receiver } from '../support/receiver.js';
import { eventually } from '../support/wait.js';

const LUNCH = 'Lunch <img src=x onerror=alert(1)>';

let home, postern, owner;
const clientOf = ({ hash }) => new PosternClient({ url: postern.url, token: hash });
const clientFor = async (...terms) => clientOf(await postern.grant(...terms));
const subtitles = ({ rows }) => rows.map(({ subtitle }) => subtitle);
const typesOf = ({ actions }) => actions.map(({ type }) => type);

beforeAll(async () => {
  home = await Household.start({ POSTERN_MAX_OBSERVATIONS: '3' });
  ({ postern } = home);
  owner = clientOf({ hash: ADMIN_TOKEN });
});
afterAll(() => home.stop());

describe('a slice', () => {
  it('draws a list in three sizes, a count, a person, a thread, a message and folders', async () => {
    const { id, threadId } = await home.message('Budget');
    const sizes = await Promise.all(['shortcut', 'small', 'large'].map((mode) => owner.slice('mail/work', { mode })));

    expect(sizes.map(({ rows, grid, more }) => [rows.length, grid?.cells.length, more?.label])).toEqual([
      [0, undefined, 'See more'],
      [3, undefined, 'See more'],
      [5, 3, undefined],
    ]);
    expect(sizes[2]).toMatchObject({
      uri: 'mail/work',
      loading: false,
      header: { title: 'Emails in work', summary: '5 emails, 3 unread' },
      speech: 'You have 5 emails in work. The latest is from Bob Stone: Lunch img src=x onerror=alert(1).',
    });
    expect(await owner.slice('sms/unread/count')).toMatchObject({ count: 1, header: { summary: '1 unread text' } });
    expect((await owner.slice('all/An%20Lea', { fuzzy: true })).header).toMatchObject({ title: 'Ann Lee' });
    expect((await owner.slice('sms/202-555-0143')).rows).toMatchObject([
      { title: CALLER, subtitle: 'Your parcel is here' },
    ]);
    expect((await owner.slice(`threads/${threadId}`)).rows).toMatchObject([
      { title: 'Ann Lee' },
      { title: 'To Ann Lee' },
    ]);
    expect(await owner.slice(`messages/${id}`)).toMatchObject({
      header: { title: 'Budget', summary: 'The quarterly report.' },
      grid: { cells: [{ title: 'q3.csv', uri: `messages/${id}/attachments/0` }] },
    });
    expect(subtitles(await owner.slice((await owner.slice('folders/work')).rows[1].uri))).toEqual(['Prize']);
  });

  it('offers only what the grant allows, and its actions work', async () => {
    const [budget, keys, [sms]] = [await home.message('Budget'), await home.message('Keys'), await postern.rows('sms')];
    const offered = async ({ id }, rule, actions) =>
      typesOf(await (await clientFor([rule], { actions })).slice(`messages/${id}`));
    const app = await clientFor(['all'], { actions: ['flag', 'send'] });

    expect(await offered(budget, 'all', [])).toEqual(['open']);
    expect(await offered(budget, { path: 'all', participants: ['@example.org'] }, ['send'])).toEqual(['open', 'input']);
    expect(await offered(sms, { path: 'sms', participants: ['202 555 0143'] }, ['send'])).toEqual(['open', 'input']);
    // The account cannot send.
    expect(await offered(keys, 'all', ['flag', 'send'])).toEqual(['open', 'toggle']);
    // The grant sees this mail by its second recipient, and may not write to its first.
    expect(
      await offered(await home.message('Offsite'), { path: 'all', participants: ['ann.weber@example.net'] }, ['send']),
    ).toEqual(['open']);

    const [, toggle, reply] = (await app.slice(`messages/${budget.id}`)).actions;
    for (const command of [await app.act(toggle), await app.act(reply, 'Agreed.')]) {
      expect(await app.outcome(command)).toMatchObject({ status: 'done' });
    }
    expect((await home.message('Budget')).read).toBe(true);
    expect(String(home.smtp.received[0].raw)).toMatch(/In-Reply-To: <budget@x>[^]*Agreed\./);
  });

  it('shows a private account to a rule that names it, and never speaks of it', async () => {
    const [named, without] = [await clientFor(['all', 'mail/diary']), await clientFor(['all'])];

    const [all, diary] = [await named.slice('all'), await owner.slice('mail/diary')];

    expect(subtitles(all)).toContain('Secret budget');
    expect(all.speech).toBe((await without.slice('all')).speech);
    expect([diary.rows.length, diary.speech]).toEqual([2, '']);
  });

  it('is loading during a first sync, whose totals only the owner sees', async () => {
    const app = await clientFor(['mail/home']);
    const setSync = (fields) =>
      postern.sql(`UPDATE sync_status SET ${fields} FROM account WHERE id = account_id AND name = 'home'`);
    // A real first sync of these few mails is over before it can be looked at.
    await setSync("status = 'syncing', synced_at = NULL, done = 37, total = 80");
    const pinned = app.pin('accounts/home');

    expect(await app.slice('all')).toMatchObject({ loading: true, speech: expect.stringContaining('still fetching') });
    expect((await owner.slice('accounts/home')).range).toMatchObject({ value: 37, max: 80 });
    await eventually(() => expect(pinned.value.range).toMatchObject({ value: 40, max: 100 }));
    await setSync('synced_at = now()');
    await eventually(() => expect(pinned.value).toMatchObject({ loading: false, header: { summary: 'Up to date' } }));
    pinned.close();
    await home.boxes.home.sync();
  });

  it('outside the grant links to consent for just that path, and only its holder collects the answer', async () => {
    const grant = await postern.grant(['sms'], { access: 'count', app: 'Dashboard' });
    const app = clientOf(grant);
    const open = async ({ permission }) =>
      (await fetch(permission.url, { redirect: 'manual' })).headers.get('location');

    const refused = await app.slice('mail/home/unread');
    const waiting = app.awaitPermission(refused);
    const [consent, again] = await Promise.all([open(refused), open(refused)]);
    const route = consent.replace(`${postern.url}/consent?code=`, '/v1/access-requests/');

    expect(again).toBe(consent);
    expect(refused).toEqual({
      uri: 'mail/home/unread',
      permission: { url: expect.any(String), scope: 'mail/home/unread headers' },
    });
    expect(JSON.stringify(await app.slice('mail/none/unread'))).toBe(
      JSON.stringify(refused).replaceAll('home', 'none'),
    );
    expect(await postern.call('GET', route)).toMatchObject({
      app: 'Dashboard',
      rules: [{ path: 'mail/home/unread' }],
      actions: [],
    });
    await postern.call('POST', `${route}/approve`);
    const form = { grant_type: 'urn:ietf:params:oauth:grant-type:token-exchange', scope: refused.permission.scope };
    const body = new URLSearchParams({ ...form, subject_token: (await postern.grant(['sms'])).hash });
    expect(await (await postern.fetch('/oauth/token', { method: 'POST', token: null, body })).json()).toMatchObject({
      error: 'authorization_pending',
    });
    expect(subtitles(await new PosternClient(await waiting).slice(refused.uri))).toEqual([
      'Keys',
      'Recipe',
      'Flight to Lisbon',
    ]);
    expect(await app.slice(refused.uri)).toEqual(refused);
    expect((await home.trail(grant))[1]).toBe('read mail/home/unread forbidden');
    await home.revoke(grant);
    expect(await open(refused)).toBeNull();
  });

  it("is found from a console's URL, and leads back to it", async () => {
    const uris = [
      'mail/work/unread?folder=A%20%26%20B&q=x',
      'all/Zo%C3%AB',
      `threads/${(await home.message('Budget')).threadId}`,
    ];

    for (const uri of uris)
      expect(await owner.slices((await owner.slice(uri)).actions[0].url)).toMatchObject([{ uri }]);
    expect(await owner.slices('/messages')).toEqual([{ uri: 'all', kind: 'list', title: 'Messages' }]);
    expect(await owner.slices('/messages?path=all/100%25 Zoë')).toMatchObject([{ uri: 'all/100%25%20Zo%C3%AB' }]);
    await expect(owner.slices('/settings')).rejects.toMatchObject({ code: 'not_found' });
  });

  it.each([
    ['all?limit=3', /unknown parameter "limit"/],
    ['all?mode=huge', /mode/],
    ['all//in', /is empty/],
    ['accounts/work?q=x', /does not apply/],
    ['messages/x/raw', /Bytes have no slice/],
  ])('refuses %s', async (uri, detail) => {
    expect((await postern.request('GET', `/v1/slices/${uri}`)).body).toMatchObject({
      status: 400,
      detail: expect.stringMatching(detail),
    });
  });
});

describe('a pin', () => {
  it('is pushed when it changes, with a burst merged, until it is unpinned, narrowed or revoked', async () => {
    const grant = await postern.grant(['sms', 'mail/home']);
    const feed = await Feed.open(postern, grant.hash);
    const slicesOf = (id) => feed.frames.filter((frame) => frame.id === id).map(({ slice }) => slice);
    for (const [id, path] of [
      ['count', 'sms/count'],
      ['mail', 'mail/-'],
      ['dropped', 'sms'],
      ['extra', 'all'],
    ]) {
      feed.send({ type: 'pin', id, path, mode: 'small' });
    }
    feed.send({ type: 'unpin', id: 'dropped' });
    expect(await feed.next(({ id }) => id === 'extra')).toMatchObject({ type: 'error', code: 'limit_exceeded' });

    await home.deliver('work', { subject: 'Hidden' });
    const burst = Array.from({ length: 40 }, (_, index) => ({
      direction: 'in',
      address: '+12025550199',
      text: `${index}`,
      date: new Date(1e12),
    }));
    await Promise.all(
      burst.map((each) => postern.call('POST', '/v1/ingest/sms', { messages: [each] }, home.device.token)),
    );
    await feed.next(({ slice }) => slice?.count === 41);

    expect(slicesOf('count').length).toBeLessThan(20);
    expect([slicesOf('mail').length, slicesOf('dropped').length]).toEqual([1, 1]);
    await postern.call('DELETE', `/v1/grants/${grant.id}?path=sms`);
    await feed.next(({ id, slice }) => id === 'count' && slice.permission);
    await home.revoke(grant);
    expect(await feed.closed).toBe(4401);
    expect((await home.trail(grant)).slice(1, 5)).toEqual([
      'observe sms/count',
      'observe mail/-',
      'observe sms',
      'observe all limit_exceeded',
    ]);
  });
});

describe('in Chromium', () => {
  let browser, context;
  beforeAll(async () => (context = await (browser = await launchBrowser()).newContext()));
  afterAll(() => browser.close());

  async function consentFrom(page) {
    const [consent] = await Promise.all([context.waitForEvent('page'), page.getByText('Answer in Postern').click()]);
    await home.allow(consent);
    await consent.getByText('Access granted').waitFor();
    await consent.close();
  }

  it('two lines on another origin ask for access, show mail live, write, and empty when revoked', async () => {
    const site = await Receiver.start();
    site.respond = (response) =>
      response.setHeader('content-type', 'text/html').end(`
        <script type="module" src="${postern.url}/slice.js"></script>
        <postern-slice path="mail/work/bob" actions="flag send" style="--postern-color: rgb(1, 2, 3)"></postern-slice>`);
    const page = await context.newPage();
    const inState = (state) => page.locator(`postern-slice[state=${state}]`).waitFor();
    try {
      await page.goto(site.url);
      await page.getByRole('button', { name: 'Ask for access' }).click();
      await consentFrom(page);
      await page.getByText(LUNCH).waitFor();
      const grant = await home.newestGrant();
      expect(grant).toMatchObject({
        app: expect.stringMatching(/^Widget for mail\/work\/bob on /),
        rules: [{ path: 'mail/work', participants: ['bob@example.org'] }],
        access: 'headers',
        actions: ['flag', 'send'],
      });
      expect(await page.locator('postern-slice').evaluate((slice) => getComputedStyle(slice).color)).toBe(
        'rgb(1, 2, 3)',
      );

      await page.getByLabel('Reply to bob@example.org').fill('Half typed');
      await home.deliver('work', { from: 'Bob Stone <bob@example.org>', subject: 'Dinner' });
      await page.getByRole('listitem').filter({ hasText: 'Dinner' }).getByLabel('Read').check();
      await eventually(async () => (await home.message('Dinner')).read);
      await page.getByRole('button', { name: 'Send' }).click();
      await page.getByText('It awaits approval in Postern.').waitFor();
      const [reply] = (await postern.call('GET', '/v1/commands?awaiting=approval')).items;
      await postern.outcome(await postern.call('POST', `/v1/commands/${reply.id}/approve`));
      expect(String(home.smtp.received.at(-1).raw)).toContain('Half typed');

      const offline = await context.newPage();
      await offline.routeWebSocket(/feed/, () => undefined);
      await offline.goto(site.url);
      await offline.locator('postern-slice[state=cached]').getByText('Dinner', { exact: true }).waitFor();
      await offline.close();

      await inState('live');
      await home.revoke(grant);
      await inState('permission');
      expect([await page.getByRole('listitem').count(), await page.evaluate(() => localStorage.length)]).toEqual([
        0, 0,
      ]);
      expect((await (await postern.fetch('/slice.js')).arrayBuffer()).byteLength).toBeLessThan(15_000);
    } finally {
      site.stop();
    }
  });

  it('shows Junk in a widget for it, which asks for that folder alone', async () => {
    const site = await Receiver.start();
    const widget = '<postern-slice path="mail/work?folder=Junk"></postern-slice>';
    site.respond = (response) =>
      response
        .setHeader('content-type', 'text/html')
        .end(`<script type="module" src="${postern.url}/slice.js"></script>${widget}`);
    const page = await context.newPage();
    await page.goto(site.url);
    await page.getByRole('button', { name: 'Ask for access' }).click();
    await consentFrom(page);

    await page
      .getByText('Prize')
      .waitFor()
      .finally(() => site.stop());
    expect((await home.newestGrant()).rules).toEqual([{ path: 'mail/work', folders: ['Junk'] }]);
  });

  it("Who's Calling gives one list for a name, a misspelling and a number, follows it, and stops when revoked", async () => {
    await owner.people.create({ name: 'Priya Raman', addresses: ['priya@example.net', CALLER] });
    const app = spawn(process.execPath, [packagePath('examples/whos-calling/serve.js')], {
      env: { POSTERN_URL: postern.url, PORT: '0' },
    });
    const page = await context.newPage();
    const lookUp = async (who) => {
      await page.getByLabel('Number or name').fill(who);
      await page.getByRole('button', { name: 'Look up' }).click();
    };
    try {
      await page.goto(/http\S+/.exec(await once(app.stdout, 'data'))[0]);
      await page.getByRole('button', { name: 'Connect to Postern' }).click();
      await consentFrom(page);

      const lists = [];
      for (const who of ['Priya', 'Raman Pryia', '(202) 555-0143']) {
        await lookUp('Carlos');
        await page.getByText('Invoice').waitFor();
        await lookUp(who);
        await page.getByRole('heading', { name: 'Priya Raman' }).waitFor();
        await page.getByRole('listitem').first().waitFor();
        lists.push(await page.getByRole('listitem').allInnerTexts());
      }
      expect(lists).toEqual(Array(3).fill(lists[0]));
      expect(lists[0].map((text) => text.split('\n', 2).join(': '))).toEqual(
        expect.arrayContaining(['SMS from Priya Raman: Your parcel is here', 'Mail from Priya Raman: Recipe']),
      );
      await home.text('Call me back');
      await page.getByText('Call me back').waitFor();
      await home.revoke(await home.newestGrant());

      await page.getByText('Access has ended.').waitFor();
      expect([await page.getByRole('listitem').count(), await page.evaluate(() => localStorage.length)]).toEqual([
        0, 0,
      ]);
    } finally {
      await end(app);
    }
  });
});
