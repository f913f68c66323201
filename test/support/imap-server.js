import { ImapFlow } from 'imapflow';

export const PASSWORD = 'correct-horse-9';

/** What the real IMAP servers have in common. Each has a `port`, and a `newUser` who logs in with `PASSWORD`. */
export class ImapServer {
  /** The body of `POST /v1/accounts` for a user. */
  account(name, user, overrides = {}) {
    return {
      name,
      kind: 'imap',
      host: '127.0.0.1',
      port: this.port,
      tls: 'none',
      user,
      password: PASSWORD,
      ...overrides,
    };
  }

  /** A second client, which stands for the person's mail app. */
  async connect(user) {
    const auth = { user, pass: PASSWORD };
    const client = new ImapFlow({
      host: '127.0.0.1',
      port: this.port,
      doSTARTTLS: false,
      auth,
      logger: false,
      disableAutoIdle: true,
      // A file's tests share a client, which may then lie idle for longer than the default five minutes.
      socketTimeout: 30 * 60_000,
    });
    client.on('error', () => undefined);
    await client.connect();
    return client;
  }
}
