import { Dovecot } from '../support/dovecot.js';
import { mail } from '../support/mail.js';
import { Mailbox } from '../support/mailbox.js';
import { changesOf } from '../support/mirror.js';
import { Postern } from '../support/postern.js';
import { Yahoo } from '../support/provider-imap.js';
import { refusal, Smtp } from '../support/smtp.js';
import { eventually } from '../support/wait.js';

const MAX_MAIL_BYTES = 10_000;

let postern, dovecot, box, proxy;
beforeAll(async () => {
  const env = { POSTERN_MAX_MAIL_BYTES: String(MAX_MAIL_BYTES) };
  [postern, dovecot] = await Promise.all([Postern.start({ env }), Dovecot.start()]);
});
afterAll(() => Promise.all([postern.stop(), dovecot.stop()]));

/** Each test gets a mailbox in Dovecot, behind a proxy that passes every response through `disguise`. */
function behindProxy(disguise) {
  beforeEach(async () => {
    box = await Mailbox.open(postern, dovecot);
    proxy = box.proxy;
    proxy.rewrite = disguise;
    await box.add('INBOX', 'inbox 1');
    await box.add('Work', 'work 1');
  });
  afterEach(() => box.close());
}

const refuse = (pattern, answer) => (proxy.answer = (command) => (pattern.test(command) ? answer : undefined));
const refusalToAdd = async (overrides) =>
  (await postern.request('POST', '/v1/accounts', { body: box.settings(overrides) })).body;
const askForSync = () => postern.call('POST', `/v1/accounts/${box.name}/sync`);
const deletions = async () => (await box.changes()).filter(({ op }) => op === 'delete');

