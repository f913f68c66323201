import { randomBytes } from 'node:crypto';
import PostalMime from 'postal-mime';
import { askForAccess } from '../support/console.js';
import { Dovecot } from '../support/dovecot.js';
import { mail } from '../support/mail.js';
import { Mailbox } from '../support/mailbox.js';
import { ScriptedPhone } from '../support/phone.js';
import { Postern } from '../support/postern.js';
import { ADA, BEN } from '../support/sms-backups.js';
import { Smtp } from '../support/smtp.js';
import { eventually } from '../support/wait.js';

const HELLO = { to: ['ann@example.org'], subject: 'Hello', text: 'Good day.' };
const BULK = Array.from({ length: 201 }, (_, index) => `Bulk ${index}`);

let postern, dovecot, smtp, box, phone;

beforeAll(async () => {
  [postern, dovecot, smtp] = await Promise.all([Postern.start(), Dovecot.start(), Smtp.start()]);
  box = await Mailbox.open(postern, dovecot);
  await box.add('INBOX', 'First', 'Second');
  await box.add('Bulk', ...BULK);
  await box.add('Private', 'Diary');
  const question = { subject: 'Question', from: 'Bob@far.test', to: box.user };
  await box.client.append('INBOX', mail({ ...question, headers: { Cc: 'cy@far.test', 'Reply-To': 'eve@far.test' } }));
  // The proxy cannot pass a large APPEND on.
  await box.connect({ port: dovecot.port, smtp: smtp.settings({ senderName: 'Zoë' }) });
  phone = new ScriptedPhone(await postern.call('POST', '/v1/devices', { name: 'Pixel', number: '+1 202 555 0100' }));
  await phone.register();
});
afterAll(async () => {
  await box.close();
  await Promise.all([postern.stop(), dovecot.stop(), smtp.stop()]);
});
beforeEach(() => (smtp.received = []));

async function appWith(terms, rules = ['all']) {
  const { id, hash: token } = await postern.grant(rules, { actions: ['flag', 'move', 'delete', 'send'], ...terms });
  const tryMail = (body, key) => postern.write('POST', `mail/${box.name}/out`, { ...HELLO, ...body }, { token, key });
  return {
    ...{ id, token, tryMail },
    mail: async (body) => (await tryMail(body)).body,
    trySms: (to) => postern.write('POST', 'sms/out', { to, text: 'On my way' }, { token }),
    write: (method, path, body) => postern.submit(method, path, body, { token }),
    narrow: (body) => postern.request('PATCH', `/v1/grants/${id}`, { body }),
  };
}

const idOf = async (subject) => (await box.rows()).find((row) => row.subject === subject).id;
const decide = ({ id }, decision, token) => postern.request('POST', `/v1/commands/${id}/${decision}`, { token });
const contentOf = ({ id }, token) => postern.call('GET', `/v1/commands/${id}/content`, undefined, token);
const now = ({ id }) => postern.call('GET', `/v1/commands/${id}`);
/** The owner's mail goes through the same sender, so by its end the sender has looked at all that is due. */
async function subjectsSent() {
  await postern.carryOut('POST', `mail/${box.name}/out`, { ...HELLO, subject: 'Marker' });
  const subjects = smtp.received.map(({ raw }) => /^Subject: (.*)\r/m.exec(raw)[1]);
  return subjects.filter((subject) => subject !== 'Marker');
}

