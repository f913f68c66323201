import { randomBytes, X509Certificate } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import PostalMime from 'postal-mime';
import { PosternClient } from '#client';
import { makeCertificate } from '../support/certificate.js';
import { freshDatabase, tablesHolding } from '../support/database.js';
import { PASSWORD } from '../support/dovecot.js';
import { freePort, scratchFolder } from '../support/machine.js';
import { mail } from '../support/mail.js';
import { Mailbox } from '../support/mailbox.js';
import { startPop3Dovecot } from '../support/pop3-dovecot.js';
import { ADMIN_TOKEN, Postern, runCli } from '../support/postern.js';
import { never, refusal, Smtp } from '../support/smtp.js';
import { eventually, withResolvers } from '../support/wait.js';

const LIMIT = 7_000_000;
const HELLO = { to: ['ann@example.org'], subject: 'Hello', text: 'Good day.' };

let postern, dovecot, smtp, box;
const opened = [];

beforeAll(async () => {
  dovecot = await startPop3Dovecot({ certificateFor: 'IP:127.0.0.1' });
  const env = { POSTERN_MAX_SEND_BYTES: String(LIMIT) };
  postern = await Postern.start({ env: { ...env, POSTERN_SMTP_TIMEOUT_SECONDS: '8' } });
});
afterAll(() => Promise.all([postern.stop(), dovecot.stop()]));
beforeEach(async () => {
  smtp = await Smtp.start();
  box = await open();
});
afterEach(async () => {
  for (const each of opened.splice(0)) await each.close();
  await smtp.stop();
});

async function open(settings = smtp.settings()) {
  const made = await Mailbox.open(postern, dovecot);
  opened.push(made);
  await made.connect({ smtp: settings });
  return Object.assign(made, { out: `mail/${made.name}/out` });
}

const send = (body = HELLO, options = {}, from = box) => postern.submit('POST', from.out, body, options);
const outcomeOf = async (...args) => postern.outcome(await send(...args));
const copiesIn = async ({ client }) =>
  (await client.status('Sent', { messages: true }).catch(() => ({}))).messages ?? 0;
const pendingCount = async () => (await postern.call('GET', '/v1/commands?status=pending')).items.length;

it('sends a reply that threads, with its attachments, Bcc in the envelope alone, and one copy in Sent', async () => {
  await box.client.append(
    'INBOX',
    mail({ subject: 'Plans', messageId: '<b@x.test>', headers: { References: '<a@x.test>' } }),
  );
  // The proxy cannot pass a large APPEND on.
  await box.patch({ port: dovecot.port, password: PASSWORD, smtp: smtp.settings({ senderName: 'Zoë, "Z"' }) });
  await box.sync();
  const [parent] = await box.rows();
  const { hash: token } = await postern.grant([`mail/${box.name}`], { actions: ['send'] });
  const client = new PosternClient({ url: postern.url, token });
  const content = randomBytes(4_200_000);

  const command = await client.outcome(
    await client.sendMail(box.name, {
      ...{ to: ['Ann Ö <ann@example.org>'], cc: [{ name: 'B', address: 'bob@example.org' }], bcc: ['eve@example.org'] },
      ...{ subject: 'Re: Plans €', text: 'One\n.\nTwo\r.\rThree', html: '<p>One</p>', inReplyTo: parent.id },
      attachments: [{ name: 'plän.bin', content }],
    }),
  );

  expect(command).toMatchObject({ status: 'done', error: null, delivery: 'sent' });
  const recipients = ['ann', 'bob', 'eve'].map((name) => `${name}@example.org`);
  expect(smtp.received.map(({ raw, ...rest }) => rest)).toMatchObject([
    { user: box.user, from: box.user, to: recipients, helo: 'client.postern.test' },
  ]);
  const [{ raw }] = smtp.received;
  const { attachments, ...parsed } = await PostalMime.parse(raw);
  expect(parsed).toMatchObject({
    ...{ from: { name: 'Zoë, "Z"' }, to: [{ name: 'Ann Ö' }], subject: 'Re: Plans €', messageId: command.messageId },
    ...{
      inReplyTo: '<b@x.test>',
      references: '<a@x.test> <b@x.test>',
      text: expect.stringMatching(/^One\n\.\nTwo\n\.\nThree/),
    },
  });
  expect([raw.includes('eve@'), attachments[0].filename, content.equals(Buffer.from(attachments[0].content))]).toEqual([
    false,
    'plän.bin',
    true,
  ]);
  expect(await postern.rows(box.out)).toMatchObject([
    { folders: ['Sent'], read: true, threadId: parent.threadId, bcc: [{ address: 'eve@example.org' }] },
  ]);
  await box.sync();
  const inserts = (await box.changes()).filter(({ op }) => op === 'insert');
  expect([await copiesIn(box), inserts.length]).toEqual([1, 2]);
  expect(await postern.sql('SELECT FROM task WHERE raw IS NOT NULL')).toEqual([]);
});

