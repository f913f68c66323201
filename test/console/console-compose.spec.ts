import PostalMime from 'postal-mime';
import { USER_PASSWORD } from '../support/console.js';
import { PASSWORD } from '../support/dovecot.js';
import { press, titled, useMailConsole } from '../support/mail-console.js';
import { multipart } from '../support/mail.js';
import { refusal } from '../support/smtp.js';
import { eventually } from '../support/wait.js';

let postern, smtp, visitor, page, user;
const { call, card, addAccount, serverHas, cutOffImap } = useMailConsole(
  (given) => ({ postern, smtp, visitor, page, user } = given),
);

const MENU = { name: 'menu.txt', mimeType: 'text/plain', buffer: Buffer.from('soup') };
const notices = (text) => page.locator('.mantine-Notification-root').filter({ hasText: text });
const arrived = () => eventually(() => PostalMime.parse(smtp.received.at(-1).raw));

async function write(fields) {
  await visitor.button('Write').click();
  await visitor.fill({ To: 'bob@example.org', Message: 'Long thoughts', ...fields });
}

async function send() {
  await visitor.button('Send').click();
  await page.getByRole('dialog').waitFor({ state: 'detached' });
}

it('keeps a draft through a reload, a log-out and a change of device, and sends all of it', async () => {
  await addAccount({ INBOX: [] });
  await page.goto('/outbox');
  await write({ To: 'Doe, John <john@team.example>, ann', Subject: 'Lunch' });
  await page.locator('input[type=file]').setInputFiles(MENU);
  await visitor.button('Send').click();
  await visitor.faultAt('To', '“ann” must be a mail address');
  await visitor.fill({ To: 'Doe, John <john@team.example>' });
  await page.getByText('Saved', { exact: true }).waitFor();
  await serverHas('Drafts', 'Lunch \\Draft \\Seen');

  await page.reload();
  await press('Go on writing', card('Lunch'));
  await visitor.fill({ Message: 'Second thoughts' });
  await visitor.press('Escape');
  await visitor.button(`Log out ${user}`).click();
  await visitor.button('Log in').waitFor();

  expect(await visitor.leave()).toEqual([]);
  const { token } = await postern.call('POST', '/v1/session', { name: user, password: USER_PASSWORD }, null);
  page = await visitor.arrive(token);
  await page.goto('/outbox');
  await visitor.button('Go on writing').click();
  await send();

  expect(await arrived()).toMatchObject({
    to: [{ name: 'Doe, John', address: 'john@team.example' }],
    text: expect.stringContaining('Second thoughts'),
    attachments: [{ filename: 'menu.txt' }],
  });
  await serverHas('Drafts');
});

it('forwards with formatting and a signature, and can take that back for some seconds', async () => {
  const parts = [
    { type: 'text/plain', content: 'The figures' },
    { type: 'text/csv', name: 'q3.csv', content: 'a,b' },
  ];
  await addAccount({ INBOX: [{ raw: multipart(parts, { subject: 'Report' }) }] }, { signature: 'Ann <3' });
  await page.goto('/messages');
  await visitor.rows.first().click();
  await visitor.reader.getByText('The figures').last().waitFor();
  await visitor.press('f');
  await visitor.fill({ To: 'wrong@example.org' });
  await visitor.field('Message').press('Control+Home');
  await visitor.button('Bold').click();
  await page.keyboard.type('Look');
  expect(await visitor.barriers()).toEqual([]);
  await send();

  await visitor.button('Undo').click();
  await visitor.fill({ To: 'right@example.org' });
  await send();

  const { subject, html, attachments } = await arrived();
  expect([subject, attachments[0].filename]).toEqual(['Fwd: Report', 'q3.csv']);
  expect(html).toMatch(/<strong>Look<\/strong>[^]*Ann &lt;3[^]*The figures/);
  await serverHas('Sent', 'Fwd: Report \\Seen');
  expect(smtp.received.map(({ to }) => to)).toEqual([['right@example.org']]);
});

describe('three mails that were not sent', () => {
  beforeEach(async () => {
    await addAccount({ INBOX: titled('Unwanted') });
    smtp.at = (step) => {
      if (step === 'to') throw refusal(550, 'Not today');
    };
    await page.goto('/messages');
    for (const Subject of ['One', 'Two', 'Three']) await write({ Subject }).then(send);
    await eventually(async () => expect(await notices('was not sent').count()).toBe(3));
    smtp.at = () => undefined;
  });

  it('hide no later notice', async () => {
    await visitor.rows.first().click();
    await press('Delete', visitor.reader);

    await notices('Moved to Trash').getByRole('button', { name: 'Undo' }).waitFor();
  });

  it('lose their notices once they are sent from elsewhere', async () => {
    const { items } = await call('GET', '/v1/commands?kind=mail&status=failed');
    for (const { id } of items) await call('POST', `/v1/commands/${id}/resend`);

    await eventually(() => expect(smtp.received).toHaveLength(3));
    await eventually(async () => expect(await notices('was not sent').count()).toBe(0));
  });
});

it('says that a delivered mail is sent, though its copy waits for the IMAP server', async () => {
  await addAccount({ INBOX: [] });
  cutOffImap();
  await page.goto('/outbox');

  await write({ Subject: 'Through' }).then(send);

  await card('Through').getByText('Sent', { exact: true }).waitFor();
  await notices('Sent.').waitFor();
  expect(smtp.received).toHaveLength(1);
});

it('tests the SMTP settings without sending', async () => {
  await addAccount({ INBOX: [] }, { smtp: smtp.settings({ password: 'wrong' }) });
  await page.goto('/sources/account?name=work');

  await visitor.button('Test sending').click();
  await notices(/refuse/).waitFor();
  await call('PATCH', '/v1/accounts/work', { smtp: smtp.settings({ password: PASSWORD }) });
  await visitor.button('Test sending').click();

  await visitor.sees('The SMTP server takes the login');
  expect(smtp.received).toEqual([]);
});