describe('sendTo', () => {
  it('admits only what it lists, in To, Cc and Bcc, and never more than the rules do', async () => {
    const app = await appWith({ sendTo: ['@Example.org', 'bob@far.test', '(202) 555-0143'] });
    const narrower = await appWith({ sendTo: ['@example.org', 'bob@far.test'] }, [
      { path: 'all', participants: ['@far.test'] },
    ]);
    const outside = ['cy@far.test', 'ann@sub.example.org', 'ann@notexample.org', 'eve%far.test@example.org'];

    for (const address of outside) {
      for (const field of ['to', 'cc', 'bcc']) {
        const { status, body } = await app.tryMail({ [field]: ['ann@example.org', address] });
        expect([status, body.detail]).toEqual([403, `This grant may not send to ${address}.`]);
      }
    }
    expect((await narrower.tryMail()).status).toBe(403);
    expect([(await app.trySms('+12025550199')).status, (await app.trySms('+12025550143')).status]).toEqual([403, 202]);
    await postern.outcome(await app.mail({ to: ['ANN@example.org'], bcc: ['bob@far.test'] }));
    expect(smtp.received.map(({ to }) => to)).toEqual([['ANN@example.org', 'bob@far.test']]);
    await postern.call('DELETE', `/v1/grants/${app.id}`);
  });

  it('admits by `thread` the From, To and Cc of the message that is answered, if the grant shows it', async () => {
    const [app, blind] = [
      await appWith({ sendTo: ['thread'], confirm: ['send'] }),
      await appWith({ sendTo: ['thread'] }, [{ path: 'all', folders: ['Private'] }]),
    ];
    const reply = { to: ['bob@far.test'], cc: ['cy@far.test'], inReplyTo: await idOf('Question') };

    const answers = await Promise.all([
      app.tryMail(reply),
      app.tryMail({ ...reply, inReplyTo: undefined }),
      app.tryMail({ ...reply, inReplyTo: await idOf('First') }),
      app.tryMail({ ...reply, bcc: ['eve@far.test'] }),
      app.trySms(ADA),
      blind.tryMail(reply),
    ]);

    expect(answers.map(({ status }) => status)).toEqual([202, 403, 403, 403, 403, 403]);
  });

  it('cancels, once narrowed, a pending mail that it no longer admits, and so does a new confirm', async () => {
    const [app, confirmed] = [await appWith({ sendTo: ['@example.org', 'thread'] }), await appWith({})];
    await box.patch({ paused: true });
    const commands = [
      await app.mail({ subject: 'Dropped' }),
      await app.mail({ subject: 'Kept', to: ['bob@far.test'], inReplyTo: await idOf('Question') }),
      await confirmed.mail({ subject: 'Unapproved' }),
    ];

    await app.narrow({ sendTo: ['thread'] });
    await confirmed.narrow({ confirm: ['send'] });
    await box.patch({ paused: false });

    const outcomes = await Promise.all(commands.map((command) => postern.outcome(command)));
    expect(outcomes.map(({ errorCode }) => errorCode)).toEqual(['unauthorized', null, 'unauthorized']);
    expect(await subjectsSent()).toEqual(['Kept']);
  });
});

describe('sendsPerDay', () => {
  it('is exact under calls at once, counts each SMS, and counts no repeat', async () => {
    const app = await appWith({ sendsPerDay: 7, confirm: ['send'] });
    const first = await app.tryMail({}, 'key');
    expect((await app.trySms([ADA, BEN])).status).toBe(202);

    const answers = await Promise.all(Array.from({ length: 12 }, () => app.tryMail()));

    expect(answers.map(({ status }) => status).sort()).toEqual([...Array(4).fill(202), ...Array(8).fill(429)]);
    expect(await app.tryMail({}, 'key')).toEqual(first);
    expect((await app.write('PATCH', `messages/${await idOf('First')}`, { flagged: false })).status).toBe('pending');
  });

  it('refuses a batch whole, and says when there will be room', async () => {
    const app = await appWith({ sendsPerDay: 3, confirm: ['send'] });
    const age = ({ id }, hours) =>
      postern.sql("UPDATE command SET created_at = now() - $2 * interval '1 h' WHERE id = $1", [id, hours]);
    for (const hours of [25, 23, 20]) await age(await app.mail(), hours);
    const batch = (length) => {
      const operations = Array(length).fill({ method: 'POST', path: `mail/${box.name}/out`, body: HELLO });
      return postern.request('POST', '/v1/batch', { body: { operations }, token: app.token });
    };

    const answers = [await batch(2), await batch(3), await batch(4), await batch(1)];

    expect(answers.map(({ status, headers }) => [status, Math.round(headers.get('retry-after') / 3600)])).toEqual([
      [429, 1],
      [429, 4],
      [429, 0],
      [202, 0],
    ]);
  });
});