it('adds no copy where the provider files its own: at once, later, or under another Message-ID', async () => {
  const [late, renaming] = [await open(smtp.settings({ filesSent: true })), await open()];
  const file = async (owner, raw) => {
    await owner.add('Sent');
    await owner.client.append('Sent', raw, ['\\Seen']);
  };
  smtp.at = async (step, { from, raw } = {}) => {
    if (step === 'accepted' && from === box.user) await file(box, raw);
    if (step !== 'accepted' || from !== renaming.user) return undefined;
    await file(renaming, raw.toString().replace(/^Message-ID: .*/m, 'Message-ID: <theirs@provider.test>'));
    return '2.0.0 OK <theirs@provider.test>';
  };

  const commands = await Promise.all(opened.map((each) => send(HELLO, {}, each)));
  await eventually(async () => (await postern.sql("SELECT FROM task WHERE lane = 'file' AND attempts > 0")).length > 0);
  await file(late, smtp.received.find(({ from }) => from === late.user).raw);

  for (const [index, each] of opened.entries()) {
    expect(await postern.outcome(commands[index])).toMatchObject({ status: 'done', error: null });
    expect([await copiesIn(each), await postern.count(each.out)]).toEqual([1, 1]);
  }
});

it('retries a 4xx at any step and an outage, in order, and sends to all recipients or none', async () => {
  const hiccups = ['connect', 'to', 'dot'];
  smtp.at = (step, detail) => {
    if (step === hiccups[0] && (step !== 'to' || detail.startsWith('bob')))
      throw refusal(451, `Not now: ${hiccups.shift()}`);
  };
  const hurry = setInterval(
    () => void postern.sql("UPDATE task SET due_at = now() WHERE lane = 'smtp' AND attempts > 1"),
    300,
  );
  const port = await freePort();
  const other = await open(smtp.settings({ port }));

  const commands = [
    await send({ ...HELLO, cc: ['bob@example.org'] }),
    await send({ ...HELLO, to: ['second@example.org'] }),
    await send(HELLO, {}, other),
  ];
  await eventually(async () =>
    expect((await postern.call('GET', `/v1/commands/${commands[2].id}`)).error).toBe(
      'The SMTP server could not be reached (ESOCKET).',
    ),
  );
  const back = await Smtp.start({ port });

  const outcomes = await Promise.all(commands.map((command) => postern.outcome(command))).finally(() =>
    clearInterval(hurry),
  );
  await back.stop();
  expect([outcomes.map(({ status }) => status), hiccups, back.received.length]).toEqual([
    ['done', 'done', 'done'],
    [],
    1,
  ]);
  expect(smtp.received.map(({ to }) => to)).toEqual([['ann@example.org', 'bob@example.org'], ['second@example.org']]);
});

it.each([
  ['auth', 535, 'the login: 535 SMTP AUTH is off'],
  ['to', 550, 'bob@example.org: 550 No such user'],
  ['dot', 554, 'the mail: 554 Looks like spam'],
])("fails with the server's words on a 5xx at %s, and can be sent again", async (where, code, words) => {
  smtp.at = (step, detail) => {
    if (step === where && (step !== 'to' || detail.startsWith('bob'))) throw refusal(code, words.split(`${code} `)[1]);
  };

  const command = await outcomeOf({ ...HELLO, cc: ['bob@example.org'] });

  expect([command.status, command.error, smtp.received.length, await copiesIn(box)]).toEqual([
    'failed',
    `The SMTP server refused ${words}`,
    0,
    0,
  ]);
  smtp.at = () => undefined;
  await postern.call('POST', `/v1/commands/${command.id}/resend`);
  expect([(await postern.outcome(command)).status, smtp.received.length]).toEqual(['done', 1]);
});

