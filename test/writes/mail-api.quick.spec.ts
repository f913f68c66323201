import PostalMime from 'postal-mime';
import { PosternClient } from '#client';
import { sendTexts } from '../support/console.js';
import { tablesHolding } from '../support/database.js';
import { Dovecot, PASSWORD } from '../support/dovecot.js';
import { importFile } from '../support/files.js';
import { bounceOf, mail, multipart } from '../support/mail.js';
import { Mailbox } from '../support/mailbox.js';
import { selectableFolders } from '../support/mirror.js';
import { ADMIN_TOKEN, Postern } from '../support/postern.js';
import { refusal, Smtp } from '../support/smtp.js';
import { eventually } from '../support/wait.js';

const HELLO = { to: ['ann@example.org'], subject: 'Hello', text: 'Good day.' };
const ALIAS = 'shop@alias.example';
const FILE = Buffer.from([0, 255, 13, 10, 7]);
const ORIGINAL = multipart(
  [
    { type: 'text/html', content: '<p>The <b>figures</b></p><script>x()</script>' },
    { type: 'application/pdf', name: 'q3.pdf', content: FILE },
  ],
  { subject: 'Report', from: 'Bo <b> <bo@example.org>', bcc: 'blind@example.org' },
);

let postern, dovecot, smtp, box, owner, original;

beforeAll(async () => {
  const env = { POSTERN_COLLECT_SECONDS: '1' };
  [postern, dovecot, smtp] = await Promise.all([Postern.start({ env }), Dovecot.start(), Smtp.start()]);
  owner = new PosternClient({ url: postern.url, token: ADMIN_TOKEN });
});
afterAll(() => Promise.all([postern.stop(), dovecot.stop(), smtp.stop()]));
beforeEach(async () => {
  Object.assign(smtp, { received: [], at: () => undefined });
  box = await Mailbox.open(postern, dovecot);
  await box.client.append('INBOX', ORIGINAL);
  await box.connect({ smtp: smtp.settings({ senderName: 'Me' }), aliases: [ALIAS] });
  [original] = await box.rows();
});
afterEach(() => box.close());

const out = () => `mail/${box.name}/out`;
const send = (fields, token) => postern.carryOut('POST', out(), { ...HELLO, ...fields }, { token });
const attempt = (fields, token) => postern.write('POST', out(), { ...HELLO, ...fields }, { token });
const sender = (terms, rules = ['all']) => postern.grant(rules, { actions: ['send'], ...terms });
const received = () => PostalMime.parse(smtp.received.at(-1).raw);
const command = ({ id }, token) => postern.call('GET', `/v1/commands/${id}`, undefined, token);

async function onServer(folder) {
  const { exists } = await box.client.mailboxOpen(folder, { readOnly: true });
  const found = exists ? await box.client.fetchAll('1:*', { source: true, flags: true }) : [];
  await box.client.mailboxClose();
  return Promise.all(found.map(async ({ source, flags }) => ({ ...(await PostalMime.parse(source)), flags })));
}