describe('the limits of a grant', () => {
  const LIMITS = { sendTo: ['@example.org'], sendsPerDay: 5, confirm: ['send'] };

  it('can only be narrowed, and stay through a change of something else', async () => {
    const app = await appWith(LIMITS, ['mail/-', 'sms']);
    const wider = [
      { sendTo: null },
      { sendTo: ['thread'] },
      { sendsPerDay: 6 },
      { sendsPerDay: null },
      { confirm: [] },
    ];
    const bad = [{ sendTo: [] }, { sendTo: ['Ann'] }, { sendTo: ['*@example.org'] }, { sendsPerDay: 0 }];

    for (const body of [...wider, ...bad]) expect([body, (await app.narrow(body)).status]).toEqual([body, 400]);
    await postern.call('DELETE', `/v1/grants/${app.id}?path=sms`);
    expect((await app.narrow({ access: 'headers' })).body).toMatchObject(LIMITS);
    const narrower = { sendTo: ['ann@example.org'], sendsPerDay: 1, confirm: ['send', 'delete'] };
    expect((await app.narrow(narrower)).body).toMatchObject(narrower);
  });

  it('are set on approving a request, and pass on to a second grant that a slice asks for', async () => {
    const first = await askForAccess(postern, 'Asker', 'sms content send');
    await postern.call('POST', `/v1/access-requests/${first.code}/approve`, LIMITS);
    const token = await first.token();
    expect((await postern.call('GET', '/v1/grants')).items.at(-1)).toMatchObject({ app: 'Asker', ...LIMITS });

    const { permission } = await postern.call('GET', `/v1/slices/mail/${box.name}`, undefined, token);
    const { headers } = await fetch(permission.url, { redirect: 'manual' });

    const request = `/v1/access-requests/${new URL(headers.get('location')).searchParams.get('code')}`;
    expect(await postern.call('GET', request)).toMatchObject({ sendTo: LIMITS.sendTo, confirm: LIMITS.confirm });
    expect((await postern.request('POST', `${request}/approve`, { body: { sendTo: ['thread'] } })).status).toBe(400);
  });

  it('are the strictest where what is stored cannot be read', async () => {
    const app = await appWith({});
    await postern.sql(`UPDATE app_grant SET write_limits = '{"sendsPerHour": 1}' WHERE id = $1`, [app.id]);

    expect((await app.tryMail()).status).toBe(403);
    expect((await app.write('DELETE', `messages/${await idOf('First')}`)).awaiting).toBe('approval');
  });
});