it('calls a mail unknown after silence or a hang-up at its end, never resends it, and lets the owner decide', async () => {
  const silent = await open();
  const { hash: token } = await postern.grant(['mail/-'], { actions: ['send'] });
  const unanswered = withResolvers();
  smtp.at = (step, sent) => {
    if (step !== 'accepted' || sent.to[0] !== 'ann@example.org') return undefined;
    if (sent.from === box.user) smtp.dropConnections();
    else unanswered.resolve();
    return never();
  };

  const dropped = await outcomeOf(HELLO, { token });
  const waiting = await send(HELLO, {}, silent);
  await unanswered.promise;
  expect((await postern.request('DELETE', `/v1/commands/${waiting.id}`)).status).toBe(409);
  expect((await outcomeOf({ ...HELLO, to: ['next@example.org'] })).status).toBe('done');
  expect((await postern.request('POST', `/v1/commands/${dropped.id}/resend`, { token })).status).toBe(403);
  await postern.call('POST', `/v1/commands/${dropped.id}/confirm`);

  expect([dropped.status, (await postern.outcome(dropped)).status, (await postern.outcome(waiting)).status]).toEqual([
    'unknown',
    'done',
    'unknown',
  ]);
  expect([smtp.received.length, await copiesIn(box), await copiesIn(silent)]).toEqual([3, 2, 0]);
  expect((await postern.request('DELETE', `/v1/commands/${waiting.id}`)).status).toBe(409);
  await postern.call('POST', `/v1/commands/${waiting.id}/dismiss`);
  expect((await postern.call('GET', '/v1/commands?status=unknown')).items).toEqual([]);
  expect((await postern.request('POST', `/v1/commands/${waiting.id}/resend`)).status).toBe(409);
});

it('sends nothing if the grant is revoked while the mail is on its way to the server', async () => {
  const { id, hash: token } = await postern.grant(['mail/-'], { actions: ['send'] });
  smtp.at = async (step) => (step === 'to' ? postern.call('DELETE', `/v1/grants/${id}`) : undefined);

  expect(await outcomeOf(HELLO, { token })).toMatchObject({ status: 'failed', errorCode: 'unauthorized' });

  smtp.at = () => undefined;
  await outcomeOf({ ...HELLO, to: ['next@example.org'] });
  expect(smtp.received.map(({ to }) => to)).toEqual([['next@example.org']]);
});