/** Another account's passes are the clock: any ordinary retry has come by the end of this. */
async function whileOthersSync() {
  const witness = await Mailbox.open(postern, dovecot);
  await witness.connect({ pollSeconds: 1 });
  await eventually(() => witness.proxy.count(/^LIST "" "?\*/) >= 4);
  await witness.close();
}

describe('Microsoft', () => {
  const asExchange = (response) =>
    response
      .replace(/Dovecot.* ready/, 'The Microsoft Exchange IMAP4 service is ready')
      .replace(/ CONDSTORE| QRESYNC/g, '');
  const throttled = (ms) => `BAD Request is throttled. Suggested Backoff Time: ${ms} milliseconds`;
  const NOT_CONNECTED = 'BAD User is authenticated but not connected.';
  behindProxy(asExchange);

  it('is left alone for the whole of the time that it states, whatever the owner asks', async () => {
    await box.connect();
    const before = Date.now();
    refuse(/FETCH/, throttled(40 * 60_000));
    await box.add('INBOX', 'new');

    const { error, errorCode } = await postern.reaches(box.name, 'error');
    const [commands, { connections }] = [proxy.commands.length, proxy];
    await askForSync();
    await box.patch({ pollSeconds: 1 });
    await whileOthersSync();

    expect(errorCode).toBe('throttled');
    expect(Date.parse(/until (.*)\./.exec(error)[1])).toBeGreaterThanOrEqual(before + 40 * 60_000);
    expect(await postern.account(box.name)).toMatchObject({ errorCode, error });
    expect([proxy.commands.length, proxy.connections]).toEqual([commands, connections]);
  });

  it.each(['BODY', 'SEARCH', '^EXAMINE Work'])('goes on after pauses at %s, and blames no message', async (command) => {
    let pauses = 0;
    proxy.answer = (each) => (new RegExp(command).test(each) && ++pauses <= 3 ? throttled(50) : undefined);

    await box.connect();

    await box.expectMirrored();
    expect(proxy.connections).toBe(5);
  });

  it.each(['NAMESPACE', 'EXAMINE'])(
    'backs off from "not connected" at %s, and tells only if it lasts',
    async (command) => {
      await box.connect();
      refuse(new RegExp(`^${command}`), NOT_CONNECTED);
      const { connections } = proxy;
      proxy.dropConnections();
      const tried = (times) =>
        eventually(async () => proxy.connections >= connections + times || !(await askForSync()));

      await tried(2);
      expect(await postern.account(box.name)).toMatchObject({ status: 'live' });

      await tried(5);
      expect(await postern.reaches(box.name, 'error')).toMatchObject({
        errorCode: 'login_failed',
        error: expect.stringContaining('did not open the mailbox'),
      });
      proxy.answer = () => undefined;
      expect([(await box.sync()).status, await deletions()]).toEqual(['live', []]);
    },
  );

  it('judges a mail by its bytes, and not by the estimate of its size', async () => {
    const small = mail({ subject: 'small' });
    await box.client.append('INBOX', small);
    await box.client.append('INBOX', mail({ subject: 'large', text: 'x'.repeat(MAX_MAIL_BYTES) }));
    proxy.rewrite = (response) => asExchange(response).replace(/RFC822\.SIZE \d+/, `RFC822.SIZE ${3 * MAX_MAIL_BYTES}`);

    await box.connect();

    const { id, size } = (await box.rows()).find(({ subject }) => subject === 'small');
    expect([size, await postern.bytes(`messages/${id}/raw`)]).toEqual([small.length, small]);
    expect((await postern.account(box.name)).note).toMatch(/only their headers here: 1\./);
  });

  it('leaves out its calendar and the like, which are mail on any other server', async () => {
    for (const folder of ['Kalender', 'Kontakte', 'Aufgaben', 'Notizen']) await box.add(folder, folder);
    proxy.rewrite = (response) => response;
    await box.connect();
    expect(await box.rows()).toHaveLength(6);

    proxy.rewrite = asExchange;
    await box.patch({ folderRoles: { Notizen: null } });
    await box.sync();

    expect((await box.rows()).map(({ subject }) => subject).sort()).toEqual(['Notizen', 'inbox 1', 'work 1']);
  });

  it('is tested step by step, and says who can switch SMTP AUTH on', async () => {
    const smtp = await Smtp.start();
    smtp.at = () => {
      throw refusal(535, '5.7.139 Authentication unsuccessful, SmtpClientAuthentication is disabled for the Tenant.');
    };
    await box.connect({ smtp: smtp.settings() });
    refuse(/^EXAMINE/, 'NO Not now');

    const { status, stdout } = await postern.cli(['account', 'test', box.name]).finally(() => smtp.stop());

    expect(status).toBe(1);
    expect(stdout).toMatch(
      /^login +passed.*\nlisting +failed.*Not now.*\ndownload +skipped.*\nsending +failed.*administrator/,
    );
  });

  it('says that no password will do', async () => {
    expect((await refusalToAdd({ password: 'an app password' })).detail).toMatch(/Sign in with Microsoft/);
  });
});

describe('an excluded folder', () => {
  behindProxy((response) => response);
  const subjects = async () => (await box.rows()).map(({ subject }) => subject).sort();

  it('is never opened, comes when it is wanted, and goes again without a change on the server', async () => {
    await box.connect({ excludedFolders: ['Work', 'INBOX'] });
    expect([await subjects(), proxy.count(/^EXAMINE "?Work/)]).toEqual([['inbox 1'], 0]);
    expect((await postern.account(box.name)).note).toMatch(/though you excluded them: "INBOX"/);

    await postern.cli(['account', 'edit', box.name, '--exclude-folder', '']);
    await box.sync();
    expect(await subjects()).toEqual(['inbox 1', 'work 1']);

    await box.patch({ excludedFolders: ['Work'] });
    await box.sync();
    expect(await subjects()).toEqual(['inbox 1']);
    expect((await postern.rows(`folders/${box.name}`)).map(({ name }) => name)).not.toContain('Work');
    expect((await box.client.status('Work', { messages: true })).messages).toBe(1);
  });
});

describe('iCloud', () => {
  const asICloud = (response) =>
    response.startsWith('* ENABLED') ? '' : response.replace('AUTH=PLAIN', 'AUTH=ATOKEN');
  const logins = () => proxy.commands.flatMap((command) => /^LOGIN "?([^" ]+)/.exec(command)?.[1] ?? []);
  behindProxy(asICloud);

  it('finds removals and flags without QRESYNC, and asks for no ENVELOPE', async () => {
    await box.connect();

    await box.on('Work', 'work 1', 'messageDelete');
    await box.on('INBOX', 'inbox 1', 'messageFlagsAdd', ['\\Seen']);
    await box.sync();

    await box.expectMirrored();
    expect([proxy.count(/^ENABLE/) > 0, proxy.count(/QRESYNC|VANISHED|ENVELOPE|RFC822[ )]/)]).toEqual([true, 0]);
  });

  it('asks again when an OK comes with no body', async () => {
    let omissions = 0;
    proxy.rewrite = (response) =>
      /BODY\[\]/.test(response) && ++omissions <= 3 ? '* 1 FETCH (UID 1)\r\n' : asICloud(response);

    await box.connect();

    await box.expectMirrored();
  });

  it('tries the full address when the short name is refused, and then keeps to it', async () => {
    refuse(/^LOGIN "?ada"? /, 'NO [AUTHENTICATIONFAILED] Authentication failed');
    dovecot.deliver('ada@icloud.com', 'INBOX', [{ raw: mail({ subject: 'for Ada' }) }]);
    await box.connect({ user: 'ada', address: 'ada@icloud.com' });
    expect(await box.subjects()).toEqual(['for Ada']);
    proxy.commands = [];

    proxy.dropConnections();
    await box.sync();

    expect(logins()).toEqual(['ada@icloud.com']);
  });

  it('tries the full address only once', async () => {
    expect((await refusalToAdd({ user: 'ada', password: 'not this one' })).detail).toMatch(/app-specific password/);
    expect(logins()).toEqual(['ada', 'ada@icloud.com']);
  });
});

describe('NetEase', () => {
  behindProxy((response) =>
    response.startsWith('* ID')
      ? '* ID ("name" "IMAP" "vendor" "Invented" "version" "1")\r\n'
      : response.replace(' IDLE', ' IDLE X-CM-EXT-1'),
  );

  it('gets an ID after the login, without which it opens no folder', async () => {
    proxy.answer = (command, link) => {
      link.loggedIn ||= command.startsWith('AUTHENTICATE');
      link.introduced ||= link.loggedIn && /^ID .*Postern/.test(command);
      return command.startsWith('EXAMINE') && !link.introduced ? 'NO EXAMINE Unsafe Login.' : undefined;
    };

    await box.connect();

    await box.expectMirrored();
  });
});

describe('Fastmail', () => {
  behindProxy((response) => response);

  it('says that it wants an app password, and a plan with IMAP', async () => {
    refuse(/^AUTHENTICATE/, 'NO Incorrect username, password or access token.');

    expect(await refusalToAdd()).toMatchObject({
      code: 'login_password',
      detail: expect.stringMatching(/app password.*Basic plan/),
    });
  });
});

describe('Yahoo and AOL', () => {
  const numbered = (count) => Array.from({ length: count }, (_, index) => ({ subject: `mail ${index}` }));
  const has = async (subject) => (await postern.count('mail/yahoo', { selection: `subject = '${subject}'` })) === 1;
  let yahoo;
  afterEach(async () => {
    await postern.request('DELETE', '/v1/accounts/yahoo');
    await yahoo.stop();
  });

  it('takes no mail that leaves the window for deleted, and none that enters it from below for new', async () => {
    yahoo = await new Yahoo(1000).start();
    yahoo.add(...numbered(10_001));
    await postern.call('POST', '/v1/accounts', yahoo.account('yahoo'));
    expect((await postern.reaches('yahoo', 'live', 100_000)).note).toMatch(/"INBOX" may be partial/);

    yahoo.add({ subject: 'new' });
    await postern.sync('yahoo');
    expect([await postern.count('mail/yahoo'), await has('mail 1'), await has('mail 0')]).toEqual([
      10_001,
      true,
      false,
    ]);

    for (const subject of ['mail 5000', 'mail 5001']) yahoo.remove(subject);
    await postern.sync('yahoo');
    expect([await postern.count('mail/yahoo'), await has('mail 5000'), await has('mail 0')]).toEqual([
      10_000,
      false,
      true,
    ]);
    const announced = (await changesOf(postern, 'yahoo')).filter(({ backfill }) => !backfill);
    expect(announced.map(({ op }) => op)).toEqual(['insert', 'delete', 'delete']);
  }, 240_000);

  it('keeps every command within MESSAGELIMIT, and leaves UIDONLY off', async () => {
    yahoo = await new Yahoo(7).start();
    yahoo.add(...numbered(30));
    await postern.addAccount(yahoo.account('yahoo'));

    yahoo.change('mail 0', { flags: ['\\Seen'] });
    yahoo.change('mail 1', { folder: 'Trash' });
    expect(await postern.sync('yahoo')).toMatchObject({ status: 'live', note: null });

    expect([await postern.count('mail/yahoo'), await postern.subjects('mail/yahoo/read')]).toEqual([29, ['mail 0']]);
    expect([yahoo.cutShort, yahoo.commands.filter((command) => command.includes('UIDONLY'))]).toEqual([0, []]);
  });

  it('names a message that is refused for good, and goes on with the rest and with removals', async () => {
    yahoo = await new Yahoo(1000).start();
    yahoo.add(...numbered(6));
    yahoo.change('mail 2', { unavailable: true });
    await postern.call('POST', '/v1/accounts', yahoo.account('yahoo'));
    expect((await postern.reaches('yahoo', 'error')).error).toMatch(/UID 3 could not be downloaded/);

    yahoo.add({ subject: 'new' });
    yahoo.remove('mail 0');
    await postern.sync('yahoo');

    expect(await postern.subjects('mail/yahoo')).toEqual(['new', 'mail 5', 'mail 4', 'mail 3', 'mail 1']);
  });
});
