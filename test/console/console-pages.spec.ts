import { readFileSync } from 'node:fs';
import { launchBrowser } from '../support/browser.js';
import { askForAccess, DESKTOP, PHONE, sendTexts, USER_PASSWORD, Visitor } from '../support/console.js';
import { Dovecot } from '../support/dovecot.js';
import { mail, multipart } from '../support/mail.js';
import { Postern } from '../support/postern.js';
import { Receiver } from '../support/receiver.js';
import { eventually } from '../support/wait.js';

const markup = (word) => `<img src=x onerror=alert(1)><i id=injected>${word}`;
const DOT = Buffer.from('R0lGODlhAQABAAAAACwAAAAAAQABAAACAkQBADs=', 'base64');
const RUNS = '<script>alert(origin)</script>';
const SVG = `<svg xmlns="http://www.w3.org/2000/svg" onload="alert(origin)">${RUNS}</svg>`;

let postern, dovecot, browser, tracker, visitor, page, token, phone, grant, hostile;
const ids = {};

beforeAll(async () => {
  [postern, dovecot, browser, tracker] = await Promise.all([
    Postern.start(),
    Dovecot.start(),
    launchBrowser(),
    Receiver.start(),
  ]);
  const { url } = tracker;
  hostile = `<meta http-equiv="refresh" content="0;url=${url}/refresh"><link rel="stylesheet" href="${url}/sheet">
    <script>alert('ran')</script><script src="${url}/script"></script><style>@import "${url}/import";</style>
    <p style="color:#c00;background:url(${url}/background)" onclick="alert('clicked')">Dear reader</p>
    <form action="${url}/form"><button>Send</button></form><iframe src="${url}/frame"></iframe>
    <img src="${url}/pixel" alt="pixel"><img srcset="${url}/srcset"><video poster="${url}/poster"></video>
    <img src="cid:dot@x" alt="dot"><a href="${url}/link">Visit</a> <a href="${url}/top" target="_top">Take over</a>`;
  const related = [
    { type: 'text/html', content: hostile },
    { type: 'image/gif', content: DOT, headers: ['Content-ID: <dot@x>'] },
  ];
  const files = [
    { type: 'text/html', name: 'page.html', content: RUNS },
    { type: 'image/svg+xml', name: 'drawing.svg', content: SVG },
    { type: 'text/plain', name: markup('file'), content: markup('content') },
  ];
  const from = `"${markup('sender')}" <sender@example.org>`;
  const address = dovecot.newUser();
  dovecot.deliver(address, 'INBOX', [
    { raw: multipart(related, { subtype: 'related', subject: 'Hostile', messageId: '<first@x>' }) },
    { raw: multipart(files, { subject: 'Files', headers: { 'In-Reply-To': '<first@x>' } }) },
  ]);
  dovecot.deliver(address, markup('folder'), [
    { raw: mail({ subject: markup('subject'), from, text: markup('body') }) },
  ]);
  await postern.addAccount(dovecot.account(markup('account'), address));
  phone = await postern.call('POST', '/v1/devices', { name: markup('phone') });
  await sendTexts(postern, phone, [{ text: markup('sms') }, { text: 'An answer', direction: 'out' }]);
  grant = await postern.grant(['all'], { app: markup('app') });
  await eventually(async () => (await postern.count('all', {}, grant.hash)) === 5);
  for (const { id, subject } of await postern.rows('all')) ids[subject ?? 'sms'] = id;
  await postern.submit('POST', 'sms/out', { to: '+12025550143', text: markup('unsent') });
  const setUp = { token: postern.setUpLink.split('#')[1], name: 'ann', password: USER_PASSWORD };
  ({ token } = await postern.call('POST', '/v1/setup', setUp, null));
  visitor = await Visitor.start(browser, postern);
});
beforeEach(async () => {
  page = await visitor.arrive(token);
  tracker.requests.length = 0;
});
afterEach(async () => expect(await visitor.leave()).toEqual([]));
afterAll(() => Promise.all([browser.close(), postern.stop(), dovecot.stop(), tracker.stop()]));

