import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { freshDatabase, tablesHolding } from '../support/database.js';
import { Dovecot, PASSWORD } from '../support/dovecot.js';
import { ImapProxy } from '../support/imap-proxy.js';
import { freePort, scratchFolder } from '../support/machine.js';
import { mail } from '../support/mail.js';
import { Mailbox } from '../support/mailbox.js';
import { Postern } from '../support/postern.js';
import { eventually } from '../support/wait.js';

let trusted, misnamed, untrusted, plain, postern;
const add = async (body) => (await postern.request('POST', '/v1/accounts', { body })).body;

beforeAll(async () => {
  [trusted, misnamed, untrusted, plain] = await Promise.all(
    ['IP:127.0.0.1', 'DNS:other.test', 'IP:127.0.0.1', undefined].map((certificateFor) =>
      Dovecot.start({ certificateFor }),
    ),
  );
  const authorities = join(scratchFolder('authorities'), 'trusted.pem');
  writeFileSync(authorities, [trusted, misnamed].map(({ certificate }) => readFileSync(certificate)).join(''));
  const env = {
    POSTERN_DATABASE_URL: await freshDatabase(),
    POSTERN_IMAP_TIMEOUT_SECONDS: '3',
    NODE_EXTRA_CA_CERTS: authorities,
  };
  postern = await Postern.start({ ownProcess: true, env });
});
afterAll(() => Promise.all([postern, trusted, misnamed, untrusted, plain].map((server) => server.stop())));

describe.each(['implicit', 'starttls'])('with %s TLS', (tls) => {
  const accountOn = (dovecot, name) =>
    dovecot.account(name, dovecot.newUser(), { tls, port: tls === 'implicit' ? dovecot.tlsPort : dovecot.port });

  it('syncs from a server whose certificate is trusted', async () => {
    const account = accountOn(trusted, tls);
    trusted.deliver(account.user, 'INBOX', [{ raw: mail() }]);

    await postern.addAccount(account);

    expect(await postern.count(`mail/${tls}`)).toBe(1);
    const logins = trusted.log.split('\n').filter((line) => line.includes(`Login: user=<${account.user}>`));
    expect(logins).toEqual([expect.stringContaining(', TLS'), expect.stringContaining(', TLS')]);
  });

  it('refuses a certificate that is untrusted, or made for another name', async () => {
    for (const dovecot of [untrusted, misnamed]) {
      expect(await add(accountOn(dovecot, 'x'))).toMatchObject({ status: 422, code: 'login_certificate' });
      expect(dovecot.log).not.toContain('Login:');
    }
  });

  it('never falls back to clear text', async () => {
    const proxy = await ImapProxy.start(plain.port);

    const answer = await add(plain.account('x', 'someone', { tls, port: proxy.port }));

    await proxy.stop();
    expect(answer).toMatchObject({ status: 422, code: 'login_tls' });
    expect(proxy.count(/^(LOGIN|AUTHENTICATE)/)).toBe(0);
  });
});

describe('adding an account', () => {
  it('names a wrong password, a closed port and a silent server, and stores nothing', async () => {
    const silent = createServer((socket) => socket.resume()).listen(0, '127.0.0.1');
    await once(silent, 'listening');
    const failures = [{ password: 'wrong-secret' }, { port: await freePort() }, { port: silent.address().port }];

    const answers = await Promise.all(failures.map((fields) => add(plain.account('failed', 'someone', fields))));

    silent.close();
    expect(answers.map(({ status, code }) => [status, code])).toEqual([
      [422, 'login_password'],
      [422, 'login_refused'],
      [422, 'login_timeout'],
    ]);
    expect(JSON.stringify(answers) + postern.output).not.toContain('wrong-secret');
    expect((await postern.request('GET', '/v1/accounts/failed')).status).toBe(404);
  });

  it.each([
    [{ name: '-' }, /name/],
    [{ name: 'a/b' }, /name/],
    [{ kind: 'nntp' }, /kind/],
    [{ host: 'imap://127.0.0.1' }, /host/],
    [{ port: '143' }, /port/],
    [{ tls: undefined }, /tls/],
    [{ user: 'a\r\nb DELETE INBOX' }, /line break/],
    [{ password: 'a\0' }, /NUL/],
    [{ pasword: 'x' }, /unknown field "pasword"/],
  ])('refuses %j', async (fields, detail) => {
    expect(await add(plain.account('x', 'someone', fields))).toMatchObject({
      status: 400,
      detail: expect.stringMatching(detail),
    });
  });

  it('refuses a name that is taken, and never shows or stores a password in the clear', async () => {
    const smtp = { host: '127.0.0.1', port: 587, tls: 'starttls' };
    const account = plain.account('Zoë+tag@example.org', plain.newUser(), {
      smtp: { ...smtp, password: 'smtp-secret' },
    });

    const view = await postern.addAccount(account);

    expect(await add(account)).toMatchObject({ status: 409 });
    expect(view).toMatchObject({
      name: account.name,
      kind: 'imap',
      status: 'live',
      progress: { done: 0, total: 0 },
      error: null,
      smtp,
    });
    for (const secret of [PASSWORD, 'smtp-secret']) {
      expect(JSON.stringify(await postern.call('GET', '/v1/accounts')) + postern.output).not.toContain(secret);
      expect(await tablesHolding(postern.databaseUrl, secret)).toEqual([]);
    }
  });
});