it('never delivers an approved mail twice, and loses no command, whatever step of a send a kill -9 meets', async () => {
  await postern.restartInOwnProcess();
  const steps = ['auth', 'from', 'to', 'marking', 'accepted', 'recording', 'appending', 'appended'];
  const boxes = Object.fromEntries(await Promise.all(steps.map(async (step) => [step, await open()])));
  const reached = new Set();
  const stopAt = (step) => (reached.add(step), never());
  const lock = (step) =>
    new Promise((locked) => {
      const statement = `SELECT FROM task WHERE plan ->> 'from' = '${boxes[step].user}' FOR UPDATE`;
      void postern.holding(statement, () => (locked(), killed.promise));
    });
  const killed = withResolvers();
  smtp.at = async (step, detail) => {
    const who = detail?.user ?? detail;
    if (step === 'from' && who === boxes.marking.user) return lock('marking');
    if (step === 'accepted' && who === boxes.recording.user) return lock('recording');
    return boxes[step] &&
      [boxes[step].user, `${step}@example.org`].includes(who) &&
      (step === 'to') === who.startsWith(step)
      ? stopAt(step)
      : undefined;
  };
  boxes.appending.proxy.answer = (command) => (command.startsWith('APPEND') ? stopAt('appending') : undefined);
  boxes.appended.proxy.rewrite = (response, command) =>
    command.startsWith('APPEND') && /^\w+ OK/.test(response) ? (reached.add('appended'), '') : response;

  const { hash: token } = await postern.grant(['mail/-'], { actions: ['send'], confirm: ['send'] });
  const waiting = await send(HELLO, { token });
  const commands = await Promise.all(
    steps.map(async (step) => {
      const { id } = await send({ ...HELLO, to: [`${step}@example.org`] }, { token }, boxes[step]);
      return postern.call('POST', `/v1/commands/${id}/approve`);
    }),
  );
  const blocked = "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
  await eventually(async () => expect([reached.size, (await postern.sql(blocked)).length]).toEqual([6, 2]));
  await postern.stop('SIGKILL');
  await eventually(async () => (await postern.sql(blocked)).length === 0);
  killed.resolve();
  smtp.at = () => undefined;
  for (const { proxy } of opened) proxy.behave();
  await postern.start();

  const results = {};
  for (const [index, step] of steps.entries()) {
    const { status } = await postern.outcome(commands[index]);
    results[step] = [
      status,
      smtp.received.filter(({ from }) => from === boxes[step].user).length,
      await copiesIn(boxes[step]),
    ];
  }
  const [once, inDoubt] = [
    ['done', 1, 1],
    ['unknown', 1, 0],
  ];
  expect(results).toEqual({
    ...Object.fromEntries(steps.map((step) => [step, once])),
    accepted: inDoubt,
    recording: inDoubt,
  });
  const mailsFromBox = () => smtp.received.filter(({ from }) => from === box.user).length;
  expect(mailsFromBox()).toBe(0);
  await postern.outcome(await postern.call('POST', `/v1/commands/${waiting.id}/approve`));
  expect(mailsFromBox()).toBe(1);
});

it('does not send after a restore what was pending in the backup, and keeps drafts and limits', async () => {
  await box.patch({ paused: true });
  const limits = { sendTo: ['@example.org'], sendsPerDay: 2, confirm: ['send'] };
  const grant = await postern.grant(['mail/-'], { actions: ['send'], ...limits });
  const commands = [await send(), await send(HELLO, { token: grant.hash })];
  await postern.call('POST', '/v1/drafts', { account: box.name, ...HELLO });
  const file = join(scratchFolder('backup'), 'backup.tar');
  expect((await postern.cli(['backup', file])).status).toBe(0);
  const restored = new Postern({
    env: { POSTERN_DATABASE_URL: await freshDatabase(), POSTERN_SECRET_KEY: postern.secretKey },
  });

  expect((await runCli(['restore', file], { env: restored.env })).status).toBe(0);

  for (const { id } of commands) {
    expect(await restored.sql('SELECT status, error_code FROM task WHERE id = $1', [id])).toEqual([
      { status: 'unknown', error_code: 'restored' },
    ]);
  }
  expect(await restored.sql('SELECT write_limits FROM app_grant WHERE id = $1', [grant.id])).toEqual([
    { write_limits: limits },
  ]);
  for (const table of ['draft', 'draft_copy'])
    expect(await restored.sql(`SELECT * FROM ${table}`)).toEqual([(await postern.sql(`SELECT * FROM ${table}`))[0]]);
});