const requested = () => tracker.requests.map(({ url }) => url).filter((url) => url !== '/favicon.ico');
const widthOf = (alt) => visitor.mail.getByAltText(alt).evaluate((image) => image.naturalWidth);

describe('an HTML mail', () => {
  it('shows its styles and inline images, and requests nothing until its images are asked for', async () => {
    await page.goto(`/messages?message=${ids.Hostile}&q=reader`);
    await eventually(async () => expect(await widthOf('dot')).toBe(1));
    const marked = visitor.mail.locator('p', { has: visitor.mail.locator('mark') });
    expect(await marked.evaluate((p) => globalThis.getComputedStyle(p).color)).toBe('rgb(204, 0, 0)');
    expect(requested()).toEqual([]);

    await visitor.button('Show images').click();
    await eventually(() => expect(requested()).toEqual(['/pixel']));
    const [tab] = await Promise.all([visitor.context.waitForEvent('page'), visitor.mail.getByText('Visit').click()]);
    await tab.waitForURL(`${tracker.url}/link`);
    expect(await tab.evaluate(() => globalThis.opener)).toBeNull();
    expect(requested()).toEqual(['/pixel', '/link']);
    const sent = tracker.requests.filter(({ url }) => url !== '/favicon.ico').map(({ headers }) => headers.referer);
    expect(sent).toEqual([undefined, undefined]);

    await visitor.reader.getByRole('group', { name: 'Its messages' }).press('n');
    await visitor.link('page.html').waitFor();
    await visitor.press('p');
    await visitor.button('Show images').waitFor();
  });

  it('runs and requests nothing even if it reaches the frame unsanitised', async () => {
    // In these quotes, the console itself does not find the images' sources either.
    const html = hostile.replaceAll(/<img src="(.*?)"/g, "<img src='$1'");
    await page.route(/columns=text%2Chtml/, (route) =>
      route.fulfill({
        json: {
          rows: [
            {
              text: '',
              html: html,
              attachments: [],
            },
          ],
        },
      }),
    );
    await page.goto(`/messages?message=${ids.Hostile}`);

    for (const text of ['Dear reader', 'Send', 'Take over']) await visitor.mail.getByText(text).click();

    await eventually(() => expect(visitor.complaints.join()).toContain("'allow-forms'"));
    expect(await visitor.mail.locator('body').evaluate(() => globalThis.origin)).toBe('null');
    expect(visitor.complaints.join()).toContain(`${tracker.url}/pixel`);
    expect(visitor.complaints.splice(0).join()).not.toContain('A dialog');
    expect(requested()).toEqual([]);
    expect(page.url()).toContain('/messages');
  });
});

it('shows an attachment’s text as text, or why it has none', async () => {
  await page.goto(`/messages?message=${ids.Files}`);
  const dialog = page.getByRole('dialog');

  await page.getByRole('button', { name: `Read the text of ${markup('file')}` }).click();
  await dialog.getByText(markup('content')).waitFor();
  expect(await page.locator('#injected').count()).toBe(0);
  await page.keyboard.press('Escape');

  await page.getByRole('button', { name: 'Read the text of page.html' }).click();
  await dialog.getByText('has no text in it').waitFor();
});