describe('a send', () => {
  it('forwards text and files, and neither Bcc nor a script', async () => {
    await send({ subject: undefined, text: 'See <below>.', forward: original.id }, (await sender()).hash);

    for (const { subject, text, html, attachments } of [await received(), ...(await onServer('Sent'))]) {
      expect([subject, attachments[0].filename, Buffer.from(attachments[0].content)]).toEqual([
        'Fwd: Report',
        'q3.pdf',
        FILE,
      ]);
      expect(text).toMatch(/^See <below>\.\s+-+ Forwarded message -+\s+From: .*bo@example\.org[^]*The figures/);
      expect(html).toMatch(/See &lt;below&gt;\.[^]*<b>figures<\/b>/);
      expect(text + html).not.toMatch(/blind@|script/);
    }
    expect(await onServer('Sent')).toHaveLength(1);
  });

  it('does not go once its grant no longer shows what it forwards', async () => {
    const app = await sender();
    const { body } = await attempt({ forward: original.id, sendAt: 'PT3600S' }, app.hash);

    await postern.call('PATCH', `/v1/grants/${app.id}`, { except: [{ path: 'all', q: 'Report' }] });
    expect(await postern.count('all', {}, app.hash)).toBe(0);
    await postern.sql('UPDATE task SET due_at = now() WHERE id = $1', [body.id]);

    expect([(await postern.outcome(body)).errorCode, smtp.received]).toEqual(['unauthorized', []]);
  });

  it('goes from an alias, with Reply-To and headers, and mail from that alias counts as sent', async () => {
    const headers = { 'X-Order': 'Größe 7', 'List-Unsubscribe': '<https://example.org/u>' };
    await send({ from: ALIAS.toUpperCase(), replyTo: ['Desk <desk@example.org>'], headers });
    await box.add('Other');
    await box.client.append('Other', mail({ from: ALIAS, subject: 'By hand' }));
    await box.sync();

    expect(smtp.received[0].from).toBe(ALIAS);
    expect((await onServer('Sent'))[0]).toMatchObject({
      from: { name: 'Me', address: ALIAS },
      replyTo: [{ name: 'Desk', address: 'desk@example.org' }],
    });
    const { headers: sent } = (await postern.rows(out(), { columns: 'headers', q: 'Good' }))[0];
    expect(sent).toEqual(expect.arrayContaining(Object.entries(headers).map(([name, value]) => ({ name, value }))));
    expect((await postern.subjects(out())).sort()).toEqual(['By hand', 'Hello']);
  });

  it.each([
    [{ from: 'boss@example.org' }, 403, 'from'],
    [{ from: { name: 'boss@example.org', address: ALIAS } }, 403, 'from'],
    [{ headers: { Bcc: 'eve@evil.example' } }, 400, 'headers'],
    [{ headers: { 'X-Postern-Export': '{}' } }, 400, 'headers'],
    [{ headers: { 'X-SMTPAPI': '{}' } }, 403, 'headers'],
    [{ headers: { 'X-A': 'b\r\nBcc: eve@evil.example' } }, 400, 'headers'],
    [{ sendAt: '2031-01-01T09:00' }, 400, 'sendAt'],
    [{ sendAt: '2999-01-01T09:00:00Z' }, 400, 'sendAt'],
    [{ subject: undefined }, 400, 'subject'],
    [{ to: ['ann@example.org', 'nobody'] }, 400, 'to.1.address'],
  ])('refuses %j, and names the field', async (fields, status, field) => {
    const answer = await attempt(fields, (await sender({ sendTo: ['@example.org'] })).hash);

    expect([answer.status, answer.body.faults?.[0].field ?? answer.body.detail.split('.')[0]]).toEqual([status, field]);
  });

  it('waits for its time, also after approval, and holds up no other', async () => {
    const app = await sender({ confirm: ['send'] });
    const sendAt = new Date(Math.ceil(Date.now() / 1000) * 1000 + 3000);
    const { body: approved } = await attempt({ subject: 'Approved', sendAt }, app.hash);
    const { body: never } = await attempt({ subject: 'Never', sendAt: 'PT3600S' });
    await postern.call('POST', `/v1/commands/${approved.id}/approve`);
    smtp.at = (step, detail) => step === 'dot' && Object.assign(detail, { at: Date.now() });

    await send({ subject: 'Now' });
    await postern.outcome(approved);
    await postern.call('DELETE', `/v1/commands/${never.id}`);

    expect(approved.sendAt).toBe(sendAt.toISOString());
    expect(smtp.received.find(({ raw }) => raw.includes('Approved')).at).toBeGreaterThanOrEqual(sendAt.getTime());
    const sent = await onServer('Sent');
    expect(sent.map(({ subject }) => subject).sort()).toEqual(['Approved', 'Now']);
    expect(sent.find(({ subject }) => subject === 'Approved').date).toBe(sendAt.toISOString());
  });

  it('fails at once when its grant is revoked, and is not sent days late', async () => {
    const app = await sender();
    const [{ body: revoked }, { body: late }] = [
      await attempt({ sendAt: 'PT3600S' }, app.hash),
      await attempt({ sendAt: 'PT3600S' }),
    ];

    await postern.sql("UPDATE task SET due_at = now() - interval '4 days' WHERE id = $1", [late.id]);
    await postern.call('DELETE', `/v1/grants/${app.id}`);

    expect([await postern.outcome(revoked), await postern.outcome(late), smtp.received]).toMatchObject([
      { errorCode: 'unauthorized' },
      { errorCode: 'expired' },
      [],
    ]);
  });

  it('marks what it answers, but only once it has gone out', async () => {
    const { hash } = await sender();
    smtp.at = (step) => step === 'to' && Promise.reject(refusal(550, 'No'));
    await postern.outcome((await attempt({ inReplyTo: original.id }, hash)).body);
    expect((await onServer('INBOX'))[0].flags.has('\\Answered')).toBe(false);
    smtp.at = () => undefined;

    await send({ inReplyTo: original.id }, hash);

    await eventually(async () => (await onServer('INBOX'))[0].flags.has('\\Answered'));
    await eventually(async () => (await postern.rows(`messages/${original.id}`))[0].answered);
    expect((await postern.call('GET', '/v1/commands?kind=flag')).items).toEqual([]);
  });

  it('gains the bounces that name it, and keeps them through a rebuild', async () => {
    const [sent, other] = [await send(), await send()];
    await box.client.append('INBOX', bounceOf(sent.messageId, 'ann@example.org'));
    await box.sync();
    await postern.rebuild();

    expect([(await command(sent)).bounces, (await command(other)).bounces]).toEqual([
      [{ address: 'ann@example.org', status: '5.1.1', detail: '550 5.1.1 No such user' }],
      [],
    ]);
  });

  it('is tried again as soon as the settings are mended, which can be checked', async () => {
    const check = () => postern.request('POST', `/v1/accounts/${box.name}/check-sending`);
    await box.patch({ smtp: smtp.settings({ password: 'wrong' }) });
    expect((await check()).body.detail).toMatch('refused the login');
    smtp.at = (step) => step === 'connect' && Promise.reject(refusal(421, 'Busy'));
    const { body } = await attempt();
    await eventually(async () => (await command(body)).error !== null);
    await postern.sql("UPDATE task SET attempts = 12, due_at = now() + interval '15 min' WHERE id = $1", [body.id]);

    const mended = await Smtp.start();
    await box.patch({ smtp: mended.settings({ password: PASSWORD }) });

    expect([(await postern.outcome(body)).status, (await check()).status]).toEqual(['done', 204]);
    expect(mended.received).toHaveLength(1);
    await mended.stop();
  });

  it('becomes a draft again with all that it had, and can then not go a second time', async () => {
    smtp.at = (step) => step === 'to' && Promise.reject(refusal(550, 'No'));
    const fields = { from: ALIAS, bcc: ['eve@example.org'], headers: { 'X-A': 'b' }, inReplyTo: original.id };
    const attachments = [{ name: 'a.bin', content: FILE.toString('base64') }];
    const failed = await postern.outcome((await attempt({ ...fields, attachments })).body);
    smtp.at = () => undefined;
    const post = (route, body) => postern.request('POST', route, { body });

    const { body: draft } = await post(`/v1/commands/${failed.id}/reopen`);

    for (const again of ['reopen', 'resend'])
      expect((await post(`/v1/commands/${failed.id}/${again}`)).status).toBe(409);
    const route = `/v1/drafts/${draft.id}`;
    expect(await postern.call('GET', route)).toMatchObject({
      ...{ ...fields, from: { address: ALIAS }, bcc: [{ address: 'eve@example.org' }] },
      text: expect.stringMatching(/^Good day\.\n?$/),
    });
    const put = (body) => postern.request('PUT', route, { body: { ...HELLO, ...body } });
    expect((await put({ attachments: [{ keep: 0 }, { keep: 0 }] })).status).toBe(400);
    expect([
      (await put({ attachments: [{ keep: 0 }], revision: 1 })).status,
      (await put({ revision: 1 })).status,
    ]).toEqual([200, 409]);
    const sent = await postern.outcome((await post(`${route}/send`)).body);
    expect([smtp.received.length, Buffer.from((await received()).attachments[0].content)]).toEqual([1, FILE]);
    expect((await post(`/v1/commands/${sent.id}/reopen`)).status).toBe(409);
  });
});