it('drafts, shows and approves on the command line and through the client', async () => {
  const run = async (line, env) => {
    const { status, stdout, stderr } = await postern.cli(line.split(' '), { env });
    expect([status, stderr]).toEqual([0, expect.any(String)]);
    return stdout.trim();
  };
  const limits = '--send-to @example.org --sends-per-day 2 --confirm send';
  const token = await run(`grant add Assistant mail/${box.name} --action draft --action send ${limits}`);
  const [app, owner] = [token, ADMIN_TOKEN].map((each) => new PosternClient({ url: postern.url, token: each }));
  const asApp = { POSTERN_TOKEN: token };
  const id = await run(`draft add ${box.name} --subject Begun --text Soon`, asApp);
  const attachments = [{ name: 'a.bin', content: Uint8Array.of(1, 2) }];
  await app.drafts.replace(id, { ...HELLO, bcc: ['eve@example.org'], text: 'One\nBcc: \x1b[2Jnobody', attachments });
  expect(await app.drafts.list()).toMatchObject([{ id, revision: 2 }]);

  await run(`draft send ${id} --revision 2 --wait 0`, asApp);

  const [first] = await owner.awaitingApproval();
  expect(await run(`outbox show ${first.id}`)).toMatch(
    /^App: Assistant\n.*Bcc: eve@example.org\n.*a\.bin .*2 bytes\)\n\nText:\n {2}One\n {2}Bcc: {2}\[2Jnobody$/s,
  );
  await run(`outbox approve ${first.id}`);
  expect((await app.outcome(first)).status).toBe('done');
  const second = await app.drafts.send((await app.drafts.create(box.name, HELLO)).id);
  expect((await owner.reject(second)).errorCode).toBe('rejected');
  await expect(app.sendMail(box.name, HELLO)).rejects.toMatchObject({ code: 'rate_limited' });
  await app.drafts.delete((await app.drafts.create(box.name, {})).id);
  expect([await app.drafts.list(), smtp.received.length]).toEqual([[], 1]);
});

it('gives up on a command after three days, and forgets a mail with its account', async () => {
  await box.patch({ paused: true });
  const [old, erased] = [await send(), await send({ ...HELLO, subject: 'quetzal' })];
  await postern.sql("UPDATE task SET queued_at = now() - interval '73 hours' WHERE id = $1", [old.id]);

  expect(await postern.outcome(old)).toMatchObject({ status: 'failed', errorCode: 'expired' });
  await postern.call('DELETE', `/v1/accounts/${box.name}`);

  expect(await postern.outcome(erased)).toMatchObject({ status: 'failed', error: 'The account was erased.' });
  expect(await tablesHolding(postern.databaseUrl, 'quetzal')).toEqual([]);
});

it('refuses bad input before anything is queued', async () => {
  await box.add('INBOX', 'hidden');
  await box.sync();
  const [hidden] = await box.rows();
  const plain = await open(undefined);
  await plain.patch({ smtp: null });
  const rules = [{ path: `mail/${box.name}`, participants: ['@work.test', 'ann@example.org'] }];
  const { hash: token } = await postern.grant(rules, { actions: ['send'] });
  const reader = await postern.grant(['all'], { actions: ['flag'] });
  const huge = (bytes) => ({ attachments: [{ name: 'a', content: 'A'.repeat(bytes) }] });

  for (const [fields, status, words, options = {}, from = box] of [
    [{ subject: 'Hi\r\nBcc: eve@example.org' }, 400, 'subject: must not have a line break'],
    [{ to: [{ name: 'A\nBcc: eve@example.org', address: 'a@example.org' }] }, 400, 'to.0.name'],
    [{ to: ['a@example.org>\r\nRCPT TO:<eve@example.org'] }, 400, 'to.0.address'],
    [{ to: ['a@example.org\n'] }, 400, 'to.0.address'],
    [{ cc: ['a@example.org, eve@example.org'] }, 400, 'cc.0.address'],
    [{ bcc: ['"a@work.test"@example.org'] }, 400, 'bcc.0.address'],
    [{ to: [] }, 400, 'at least one recipient'],
    [{ attachments: [{ name: 'a\r\nX: y', content: '' }] }, 400, 'attachments.0.name'],
    [{ attachments: [{ name: 'a', type: 'text/plain\r\nX: y', content: '' }] }, 400, 'attachments.0.type'],
    [{ attachments: [{ name: 'a', content: 'not base64!' }] }, 400, 'must be base64'],
    [{ attachments: [{ name: 'a', content: '', path: 'a.txt' }] }, 400, 'unknown field "path"'],
    [huge(LIMIT - 10_000), 413, 'limit of 7 MB'],
    [huge(LIMIT), 413, 'limit of 7 MB'],
    [{}, 422, 'no SMTP server', {}, plain],
    [{}, 403, '"send"', { token: reader.hash }],
    [{}, 403, 'does not reach', { token }, plain],
    [{ bcc: ['eve@example.org'] }, 403, 'may not send to eve@', { token }],
    [{ to: ['eve@network.test'] }, 403, 'may not send', { token }],
    [{ to: ['eve%example.org@work.test'] }, 403, 'may not send', { token }],
    [{ inReplyTo: hidden.id }, 404, 'inReplyTo', { token }],
  ]) {
    const answer = await postern.write('POST', from.out, { ...HELLO, ...fields }, options);
    expect([answer.status, answer.body.detail]).toEqual([status, expect.stringContaining(words)]);
  }

  expect([await pendingCount(), smtp.received]).toEqual([0, []]);
  expect((await outcomeOf({ ...HELLO, cc: ['Bob@WORK.test'] }, { token })).status).toBe('done');
});