describe('an account', () => {
  let box;
  beforeEach(async () => {
    box = await Mailbox.open(postern, plain);
    await box.add('Work', 'xylophone');
    await box.connect();
  });
  afterEach(() => box.close());

  it('pauses and resumes', async () => {
    await eventually(() => box.proxy.isIdling);

    expect(await box.patch({ paused: true })).toMatchObject({ status: 'paused' });

    await eventually(() => !box.proxy.isIdling);
    expect((await postern.request('POST', `/v1/accounts/${box.name}/sync`)).status).toBe(409);
    await box.add('INBOX', 'meanwhile');
    await box.patch({ paused: false });
    await postern.reaches(box.name, 'live');
    await box.expectMirrored();
  });

  it('answers 202 to a sync that is not waited for, or that does not end in time', async () => {
    box.proxy.goSilent();

    for (const query of ['', '?wait=0.2'])
      expect((await postern.request('POST', `/v1/accounts/${box.name}/sync${query}`)).status).toBe(202);
  });

  it('keeps its name, and its login where a new one fails', async () => {
    const patch = async (body) => (await postern.request('PATCH', `/v1/accounts/${box.name}`, { body })).body;

    expect(await patch({ name: 'other' })).toMatchObject({ status: 400 });
    expect(await patch({ password: 'wrong' })).toMatchObject({ status: 422 });
    expect(await patch({ host: 'localhost' })).toMatchObject({
      status: 400,
      detail: expect.stringContaining('give it again'),
    });
    box.proxy.dropConnections();
    expect(await box.sync()).toMatchObject({ status: 'live' });
  });

  it("takes the owner's word on a folder's role and on its own address", async () => {
    const path = `mail/${box.name}`;

    await box.patch({ address: 'sender@example.org' });
    await box.sync();
    expect(await postern.count(`${path}/out`)).toBe(1);

    await box.patch({ folderRoles: { Work: 'junk' } });
    await box.sync();
    expect([await postern.count(path), await postern.count(path, { folder: 'Work' })]).toEqual([0, 1]);
  });

  it('is erased with its content, for good, and the server keeps its mail', async () => {
    const [{ id }] = await box.rows();
    const [{ id: accountId }] = await postern.sql('SELECT id FROM account WHERE name = $1', [box.name]);
    expect(await tablesHolding(postern.databaseUrl, 'xylophone')).not.toEqual([]);

    await postern.sql(
      `INSERT INTO alert (id, user_id, kind, subject_id, name, cause)
       SELECT gen_random_uuid(), user_id, 'account', id, name, 'no_worker' FROM account WHERE id = $1 ON CONFLICT DO NOTHING`,
      [accountId],
    );

    await postern.call('DELETE', `/v1/accounts/${box.name}`);

    const expectErased = async () => {
      expect((await postern.ask(`messages/${id}`)).status).toBe(404);
      expect(await tablesHolding(postern.databaseUrl, 'xylophone')).toEqual([]);
      expect((await tablesHolding(postern.databaseUrl, accountId)).sort()).toEqual(['public.erasure', 'public.event']);
    };
    await expectErased();
    await postern.rebuild();
    await expectErased();
    expect(await box.client.status('Work', { messages: true })).toMatchObject({ messages: 1 });
  });
});