describe('folders', () => {
  const names = async (account = box.name, token = undefined) =>
    (await postern.rows(`folders/${account}`, {}, token)).map(({ name }) => name);
  const done = async (write) =>
    expect(await owner.outcome(await write)).toMatchObject({ status: 'done', kind: 'folder' });

  it('are made, renamed and deleted on the server, and an exception follows', async () => {
    await done(owner.folders.create(box.name, 'Büro'));
    await postern.carryOut('PATCH', `messages/${original.id}`, { folder: 'Büro' });
    const app = await postern.grant(['all'], { except: [{ path: 'all', folders: ['Büro'] }] });

    await done(owner.folders.rename(box.name, 'Büro', 'Old work'));

    expect([(await onServer('Old work')).length, await box.rows()]).toMatchObject([
      1,
      [{ id: original.id, folders: ['Old work'] }],
    ]);
    expect([await postern.rows('all', {}, app.hash), await names(box.name, app.hash)]).toEqual([[], ['INBOX']]);
    await expect(owner.folders.delete(box.name, 'Old work')).rejects.toMatchObject({ code: 'conflict' });
    await postern.carryOut('PATCH', `messages/${original.id}`, { folder: 'INBOX' });
    await done(owner.folders.delete(box.name, 'Old work'));
    expect([await selectableFolders(box.client), await names()]).toEqual([['INBOX'], ['INBOX']]);
  });

  it('keep mail that Postern has not seen yet, and the inbox', async () => {
    await box.add('Late');
    await box.sync();
    box.proxy.answer = async (line) => {
      if (!line.startsWith('NOOP')) return undefined;
      box.proxy.behave();
      await box.add('Late', 'Just in');
    };

    expect(await owner.outcome(await owner.folders.delete(box.name, 'Late'))).toMatchObject({ errorCode: 'refused' });
    expect(await onServer('Late')).toHaveLength(1);
    await expect(owner.folders.rename(box.name, 'INBOX', 'Other')).rejects.toMatchObject({ code: 'conflict' });
    await expect(owner.folders.create(box.name, 'Late')).rejects.toMatchObject({ faults: [{ field: 'name' }] });
  });

  it("are Postern's own in an archive, through a rebuild too", async () => {
    await postern.addAccount({ name: 'old', kind: 'archive' });
    await importFile(postern, { account: 'old' }, mail({ subject: 'Filed' }));
    const [{ id }] = await postern.rows('mail/old');
    const before = await names('old');
    for (const name of ['HR', 'HR/2025', 'Empty']) await done(owner.folders.create('old', name));
    await postern.carryOut('PATCH', `messages/${id}`, { folder: 'HR/2025' });
    const app = await postern.grant(['mail/old'], { except: [{ path: 'all', folders: ['HR'] }] });

    await done(owner.folders.rename('old', 'HR', 'Staff'));
    await done(owner.folders.delete('old', 'Empty'));
    await postern.rebuild();

    expect((await names('old')).sort()).toEqual([...before, 'Staff', 'Staff/2025'].sort());
    expect([await postern.rows('mail/old'), await postern.rows('all', {}, app.hash)]).toMatchObject([
      [{ id, folders: ['Staff/2025'] }],
      [],
    ]);
    await postern.call('DELETE', '/v1/accounts/old');
  });
});

