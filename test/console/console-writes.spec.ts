import { sendTexts } from '../support/console.js';
import { PASSWORD } from '../support/dovecot.js';
import { press, titled, useMailConsole } from '../support/mail-console.js';
import { mail } from '../support/mail.js';
import { ScriptedPhone } from '../support/phone.js';
import { refusal } from '../support/smtp.js';
import { eventually } from '../support/wait.js';

let postern, proxy, smtp, visitor, page, token, address;
const { call, card, addAccount, serverHas } = useMailConsole(
  (given) => ({ postern, proxy, smtp, visitor, page, token, address } = given),
);

const loseNextAnswer = () =>
  page.route(/\/(out|send)$/, (route) => route.fetch().then(() => route.abort()), { times: 1 });

it('marks a secret, and lets the owner correct that', async () => {
  await addAccount({ INBOX: titled('Your login code is 482913') });
  const { hash } = await call('POST', '/v1/grants', {
    app: 'Helper',
    rules: [{ path: 'all' }],
    access: 'count',
    secrets: 'hide',
  });
  await page.goto('/messages?path=mail/work');
  await visitor.rows.getByRole('img', { name: 'Secret' }).click();
  await visitor.reader.getByText('Secret', { exact: true }).waitFor();
  expect(await postern.count('all', {}, hash)).toBe(0);

  await press('Mark as not a secret', visitor.reader);

  await visitor.rows.getByRole('img', { name: 'Secret' }).waitFor({ state: 'detached' });
  await eventually(async () => (await postern.count('all', {}, hash)) === 1);
});

it('marks, archives, deletes, moves and undoes by keys, and skips none of the unread', async () => {
  await addAccount({ INBOX: titled('Gamma', 'Beta', 'Alpha'), Archive: [], Taxes: [] });
  await page.goto('/messages?path=mail/work/unread&folder=INBOX');
  await visitor.rows.first().click();
  await visitor.listShows('Beta', 'Gamma');
  await visitor.press('j');
  await visitor.reader.getByRole('heading', { name: 'Beta', exact: true }).waitFor();
  await visitor.press('s');
  await serverHas('INBOX', 'Alpha \\Seen', 'Beta \\Flagged \\Seen', 'Gamma');
  await visitor.press('U');
  await visitor.sees('No message is open');
  await serverHas('INBOX', 'Alpha \\Seen', 'Beta \\Flagged', 'Gamma');

  await visitor.link('Inbox').click();
  await visitor.listShows('Alpha', 'Beta', 'Gamma');
  await visitor.press('j', 'e');
  await visitor.listShows('Beta', 'Gamma');
  await visitor.press('#', 'z');
  await visitor.sees('It is undone');
  await visitor.listShows('Beta', 'Gamma');
  await serverHas('Archive', 'Alpha \\Seen');
  await eventually(async () => expect((await call('GET', '/v1/commands?status=pending')).items).toEqual([]));
  await serverHas('INBOX', 'Beta \\Flagged', 'Gamma');

  await visitor.rows.last().click();
  await visitor.reader.getByRole('button', { name: 'Move to…' }).click();
  await page.getByRole('menuitem', { name: 'Taxes' }).click();
  await visitor.listShows('Beta');
  await serverHas('Taxes', 'Gamma \\Seen');
});

it("shows a change before the server has it, puts it back if refused, and changes nothing in an app's view", async () => {
  await addAccount({ INBOX: titled('Kept') });
  const grant = await call('POST', '/v1/grants', { app: 'App', rules: [{ path: 'all' }], access: 'content' });
  await page.goto(`/messages?as=${grant.id}`);
  await visitor.rows.first().click();
  await visitor.reader.getByText('Hello.').waitFor();
  await visitor.press('s', '#', 'c', 'r');
  expect(await page.getByRole('button', { name: /Write|Reply|Delete/ }).count()).toBe(0);

  await page.goto('/messages');
  await visitor.listShows('Kept');
  expect((await call('GET', '/v1/commands')).items).toEqual([]);
  let refuse;
  const refused = new Promise((resolve) => (refuse = () => resolve('NO [NOPERM] Not yours to move')));
  proxy.answer = (command) => (command.startsWith('UID MOVE') ? refused : undefined);
  await visitor.press('j', '#');
  await visitor.listShows();
  refuse();

  await visitor.sees('It could not be moved to Trash');
  await visitor.sees('Not yours to move');
  await visitor.listShows('Kept');
  await visitor.press('j', 'e');
  await visitor.sees('This account has no archive');
});

