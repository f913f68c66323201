import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { SignInClient, tokenLogin } from '#sources/discovery';
import { ImapSession } from '#sources/imap';
import { Dovecot, PASSWORD } from '../support/dovecot.js';
import { ImapProxy } from '../support/imap-proxy.js';
import { SignInService, TokensInMemory } from '../support/provider-sign-in.js';
import { eventually } from '../support/wait.js';

async function foldersSeenWith(login) {
  const session = await ImapSession.connect(
    { host: '127.0.0.1', ...login },
    { imapTimeoutSeconds: 60, maxMailBytes: 1e6 },
  );
  const folders = await session.list({});
  await session.logout();
  return folders.map(({ path }) => path);
}

describe('a self-signed certificate for another name', () => {
  let dovecot, fingerprint;
  beforeAll(async () => {
    dovecot = await Dovecot.start({ certificateFor: 'DNS:bridge.test' });
    fingerprint = new X509Certificate(readFileSync(dovecot.certificate)).fingerprint256
      .replaceAll(':', '')
      .toLowerCase();
  });
  afterAll(() => dovecot.stop());

  const loginBy = (tls, pinnedCertificate) => {
    const port = tls === 'implicit' ? dovecot.tlsPort : dovecot.port;
    return { port, tls, user: dovecot.newUser(), password: PASSWORD, pinnedCertificate };
  };

  /** Dovecot logs every user who tries to log in, so a later one shows that the log is up to date. */
  async function expectNoCredentialsOf({ user }) {
    const later = loginBy('implicit', fingerprint);
    await foldersSeenWith(later);
    await eventually(() => dovecot.log.includes(later.user));
    expect(dovecot.log).not.toContain(user);
  }

  describe.each(['implicit', 'starttls'])('with tls %s', (tls) => {
    it('is accepted where it is pinned', async () => {
      expect(await foldersSeenWith(loginBy(tls, fingerprint))).toEqual(['INBOX']);
    });

    it.each([
      ['none', undefined],
      ['another', 'ab'.repeat(32)],
      ['an empty one', ''],
    ])('gets no credentials where %s is pinned, and its fingerprint is told', async (_, pin) => {
      const login = loginBy(tls, pin);

      await expect(foldersSeenWith(login)).rejects.toMatchObject({
        kind: 'certificate',
        fingerprint,
        message: expect.stringContaining(fingerprint),
      });
      await expectNoCredentialsOf(login);
    });
  });

  it('cannot be pinned without TLS', async () => {
    const login = loginBy('none', fingerprint);

    await expect(foldersSeenWith(login)).rejects.toMatchObject({ kind: 'tls' });
    await expectNoCredentialsOf(login);
  });
});

describe("Dovecot's XOAUTH2", () => {
  let service, dovecot, proxy, client, user, store;
  beforeAll(async () => {
    service = await SignInService.start();
    const passdb = service.dovecotPassdb('xoauth2 oauthbearer');
    dovecot = await Dovecot.start({ settings: `auth_mechanisms = plain oauthbearer xoauth2\n${passdb}\n` });
    proxy = await ImapProxy.start(dovecot.port);
    client = new SignInClient('google', service.options);
  });
  afterAll(() => Promise.all([proxy.stop(), dovecot.stop(), service.stop()]));
  beforeEach(async () => {
    service.tamper = () => undefined;
    const { address, tokens } = await service.signIn(client);
    [user, store, proxy.commands] = [address, new TokensInMemory(tokens), []];
  });

  const logIn = async () =>
    foldersSeenWith({ port: proxy.port, tls: 'none', user, ...(await tokenLogin(client, store)) });

  it('takes the token of a sign-in', async () => {
    expect(await logIn()).toEqual(['INBOX']);
    expect(proxy.count(/^AUTHENTICATE XOAUTH2/)).toBe(1);
  });

  it('takes a refreshed token after it has refused the stored one', async () => {
    service.active.clear();

    expect(await logIn()).toEqual(['INBOX']);
    expect(proxy.count(/^AUTHENTICATE/)).toBe(2);
  });

  it('takes it for a passing fault when the refreshed token is refused too', async () => {
    service.active.clear();
    service.tamper = () => service.active.clear();

    await expect(logIn()).rejects.toMatchObject({ kind: 'failed', message: expect.stringContaining('keeps trying') });
    expect(proxy.count(/^AUTHENTICATE/)).toBe(2);
  });
});
