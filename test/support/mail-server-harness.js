import { Smtp } from './smtp.js';

/** For the drivers' suite: an IMAP server and an SMTP server. `portOf` chooses the protocol that Postern reads by. */
export async function startMailServer(startServer, portOf = ({ port }) => port) {
  const [server, smtp] = await Promise.all([startServer(), Smtp.start()]);

  function newSource() {
    const user = server.newUser();
    const { name: _name, kind: _kind, ...login } = server.account('', user);
    const settings = { ...login, port: portOf(server), address: 'me@example.org', smtp: smtp.settings() };
    const asPerson = async (work) => {
      const client = await server.connect(user);
      return work(client).finally(() => client.close());
    };
    const onMessage = ({ text }, work) =>
      asPerson(async (client) => {
        for (const { path } of await client.list()) {
          await client.mailboxOpen(path);
          const [number] = await client.search({ subject: text });
          if (number) return work(client, number, path);
        }
        return undefined;
      });
    return {
      settings,
      wrongSettings: { ...settings, password: 'not the password' },
      secrets: [settings.password],
      deliver: ({ raw }) => asPerson((client) => client.append('INBOX', raw)),
      remove: (message) => onMessage(message, (client, number) => client.messageDelete([number])),
      find: (message) =>
        onMessage(message, async (client, number, folder) => {
          const { flags } = await client.fetchOne(number, { flags: true });
          return { folder, read: flags.has('\\Seen') };
        }),
      sent: () => smtp.received.map(({ raw }) => raw),
    };
  }

  return { newSource, stop: () => Promise.all([server.stop(), smtp.stop()]) };
}