it('keeps a reply through a missing SMTP server, a refusal and a lost answer, and sends it once', async () => {
  const headers = { Cc: 'cy@example.org', 'Reply-To': 'List <list@example.org>' };
  const raw = mail({ subject: 'Plans', to: address, text: 'Shall we?', messageId: '<plans@x>', headers });
  await addAccount({ INBOX: [{ raw }] }, { smtp: undefined });
  await page.goto('/messages');
  await visitor.rows.first().click();
  await visitor.reader.getByText('Shall we?').waitFor();
  await visitor.press('a');
  await page.locator('textarea:focus').waitFor();
  await page.keyboard.type('Gladly.');
  await page.mouse.click(5, 5);

  await visitor.link('Add one under Login').click();
  await visitor.fill({
    'SMTP server': '127.0.0.1',
    'SMTP port': smtp.port,
    'Sender name': 'Ann Lee',
    Password: PASSWORD,
  });
  await visitor.field('SMTP security').selectOption('none');
  await visitor.button('Save login').click();
  await visitor.sees('The login works');
  await visitor.link('Outbox').click();
  await visitor.button('Go on writing').click();
  await page
    .locator('input[type=file]')
    .setInputFiles({ name: 'menu.txt', mimeType: 'text/plain', buffer: Buffer.from('soup') });
  await visitor.fill({ Bcc: 'nobody' });
  await visitor.button('Send').click();
  await visitor.sees('must be a mail address');

  await visitor.fill({ Bcc: 'hidden@example.org' });
  await loseNextAnswer();
  await visitor.button('Send').click();
  await page.getByRole('dialog').getByText('Postern does not answer').waitFor();
  await visitor.button('Send').dblclick();

  await card('Re: Plans').getByText('Sent', { exact: true }).waitFor();
  expect((await call('GET', '/v1/commands?kind=mail')).items).toHaveLength(1);
  expect(smtp.received).toMatchObject([{ to: ['list@example.org', 'cy@example.org', 'hidden@example.org'] }]);
  const sent = smtp.received[0].raw.toString();
  for (const part of ['From: Ann Lee <', 'In-Reply-To: <plans@x>', 'Gladly.', '> Shall we?', 'menu.txt', btoa('soup')])
    expect(sent).toContain(part);
  expect(sent).not.toContain('hidden@');
});

it('asks what to do with an unknown mail, and lets a refused one be corrected', async () => {
  await addAccount({ INBOX: [] });
  smtp.at = (step, detail) => {
    if (step === 'to' && detail.startsWith('typo')) throw refusal(550, 'No such user');
    if (step === 'accepted') smtp.dropConnections();
  };
  for (const subject of ['Confirmed', 'Repeated', 'Dropped'])
    await call('POST', '/v1/content/mail/work/out', { to: ['bob@example.org'], subject });
  await page.goto('/outbox');
  await visitor.button('Write').click();
  await visitor.fill({ To: 'typo@example.org', Subject: 'Mistyped', Message: 'Long thoughts' });
  await visitor.press('Control+Enter');
  await card('Mistyped').getByText('No such user').waitFor();
  await visitor.sees('4 to check');
  expect(await visitor.barriers()).toEqual([]);
  smtp.at = () => undefined;

  await press('It arrived', card('Confirmed'));
  for (const [subject, choice] of [
    ['Repeated', 'Send again'],
    ['Dropped', 'Discard'],
  ]) {
    await press(choice, card(subject));
    await press(choice, page.getByRole('dialog'));
    await page.getByRole('dialog').waitFor({ state: 'detached' });
  }
  await page.reload();
  await press('Read', card('Mistyped'));
  await page.getByRole('dialog').getByText('Long thoughts').waitFor();
  await visitor.press('Escape');
  await press('Edit', card('Mistyped'));
  await visitor.fill({ To: 'bob@example.org' });
  await visitor.button('Send').click();

  await visitor.sees('Nothing is waiting');
  await serverHas('Sent', 'Confirmed \\Seen', 'Mistyped \\Seen', 'Repeated \\Seen');
  const subjects = smtp.received.map(({ raw }) => /^Subject: (\w+)/m.exec(raw)[1]);
  expect(subjects).toEqual(['Confirmed', 'Repeated', 'Dropped', 'Repeated', 'Mistyped']);
  expect(smtp.received.at(-1).raw.toString()).toContain('Long thoughts');
});