describe('erasing', () => {
  const erase = async (id) => expect(await owner.outcome(await owner.erase(id))).toMatchObject({ status: 'done' });

  it('takes an SMS and an imported mail for good, also from a later import and a rebuild', async () => {
    const device = await postern.call('POST', '/v1/devices', { name: 'Pixel' });
    await sendTexts(postern, device, [{ text: 'Quetzal' }, { text: 'Stays' }]);
    await postern.addAccount({ name: 'files', kind: 'archive' });
    const raw = mail({ subject: 'Quetzal' });
    await importFile(postern, { account: 'files' }, raw);
    const found = () => postern.rows('all', { q: 'quetzal' });
    await eventually(async () => (await found()).length === 2);
    const blobs = async () => (await postern.sql('SELECT FROM blob_chunk')).length;
    const before = await blobs();

    for (const { id } of await found()) await erase(id);

    await eventually(async () => (await blobs()) === before - 2);
    expect(await importFile(postern, { account: 'files' }, raw)).toMatchObject({ added: 0 });
    await postern.rebuild();
    expect([await found(), await postern.count('sms'), await tablesHolding(postern.databaseUrl, 'Quetzal')]).toEqual([
      [],
      1,
      [],
    ]);
  });

  it('takes kept mail, and not what is still on its server', async () => {
    await box.patch({ keep: true });
    await box.sync();
    await expect(owner.erase(original.id)).rejects.toMatchObject({ code: 'conflict' });
    expect((await postern.write('DELETE', 'all?erase=true&expect=1')).status).toBe(400);
    await box.on('INBOX', 'Report', 'messageDelete');
    await box.sync();

    await erase(original.id);

    expect(await box.rows()).toEqual([]);
  });
});

it('downloads through the SDK, and sends from the command line', async () => {
  expect([Buffer.from(await owner.raw(original.id)), Buffer.from(await owner.attachment(original.id, 0))]).toEqual([
    ORIGINAL,
    FILE,
  ]);
  await expect(async () => await owner.query(`messages/${original.id}/raw`)).rejects.toThrow('Use raw()');

  for (const flag of ['--reply-to', '--in-reply-to']) {
    const flags = [flag, original.id, '--to', 'ann@example.org', '--text', 'Hi', '--header', 'X-A: b', '--from', ALIAS];
    expect(await postern.cli(['send', 'mail', box.name, '--subject', 'Re', ...flags])).toMatchObject({ status: 0 });
    expect(await received()).toMatchObject({ inReplyTo: original.messageId, from: { address: ALIAS } });
  }
});