describe('a command under confirm', () => {
  it('waits, holds up nothing, shows all that it would send, and sends just that once it is approved', async () => {
    const app = await appWith({ confirm: ['send'] });
    const file = randomBytes(2_100_000);
    const given = {
      ...{ to: ['Ann Ö <ann@bücher.example>'], cc: ['cy@example.org'], bcc: ['eve@example.org'], subject: 'Plans €' },
      ...{ text: `${'A long text. '.repeat(99)}The end.`, html: '<p>Shown</p><!-- hidden --><script>1</script>' },
      attachments: [
        { name: 'plän.bin', content: file.toString('base64') },
        { name: 'note.txt', type: 'text/plain', content: btoa('A note') },
      ],
    };

    const command = await app.mail(given);

    expect(command).toMatchObject({ status: 'pending', awaiting: 'approval', approved: false, grant: app.id });
    expect(Date.parse(command.awaitingUntil) - Date.parse(command.createdAt)).toBe(3 * 24 * 3600_000);
    await postern.carryOut('PATCH', `messages/${await idOf('First')}`, { read: true }, { token: app.token });
    expect(await subjectsSent()).toEqual([]);
    const { headers, ...shown } = await contentOf(command);
    expect(shown).toEqual({
      ...{ id: command.id, kind: 'mail', account: box.name, from: { name: 'Zoë', address: box.user }, problem: null },
      ...{ subject: given.subject, text: given.text, html: given.html, inReplyTo: null },
      to: [{ name: 'Ann Ö', address: 'ann@bücher.example' }],
      cc: [{ name: '', address: 'cy@example.org' }],
      bcc: [{ name: '', address: 'eve@example.org' }],
      ...{ replyTo: [], forward: null, sendAt: null },
      attachments: [
        { name: 'plän.bin', type: 'application/octet-stream', size: file.length },
        { name: 'note.txt', type: 'text/plain', size: 6 },
      ],
    });
    expect(await contentOf(command, app.token)).toEqual({ ...shown, from: { name: '', address: box.user } });
    const download = await postern.fetch(`/v1/commands/${command.id}/attachments/0`);
    expect(file.equals(Buffer.from(await download.arrayBuffer()))).toBe(true);
    expect((await postern.fetch(`/v1/commands/${command.id}/attachments/2`)).status).toBe(404);

    smtp.received = [];
    const answers = await Promise.all([decide(command, 'approve'), decide(command, 'approve')]);

    expect(answers.map(({ status }) => status).sort()).toEqual([202, 409]);
    expect(await postern.outcome(command)).toMatchObject({ status: 'done', awaiting: null, approved: true });
    expect(smtp.received.map(({ to }) => to)).toEqual([['ann@bücher.example', 'cy@example.org', 'eve@example.org']]);
    const sent = await PostalMime.parse(smtp.received[0].raw);
    expect([sent.text.trim(), sent.html.trim(), sent.messageId]).toEqual([
      given.text,
      given.html,
      headers.find(({ name }) => name === 'Message-ID').value,
    ]);
    expect(file.equals(Buffer.from(sent.attachments[0].content))).toBe(true);
    expect(await contentOf(command)).toMatchObject({ subject: given.subject, problem: 'not_kept' });
  });

  it('is decided by its owner alone, and read by no other app or user', async () => {
    const [app, other, stranger] = [
      await appWith({ confirm: ['send'] }),
      await appWith({}),
      await postern.newUser('x'),
    ];
    const { token: view } = await postern.call('POST', '/v1/views', {});
    const command = await app.mail({ attachments: [{ name: 'a', content: 'YQ==' }] });

    for (const decision of ['approve', 'reject']) {
      const answers = await Promise.all([app.token, view, stranger].map((token) => decide(command, decision, token)));
      expect(answers.map(({ status }) => status)).toEqual([403, 403, 404]);
    }
    for (const route of ['content', 'attachments/0']) {
      for (const token of [other.token, stranger])
        expect((await postern.fetch(`/v1/commands/${command.id}/${route}`, { token })).status).toBe(404);
    }
    const { items } = await postern.call('GET', '/v1/commands?awaiting=approval', undefined, app.token);
    expect(items).toEqual([command]);
  });

  it('does not go when rejected, called off, three days old, or when its grant is revoked or narrowed', async () => {
    const [app, revoked, narrowed] = await Promise.all([1, 2, 3].map(() => appWith({ confirm: ['send'] })));
    const [rejected, calledOff, old] = [await app.mail(), await app.mail(), await app.mail()];
    const commands = [rejected, calledOff, old, await revoked.mail(), await narrowed.mail()];

    expect((await decide(rejected, 'reject')).body).toMatchObject({ status: 'failed', awaiting: null });
    await postern.call('DELETE', `/v1/commands/${calledOff.id}`, undefined, app.token);
    await postern.sql("UPDATE task SET queued_at = now() - interval '73 h' WHERE id = $1", [old.id]);
    await postern.call('DELETE', `/v1/grants/${revoked.id}`);
    await narrowed.narrow({ access: 'headers' });

    for (const command of commands) expect((await decide(command, 'approve')).status).toBe(409);
    expect((await Promise.all(commands.map(now))).map(({ errorCode }) => errorCode)).toEqual([
      ...['rejected', 'cancelled', 'expired'],
      ...['unauthorized', 'unauthorized'],
    ]);
    expect((await contentOf(rejected, app.token)).text.trim()).toBe(HELLO.text);
    expect((await decide(rejected, 'resend')).body).toMatchObject({ status: 'pending', awaiting: 'approval' });
    expect(await subjectsSent()).toEqual([]);
    await decide(rejected, 'approve');
    expect((await postern.outcome(rejected)).status).toBe('done');
    const { items } = await postern.call('GET', `/v1/audit?grant=${app.id}`);
    expect(items.map(({ action }) => action)).toEqual(expect.arrayContaining(['approved', 'rejected']));
  });

  it('ends by itself when its grant does, and does not go if that ends after the approval', async () => {
    const app = await appWith({ confirm: ['send'] });
    await box.patch({ paused: true });
    const [waiting, approved] = [await app.mail(), await app.mail()];
    await decide(approved, 'approve');

    await postern.call('DELETE', `/v1/grants/${app.id}`);
    await box.patch({ paused: false });

    for (const command of [waiting, approved]) expect((await postern.outcome(command)).errorCode).toBe('unauthorized');
    expect(await subjectsSent()).toEqual([]);
  });

  it('is not given to a phone until it is approved', async () => {
    const app = await appWith({ confirm: ['send'] });
    const { body: command } = await app.trySms([ADA, BEN]);
    await phone.report(command.id, 'Sent');

    expect(await phone.pull()).toEqual([]);
    expect(await contentOf(command)).toMatchObject({
      ...{ device: 'Pixel', text: 'On my way' },
      to: [{ address: ADA }, { address: BEN }],
    });
    await decide(command, 'approve');
    await phone.pull();
    expect(phone.sent.flatMap(({ to }) => to)).toEqual([ADA, BEN]);
  });

  it('deletes only the messages that were shown, and shows an app only those that it still can see', async () => {
    await box.add('Old', 'Stale', 'Staler');
    await box.sync();
    const app = await appWith({ confirm: ['delete'] }, [{ path: 'all', folders: ['Old'] }]);
    const command = await app.write('DELETE', 'all?expect=2');
    const toTrash = await app.write('PATCH', `messages/${await idOf('Stale')}`, { read: true, folder: 'Trash' });
    await box.client.append('Old', mail({ subject: 'Fresh' }));
    await box.on('Old', 'Staler', 'messageMove', 'Private');
    await box.sync();
    const subjectsIn = async (token) => (await contentOf(command, token)).messages.map(({ subject }) => subject).sort();

    expect([await subjectsIn(), await subjectsIn(app.token)]).toEqual([['Stale', 'Staler'], ['Stale']]);
    expect([toTrash.awaiting, (await contentOf(toTrash)).changes]).toEqual([
      'approval',
      { read: true, folder: 'Trash' },
    ]);
    await decide(command, 'approve');
    await postern.outcome(command);
    await eventually(async () => expect(await postern.subjects('all', { folder: 'Trash' })).toEqual(['Stale']));
    expect(await postern.rows('all', { folder: ['Old', 'Trash'], columns: 'read' })).toEqual([
      { read: false },
      { read: false },
    ]);
  });

  it('lists many messages page by page', async () => {
    const { id } = await (
      await appWith({ confirm: ['flag'] })
    ).write('PATCH', 'all?folder=Bulk&expect=201', { read: true });

    const first = await contentOf({ id });
    const second = await postern.call('GET', `/v1/commands/${id}/content?cursor=${first.next}`);

    expect([...first.messages, ...second.messages].map(({ subject }) => subject).sort()).toEqual(BULK.toSorted());
    expect(second.next).toBeNull();
  });
});
