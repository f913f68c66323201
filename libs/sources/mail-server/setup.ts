/** The settings that IMAP and POP3 accounts share. */
import type { Account } from '#platform/database';
import { Problem } from '#platform/problems';
import type { Settings } from '#platform/settings';
import { ConnectionFailure, ServerBusy, TRY_GRAPH, type MailLogin } from '#sources/connection';
import type { AccountSetup, Identity } from '#sources/driver';
import { connectionOf, type Credentials, type ServerConnection } from '#sources/logins';
import { NEW_SERVER, SERVER_CHANGES, type NewServer, type ServerChanges } from './schemas.ts';
import { serverSignIn } from './sign-in.ts';

/** `tryLogin` logs in and out again. */
export function serverSetup(
  protocol: 'imap' | 'pop3',
  tryLogin: (login: MailLogin, settings: Settings) => Promise<void>,
): AccountSetup<NewServer, ServerChanges> {
  return {
    schema: NEW_SERVER,
    configure: ({ host, port, tls, user, password, smtp, pinnedCertificate }) => ({
      connection: { host, port, tls, user, pinnedCertificate, smtp: withoutPassword(smtp) },
      credentials: { password, smtpPassword: smtp?.password },
      address: user.includes('@') ? user : undefined,
    }),
    signIn: serverSignIn(protocol),
    changes: {
      schema: SERVER_CHANGES,
      apply: (before, changes) => changedLogin(connectionOf(before), before.credentials, changes),
    },
    checkLogin: async (given, { settings, logins }) => {
      const { userId, address, credentials } = given;
      const connection = connectionOf(given);
      if (connection.pinnedCertificate && connection.tls === 'none') {
        throw new Problem('invalid_request', 'pinnedCertificate: there is no certificate without TLS.');
      }
      const secret = { password: credentials.password, accessToken: credentials.tokens?.accessToken };
      const login = { ...connection, ...secret, address, resolve: await logins.resolverFor(userId) };
      await tryLogin(login, settings).catch((error: unknown) => {
        // That is all that Exchange says of a protocol that is switched off.
        const isRefused =
          error instanceof ServerBusy || (error instanceof ConnectionFailure && error.kind === 'signin');
        if (isRefused && connection.signIn === 'microsoft') error.message += ` ${TRY_GRAPH}`;
        throw error;
      });
    },
  };
}

export function serverIdentity(account: Account): Identity {
  const { host, user } = connectionOf(account);
  const addresses = [account.address ?? '', user].filter((each) => each.includes('@'));
  return { server: host.toLowerCase(), user, addresses };
}

function changedLogin(
  before: ServerConnection,
  known: Credentials | null,
  changes: ServerChanges,
): { connection: ServerConnection; credentials?: Credentials } {
  const { host = before.host, port = before.port, tls = before.tls, user = before.user, smtp } = changes;
  const { pinnedCertificate: pin = before.pinnedCertificate } = changes;
  // Otherwise whoever holds an owner's token could have the stored password sent to a server of theirs.
  const exposes =
    isLessSafe(before, { host, tls }) ||
    (pin !== null && pin !== before.pinnedCertificate) ||
    (smtp && smtp.password === undefined && isLessSafe(before.smtp, smtp));
  const movesMailbox = [changes.host, changes.port, changes.tls, changes.user].some((each) => each !== undefined);
  if (before.signIn && known && !exposes && !movesMailbox && (changes.password ?? smtp?.password) === undefined) {
    const connection = {
      ...before,
      pinnedCertificate: pin ?? undefined,
      smtp: smtp === undefined ? before.smtp : withoutPassword(smtp),
    };
    return { connection };
  }
  const password = changes.password ?? (exposes ? undefined : known?.password);
  if (password === undefined) {
    const why = before.signIn
      ? "a sign-in works only with its provider's server"
      : 'a stored one is never sent anywhere new';
    throw new Problem('invalid_request', `password: give it ${before.signIn ? 'too' : 'again'}, since ${why}.`);
  }
  // Dropping an SMTP server's own password would give it the account's, so that too takes the password.
  const keepsSmtpLogin =
    smtp === undefined ||
    (smtp && !isLessSafe(before.smtp, smtp) && (changes.password === undefined || smtp.user === before.smtp?.user));
  const credentials = {
    password,
    smtpPassword: smtp?.password ?? (keepsSmtpLogin ? known?.smtpPassword : undefined),
  };
  const connection = {
    ...{ host, port, tls, user, pinnedCertificate: pin ?? undefined },
    smtp: smtp === undefined ? before.smtp : withoutPassword(smtp),
  };
  return { connection, credentials };
}

type Server = Pick<ServerConnection, 'host' | 'tls'>;

function isLessSafe(before: Server | null, after: Server): boolean {
  return before?.host !== after.host || (after.tls === 'none' && before.tls !== 'none');
}

function withoutPassword(smtp: ServerChanges['smtp']): ServerConnection['smtp'] {
  if (!smtp) return null;
  const { password, ...others } = smtp;
  return others;
}