it('answers an SMS, follows it to its delivery, calls a new one off, and archives on demand', async () => {
  const device = await call('POST', '/v1/devices', { name: 'Pixel' });
  await sendTexts(postern, device, [{ text: 'Dinner?' }, { text: 'At eight?' }]);
  const phone = new ScriptedPhone(device);
  await phone.register();
  await page.goto('/messages?path=sms&group=none');
  await visitor.rows.nth(1).click();
  await eventually(async () => (await postern.count('sms/unread', {}, token)) === 0);
  await visitor.button('Archive').click();
  await eventually(async () => (await postern.count('sms', { folder: 'Archive' }, token)) === 1);

  await visitor.typeInto('Your answer', 'Yes');
  await visitor.press('Enter', 'Enter');
  await visitor.sees('You · waiting for the phone');
  const [id] = await phone.pull();
  await phone.report(id, 'Delivered');
  await visitor.reader.getByText('waiting for the phone').waitFor({ state: 'detached' });
  await visitor.reader.getByText('Yes', { exact: true }).waitFor();

  await visitor.button('Write').click();
  await visitor.fill({ To: '+12025550188', Message: 'Oops' });
  await loseNextAnswer();
  await press('Send', page.getByRole('dialog'));
  await page.getByRole('dialog').getByText('Postern does not answer').waitFor();
  await visitor.fill({ Message: 'Oops, changed' });
  await press('Send', page.getByRole('dialog'));
  await visitor.sees('Your earlier try did reach Postern');
  await visitor.button('Discard').click();
  await visitor.link('Outbox').click();
  await card('Yes').getByText('Delivered').waitFor();
  await press('Call off', card('Oops'));
  await card('Oops').getByText('Called off').waitFor();
  await phone.pull();
  expect(phone.sent).toMatchObject([{ to: ['+12025550143'], text: 'Yes' }]);
});

it("shows live slices whose embed code has no secret, and answers in the owner's own words", async () => {
  const device = await call('POST', '/v1/devices', { name: 'Pixel' });
  await page.goto('/slices');
  const slice = page.getByRole('article', { name: 'all/unread', exact: true });
  await press('Embed', slice);
  expect(await slice.locator('pre').innerText()).toBe(
    `<script type="module" src="${postern.url}/slice.js"></script>\n<postern-slice path="all/unread" mode="small" access="content" app="Widget: Unread messages" contacts></postern-slice>`,
  );
  await sendTexts(postern, device, [{ text: 'Just in' }]);
  await slice.getByText('Just in').waitFor();

  await visitor.fill({ Word: 'pings', Means: 'texts', Pattern: 'tally my {kind}', Implies: 'state: new' });
  await visitor.button('Add the synonym').click();
  await visitor.button('Remove pings').waitFor();
  await visitor.field('Intent').selectOption('count');
  await visitor.button('Add the phrase').click();
  await visitor.button('Remove tally my {kind}').waitFor();
  await visitor.fill({ Phrase: 'tally my pings' });
  await visitor.press('Enter');

  await page.getByRole('status', { name: 'Answer' }).getByRole('article', { name: 'sms/unread/count' }).waitFor();
  await visitor.button('Remove pings').click();
  await eventually(async () => expect((await call('GET', '/v1/vocabulary')).synonyms).toEqual({}));
  expect(
    await page.evaluate(() => Object.keys(globalThis.localStorage).filter((key) => !key.startsWith('mantine'))),
  ).toEqual([]);
});
