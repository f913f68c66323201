import { sendTexts } from '../support/console.js';
import { press, titled, useMailConsole } from '../support/mail-console.js';
import { mail } from '../support/mail.js';
import { eventually } from '../support/wait.js';

let postern, proxy, visitor, page, token, address;
const { call, addAccount, serverHas, cutOffImap } = useMailConsole(
  (given) => ({ postern, proxy, visitor, page, token, address } = given),
);

const INBOX = '/messages?path=mail/work&folder=INBOX';
const numbered = (count) => Array.from({ length: count }, (_, at) => `Mail ${String(at).padStart(3, '0')}`);
const isIdle = async () => (await call('GET', '/v1/commands?status=pending')).items.length === 0;

it('acts on the chosen rows, or on all that match, with one undo', async () => {
  const subjects = numbered(250);
  await addAccount({ INBOX: titled(...subjects), Archive: [] });
  await page.goto(INBOX);
  await visitor.rows.nth(0).getByTitle('Select').click();
  await visitor.rows
    .nth(2)
    .getByTitle('Select')
    .click({ modifiers: ['Shift'] });
  expect(await visitor.barriers()).toEqual([]);
  await press('Archive', page.getByRole('group', { name: 'Actions on the selected' }));
  await serverHas('Archive', ...subjects.slice(-3));

  await visitor.press('*', '#');
  await visitor.sees('Moved 247 messages to Trash');
  await serverHas('Trash', ...subjects.slice(0, -3));
  await visitor.press('z');

  await serverHas('INBOX', ...subjects.slice(0, -3));
  await serverHas('Trash');
});

it('keeps the place in the list through a reload, and Back', async () => {
  await addAccount({ INBOX: titled(...numbered(250)) });
  await page.goto(INBOX);
  await visitor.rows.first().hover();
  await page.mouse.wheel(0, 12_000);
  const shown = () => page.evaluate(() => globalThis.document.elementFromPoint(400, 400).closest('a').innerText);
  const place = await eventually(async () => /Mail [01]\d\d/.exec(await shown())[0]);
  const isBack = () => eventually(async () => expect(await shown()).toContain(place));
  await page.waitForFunction(() => globalThis.history.state?.list.first > 100);

  await page.reload();
  await isBack();
  await visitor.link('Outbox').click();
  await visitor.sees('Nothing is waiting');
  await page.goBack();
  await isBack();
});

it('undoes for good while the IMAP server is unreachable', async () => {
  await addAccount({ INBOX: titled('Kept') });
  await page.goto(INBOX);
  await visitor.rows.first().click();
  await serverHas('INBOX', 'Kept \\Seen');
  await eventually(isIdle);
  cutOffImap();

  await visitor.press('#');
  await visitor.button('Undo').click();
  await visitor.sees('is undone');
  await page.reload();
  proxy.behave();
  await call('POST', '/v1/accounts/work/sync?wait=60');

  await eventually(isIdle);
  await serverHas('INBOX', 'Kept \\Seen');
});

it('deletes one mail at a double click', async () => {
  await addAccount({ INBOX: titled('Next', 'Meant') });
  await page.goto(INBOX);
  await visitor.rows.first().waitFor();
  await visitor.press('j');

  await visitor.button('Delete').dblclick({ delay: 80 });

  await serverHas('Trash', 'Meant');
  await eventually(isIdle);
  await serverHas('INBOX', 'Next');
  await visitor.listShows('Next');
});

describe.each([
  ['with the same bytes', ''],
  ['with a header added on its way', 'Received: by mx.test\r\n'],
])('a mail to oneself, %s', (_, added) => {
  beforeEach(async () => {
    const raw = mail({ subject: 'Note', from: address, to: address });
    await addAccount({ INBOX: [{ raw: `${added}${raw}` }], Sent: [{ raw, seen: true }] });
  });

  it('is read in the inbox too, once it is opened in Sent', async () => {
    await page.goto('/messages?path=mail/work&folder=Sent');
    await visitor.rows.first().click();

    await serverHas('INBOX', 'Note \\Seen');
  });

  it('comes back from Trash', async () => {
    await page.goto('/messages');
    await visitor.rows.first().waitFor();
    await visitor.press('j', '#');
    await serverHas('INBOX');

    await visitor.button('Undo').click();

    await serverHas('INBOX', expect.stringMatching(/^Note/));
    await serverHas('Sent', 'Note \\Seen');
  });
});

it('makes and renames a folder, and erases a text', async () => {
  await addAccount({ INBOX: [] });
  await sendTexts(postern, await call('POST', '/v1/devices', { name: 'Pixel' }), [{ text: 'Gone' }]);
  await page.goto('/sources/account?name=work');
  const dialog = page.getByRole('dialog');

  await visitor.button('New folder').click();
  await dialog.getByLabel('Name').fill('Taxes');
  await press('Make the folder', dialog);
  await press('Rename', page.getByRole('row', { name: 'Taxes' }));
  await dialog.getByLabel('Name').fill('Büro');
  await press('Rename', dialog);
  await serverHas('Büro');

  await page.goto('/messages');
  await visitor.rows.first().click();
  await press('Delete', visitor.reader);
  await eventually(async () => (await postern.count('sms', { folder: 'Trash' }, token)) === 1);
  await page.goto('/messages?path=sms&folder=Trash');
  await visitor.rows.first().click();
  await visitor.reader.getByRole('button', { name: /^Erase/ }).click();
  await dialog.getByRole('button', { name: /^Erase/ }).click();
  await eventually(async () => (await postern.count('sms', { folder: 'Trash' }, token)) === 0);
});

it('excludes a folder from sync, and takes it back', async () => {
  await addAccount({ INBOX: [], Private: titled('Diary') });
  await page.goto('/sources/account?name=work');

  await press('Exclude', page.getByRole('row', { name: 'Private' }));
  await press('Exclude', page.getByRole('dialog'));
  await eventually(async () => (await postern.count('all', {}, token)) === 0);
  await visitor.button('Sync it again').click();

  await eventually(async () => (await postern.count('all', {}, token)) === 1);
});

it('can be installed as an app', async () => {
  await page.goto('/');
  await visitor.settled();
  const devTools = await visitor.context.newCDPSession(page);

  const { errors, data } = await devTools.send('Page.getAppManifest');

  const { display, icons } = JSON.parse(data);
  const measure = (src) => {
    const image = Object.assign(new globalThis.Image(), { src });
    return image.decode().then(() => image.naturalWidth);
  };
  const widths = await Promise.all(icons.map(({ src }) => page.evaluate(measure, src)));
  expect([errors, display, widths]).toEqual([[], 'standalone', expect.arrayContaining([192, 512])]);
});
