import type { Account, Secrets } from '#platform/database';
import type { MailLogin } from '#sources/connection';
import type { SignInProvider, Tokens } from '#sources/discovery';

type Server = Pick<MailLogin, 'host' | 'port' | 'tls'>;

/** What `Account.connection` holds for an account with a mail server. */
export interface ServerConnection extends Server {
  user: string;
  smtp: (Server & { user?: string; senderName?: string; filesSent?: boolean }) | null;
  pinnedCertificate?: string;
  signIn?: SignInProvider;
}

/** What `Account.credentials` holds, sealed. A driver may add secrets of its own. */
export interface Credentials {
  [secret: string]: unknown;
  password?: string;
  smtpPassword?: string;
  tokens?: Tokens;
  /** A phone's. */
  signingKey?: string;
}

export function connectionOf({ connection }: { connection: unknown }): ServerConnection {
  return connection as ServerConnection;
}

/** Whether an account is set up to send: it has an SMTP server, or its source needs none and says `sends`. */
export function isSetUpToSend({ connection }: { connection: unknown }): boolean {
  const { smtp, sends } = connection as { smtp?: object | null; sends?: boolean };
  return Boolean(smtp ?? sends);
}

export function sealCredentials(secrets: Secrets, accountId: string, credentials: Credentials): Buffer<ArrayBuffer> {
  return secrets.seal(`credentials ${accountId}`, Buffer.from(JSON.stringify(credentials)));
}

/** Null if they were sealed with a key that has since been replaced. */
export function openCredentials(secrets: Secrets, account: Pick<Account, 'id' | 'credentials'>): Credentials | null {
  const plain = secrets.open(`credentials ${account.id}`, account.credentials);
  return plain && (JSON.parse(plain.toString()) as Credentials);
}
