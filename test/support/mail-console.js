import { launchBrowser } from './browser.js';
import { Visitor } from './console.js';
import { Dovecot } from './dovecot.js';
import { ImapProxy } from './imap-proxy.js';
import { mail } from './mail.js';
import { Postern } from './postern.js';
import { Smtp } from './smtp.js';
import { eventually } from './wait.js';

export const titled = (...subjects) => subjects.map((subject) => ({ raw: mail({ subject }) }));
export const press = (name, inside) => inside.getByRole('button', { name, exact: true }).click();

/** Gives each test of a file a new user at the console, and real mail servers. `take` gets what the test may use. */
export function useMailConsole(take, env) {
  let postern, dovecot, proxy, smtp, browser, visitor, page, token, address, otherClient;
  let users = 0;

  beforeAll(async () => {
    [postern, dovecot, smtp, browser] = await Promise.all([
      Postern.start({ env: { POSTERN_ALLOW_PRIVATE_HOSTS: '127.0.0.0/8', ...env } }),
      Dovecot.start(),
      Smtp.start(),
      launchBrowser(),
    ]);
    [proxy, visitor] = await Promise.all([ImapProxy.start(dovecot.port), Visitor.start(browser, postern)]);
  });
  beforeEach(async () => {
    const user = `person${++users}`;
    token = await postern.newUser(user);
    address = dovecot.newUser();
    page = await visitor.arrive(token);
    page.setDefaultTimeout(15_000);
    proxy.behave();
    Object.assign(smtp, { received: [], at: () => undefined });
    take({ postern, dovecot, proxy, smtp, visitor, page, user, token, address });
  });
  afterEach(async () => {
    otherClient?.close();
    expect(await visitor.leave()).toEqual([]);
  });
  afterAll(() => Promise.all([browser.close(), postern.stop(), dovecot.stop(), proxy.stop(), smtp.stop()]));

  const call = (method, path, body) => postern.call(method, path, body, token);
  return {
    call,
    card: (text) => page.getByRole('article').filter({ hasText: text }),

    /** The account "work", behind the proxy. */
    async addAccount(folders, overrides) {
      for (const [folder, mails] of Object.entries(folders)) dovecot.deliver(address, folder, mails);
      const settings = { port: proxy.port, smtp: smtp.settings(), ...overrides };
      await call('POST', '/v1/accounts', dovecot.account('work', address, settings));
      await call('POST', '/v1/accounts/work/sync?wait=60');
      otherClient = await dovecot.connect(address);
    },

    /** Until `proxy.behave()`, each new connection ends at its first command. */
    cutOffImap() {
      proxy.answer = (_, link) => (link.drop(), new Promise(() => undefined));
      proxy.dropConnections();
    },

    /** Waits until a second client finds just these in the folder, each as its subject and flags. */
    serverHas: (folder, ...expected) =>
      eventually(async () => {
        const { exists } = await otherClient.mailboxOpen(folder, { readOnly: true });
        const mails = exists ? await otherClient.fetchAll('1:*', { envelope: true, flags: true }) : [];
        await otherClient.mailboxClose();
        const flagsOf = (flags) => [...flags].filter((flag) => flag !== '\\Recent').sort();
        const found = mails.map(({ envelope, flags }) => [envelope.subject, ...flagsOf(flags)].join(' '));
        expect(found.sort()).toEqual(expected);
      }),
  };
}