it("never gives the account's password to an SMTP server that was added with one of its own", async () => {
  const own = smtp.settings({ host: 'localhost' });
  await box.patch({ smtp: { ...own, password: 'its own' } });

  await box.patch({ smtp: { ...own, senderName: 'Ada' } });

  expect(await outcomeOf()).toMatchObject({ status: 'failed', error: expect.stringContaining('Wrong password') });
});

it('checks certificates, honours a pin, and never falls back to clear text', async () => {
  const pemsIn = (folder) => ({
    key: readFileSync(join(folder, 'key.pem')),
    cert: readFileSync(join(folder, 'certificate.pem')),
  });
  const elsewhere = scratchFolder('certificate');
  makeCertificate(elsewhere, 'IP:127.0.0.1');
  const [same, other] = await Promise.all([
    Smtp.start(pemsIn(dovecot.folder)),
    Smtp.start({ ...pemsIn(elsewhere), secure: true }),
  ]);
  const pinnedCertificate = new X509Certificate(readFileSync(dovecot.certificate)).fingerprint256;
  const pinned = { port: dovecot.tlsPort, tls: 'implicit', pinnedCertificate };
  const logins = [];
  for (const server of [smtp, same, other])
    server.at = (step, detail) => void (step === 'auth' && logins.push(detail.user));
  const attempt = async (name, settings, overrides) => {
    await postern.call(
      'POST',
      '/v1/accounts',
      dovecot.account(name, `${name}@postern.test`, { smtp: settings, ...overrides }),
    );
    const { status, error } = await outcomeOf(HELLO, {}, { out: `mail/${name}/out` });
    await postern.call('DELETE', `/v1/accounts/${name}`);
    return [status, error];
  };

  const outcomes = await Promise.all([
    attempt('pinned', same.settings({ tls: 'starttls' }), pinned),
    attempt('other', other.settings({ tls: 'implicit' }), pinned),
    attempt('untrusted', same.settings({ tls: 'starttls' })),
    attempt('stripped', smtp.settings({ tls: 'starttls' })),
  ]).finally(() => Promise.all([same.stop(), other.stop()]));

  const untrusted = ['failed', "The SMTP server's certificate is not trusted."];
  expect(outcomes).toEqual([['done', null], untrusted, untrusted, ['failed', expect.stringContaining('STARTTLS')]]);
  expect([logins, same.received[0].secure]).toEqual([['pinned@postern.test'], true]);
});

it("files a POP3 account's copy itself, and sends from the command line", async () => {
  const user = dovecot.newUser();
  await postern.addAccount({ name: 'pop', kind: 'pop3', ...dovecot.pop3Login(user), smtp: smtp.settings() });
  const file = join(scratchFolder('attachment'), 'notes.txt');
  writeFileSync(file, 'a\nb');
  const args = ['send', 'mail', 'pop', '--to', 'ann@example.org', '--subject', 'Notes', '--attach', file, '--key', 'k'];
  const env = { POSTERN_URL: postern.url, POSTERN_TOKEN: ADMIN_TOKEN };
  const run = async () => (await postern.cli(args, { env, input: Buffer.from('\ufeffGrüße\r\n', 'utf16le') })).stdout;

  expect([await run(), await run(), smtp.received.length]).toEqual(['Done.\n', 'Done.\n', 1]);

  const [copy] = await postern.rows('mail/pop/out', { columns: 'id,folders,snippet' });
  expect([copy.folders, copy.snippet, String(await postern.bytes(`messages/${copy.id}/attachments/0`))]).toEqual([
    ['Sent'],
    'Grüße',
    'a\nb',
  ]);
});