it.each([
  ['page.html', RUNS],
  ['drawing.svg', SVG],
])('saves the attachment %s and never runs it, even at its own address', async (name, content) => {
  await page.goto(`/messages?message=${ids.Files}`);
  const href = await visitor.link(name).getAttribute('href');
  expect(await visitor.reader.locator('img, iframe, object, embed').count()).toBe(0);

  for (const open of [
    () => visitor.link(name).click(),
    () => page.evaluate((to) => globalThis.location.assign(to), href),
  ]) {
    const [download] = await Promise.all([page.waitForEvent('download'), open()]);
    expect([download.suggestedFilename(), readFileSync(await download.path(), 'utf8')]).toEqual([name, content]);
  }
  expect(href).toMatch(/^\/v1\/content\//);
});

it('loads at most 300 kB of compressed script, all from Postern, and runs no other', async () => {
  await (await visitor.context.newCDPSession(page)).send('Network.clearBrowserCache');
  const requests = [];
  page.on('request', (request) => requests.push(request));
  await page.goto('/');
  await visitor.rows.first().waitFor();

  const scripts = requests.filter((request) => request.resourceType() === 'script');
  const sizes = await Promise.all(scripts.map(async (request) => (await request.sizes()).responseBodySize));
  const total = sizes.reduce((sum, size) => sum + size);
  expect(total).toBeGreaterThan(50_000);
  expect(total).toBeLessThanOrEqual(300_000);
  expect(requests.map((request) => request.url()).filter((url) => !url.startsWith(postern.url))).toEqual([]);

  const planted = `${markup('')}<style>*{color:red}</style><img src="${tracker.url}/leak">`;
  await page.locator('main').evaluate((main, html) => main.insertAdjacentHTML('beforeend', html), planted);
  await eventually(() => expect(visitor.complaints).toHaveLength(3));
  expect(visitor.complaints.splice(0).join()).not.toContain('A dialog');
  expect(requested()).toEqual([]);
});

/** Each view, the words whose markup it must show as text, and what to do once it is there. */
async function views() {
  const account = encodeURIComponent(markup('account'));
  const { code } = await askForAccess(postern, markup('asker'), 'all content send');
  const click = (name) => () => visitor.button(name).click();
  const goToLogIn = () => visitor.context.clearCookies().then(() => page.goto('/'));
  const pair = async () => {
    await visitor.fill({ Name: code });
    await visitor.press('Enter');
    await visitor.sees('Have someone send');
  };
  return [
    ['/messages?q=injected', ['subject', 'sender', 'sms']],
    [`/messages?path=mail/${account}&message=${ids[markup('subject')]}`, ['subject', 'sender', 'body', 'folder']],
    [`/messages?message=${ids.Files}`, ['file']],
    [`/messages?message=${ids.Hostile}`, []],
    [`/messages?message=${ids.sms}&as=${grant.id}`, ['sms', 'app']],
    [`/messages?message=${ids.sms}`, ['sms']],
    ['/approvals', []],
    ['/alerts', []],
    ['/outbox', ['unsent']],
    ['/slices', ['sender', 'sms']],
    ['/sources', ['account', 'phone']],
    ['/sources/add', [], click('Manual settings or POP3')],
    [`/sources/account?name=${account}`, ['account', 'folder']],
    ['/sources/pair', [], pair],
    [`/sources/phones/${phone.id}`, ['phone'], click('Erase')],
    ['/sources/files', []],
    ['/apps', ['app']],
    ['/apps/assistants', [], () => visitor.sees(`codex mcp add postern --url '${postern.url}/mcp'`)],
    ['/apps/new', ['account'], () => visitor.field('Mail in all your accounts').check()],
    [`/apps/${grant.id}`, ['app']],
    ['/query', ['subject', 'sms']],
    ['/admin', ['account', 'phone']],
    ['/admin/users', []],
    ['/settings', []],
    ['/device', []],
    [`/consent?code=${code}`, ['asker', 'subject'], click('Give it less…')],
    [
      '/outbox',
      [],
      () =>
        visitor
          .button('Write')
          .click()
          .then(() => visitor.sees('no SMTP server')),
    ],
    ['/sign-in?error=denied', []],
    ['/setup', []],
    ['/setup', [], goToLogIn],
  ];
}

it.each([
  ['light', DESKTOP],
  ['dark', PHONE],
])('shows markup as text, fits, and has nothing serious for axe on any page: %s, %j', async (colorScheme, viewport) => {
  await page.setViewportSize(viewport);
  await page.emulateMedia({ colorScheme });
  await page.goto('/settings');
  const faults = [];

  for (const [url, words, act] of await views()) {
    await page.evaluate((to) => globalThis.history.pushState(null, '', to), url);
    await act?.();
    for (const word of words)
      await page.getByRole('main').getByText(markup(word)).filter({ visible: true }).first().waitFor();
    await visitor.settled();
    if (await page.locator('#injected').count()) faults.push(`${url}: markup became an element`);
    if (await page.locator('main').evaluate((main) => main.scrollWidth > main.clientWidth))
      faults.push(`${url}: too wide`);
    faults.push(...(await visitor.barriers()).map((barrier) => `${url}: ${barrier}`));
  }

  expect(faults).toEqual([]);
});
