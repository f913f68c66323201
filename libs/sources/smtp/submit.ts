import { isIP } from 'node:net';
import { Readable } from 'node:stream';
import SMTPConnection, { type SMTPConnectionAuth, type SMTPEnvelope } from 'nodemailer/lib/smtp-connection';
import XOAuth2 from 'nodemailer/lib/xoauth2';
import type { Outgoing, SendContext, Submission } from '#sources/driver';
import { errorCode } from '#platform/problems';
import { assertPinned, ConnectionFailure, TRY_GRAPH, withoutSecrets, type MailLogin } from '#sources/connection';
import { greetingName } from './greeting.ts';

type SmtpError = Error & { response?: string; responseCode?: number; command?: string; recipient?: string };

const CONNECT_TIMEOUT_MS = 30_000;
const PIECE_BYTES = 64 * 1024;
/** It asks for the rest in a second transaction (RFC 5321 §4.5.3.1.10). A mail goes in one, so no retry would pass. */
const TOO_MANY_RECIPIENTS = /^452[ -](4\.5\.3\b|.*too many recipients)/i;
const AUTH_IS_OFF = /5\.7\.139.*SmtpClientAuthentication is disabled/is;
const ASK_AN_ADMINISTRATOR = ` An administrator of the tenant can switch on "Authenticated SMTP" for this mailbox. ${TRY_GRAPH}`;

export function sendBySmtp({ account, settings, logins, signal }: SendContext, mail: Outgoing): Promise<Submission> {
  return submitMail(() => logins.forSending(account), mail, { timeoutMs: settings.smtpTimeoutSeconds * 1000, signal });
}

export async function checkSmtp({ account, logins, signal }: SendContext): Promise<string | undefined> {
  let login: MailLogin | undefined;
  try {
    const attempt = (given: MailLogin): Promise<string> =>
      converse((login = given), undefined, CONNECT_TIMEOUT_MS, signal);
    await renewingToken(await logins.forSending(account), attempt);
    return undefined;
  } catch (error) {
    return judge(error as SmtpError, false, login).detail;
  }
}

/** Hands one mail to a server, for all its recipients or for none. */
export async function submitMail(
  login: () => Promise<MailLogin>,
  mail: Outgoing,
  { timeoutMs, signal }: { timeoutMs: number; signal: AbortSignal },
): Promise<Submission> {
  const state: { login?: MailLogin; isCommitted: boolean; veto?: { error: unknown } } = { isCommitted: false };
  const veto = (error: unknown): never => {
    state.veto = { error };
    throw error;
  };
  const beforeCommit = async (): Promise<void> => {
    await mail.beforeCommit().catch(veto);
    state.isCommitted = true;
  };
  async function* bytes(): AsyncIterable<Buffer> {
    const reading = mail.bytes()[Symbol.asyncIterator]();
    for (let next; !(next = await reading.next().catch(veto)).done;) yield next.value;
  }
  const attempt = (given: MailLogin): Promise<string> =>
    converse((state.login = given), { ...mail, bytes, beforeCommit }, timeoutMs, signal);
  try {
    const answer = await renewingToken(await login(), attempt);
    return { outcome: 'sent', messageId: /<[!-;=?-~]+@[!-;=?-~]+>/.exec(answer)?.[0] };
  } catch (error) {
    if (state.veto) throw state.veto.error;
    return judge(error as SmtpError, state.isCommitted, state.login);
  }
}

/** A token can be withdrawn before it expires. */
async function renewingToken(login: MailLogin, attempt: (login: MailLogin) => Promise<string>): Promise<string> {
  try {
    return await attempt(login);
  } catch (error) {
    const { accessToken, renewAccessToken } = login;
    if (errorCode(error) !== 'EAUTH' || accessToken === undefined || !renewAccessToken) throw error;
    return attempt({ ...login, accessToken: await renewAccessToken(accessToken) });
  }
}

/** Resolves with the server's answer to the final dot. Without a mail it only logs in. */
async function converse(
  login: MailLogin,
  mail: Outgoing | undefined,
  timeoutMs: number,
  signal: AbortSignal,
): Promise<string> {
  const { host, port, tls, pinnedCertificate } = login;
  const connection = new SMTPConnection({
    host: (await login.resolve?.(host)) ?? host,
    servername: isIP(host) ? undefined : host,
    port,
    secure: tls === 'implicit',
    requireTLS: tls === 'starttls',
    ignoreTLS: tls === 'none',
    tls: { rejectUnauthorized: pinnedCertificate === undefined, minVersion: 'TLSv1.2' },
    name: greetingName(login),
    allowInternalNetworkInterfaces: true,
    connectionTimeout: Math.min(timeoutMs, CONNECT_TIMEOUT_MS),
    greetingTimeout: Math.min(timeoutMs, CONNECT_TIMEOUT_MS),
    socketTimeout: timeoutMs,
  });
  let stop = (): void => undefined;
  const broken = new Promise<never>((_resolve, reject) => {
    stop = () => reject(new Error('It was stopped.'));
    connection.on('error', reject).on('end', () => setImmediate(stop));
  });
  broken.catch(() => undefined);
  const step = (start: (done: (error?: Error | null) => void) => void): Promise<void> =>
    Promise.race([
      broken,
      new Promise<void>((resolve, reject) => start((error) => (error ? reject(error) : resolve()))),
    ]);

  signal.addEventListener('abort', stop);
  try {
    signal.throwIfAborted();
    await step((done) => connection.connect(done));
    if (pinnedCertificate !== undefined) assertPinned(connection._socket, pinnedCertificate, host);
    if (connection.allowsAuth) await step((done) => connection.login(authOf(login), done));
    if (mail) {
      const envelope = { from: mail.from, to: mail.recipients, size: mail.size, use8BitMime: true };
      await step((done) => connection.send(envelope, Readable.from(body(mail, envelope)), done));
    }
    const answer = connection.lastServerResponse || '';
    connection.quit();
    return answer;
  } catch (error) {
    connection.close();
    throw error;
  } finally {
    signal.removeEventListener('abort', stop);
  }
}

/** nodemailer reads this after the answer to DATA, and by then has noted in the envelope whom the server refused. */
async function* body(mail: Outgoing, envelope: SMTPEnvelope & { rejectedErrors?: SmtpError[] }): AsyncIterable<Buffer> {
  const [worst] = (envelope.rejectedErrors ?? []).toSorted((a, b) => (b.responseCode ?? 0) - (a.responseCode ?? 0));
  if (worst) throw worst;
  for await (const slice of mail.bytes()) {
    for (let at = 0; at < slice.length; at += PIECE_BYTES) yield slice.subarray(at, at + PIECE_BYTES);
  }
  await mail.beforeCommit();
}

function authOf({ user, password, accessToken }: MailLogin): SMTPConnectionAuth {
  return accessToken === undefined ? { user, pass: password } : { user, oauth2: new XOAuth2({ user, accessToken }) };
}

function judge(
  error: SmtpError,
  isCommitted: boolean,
  login: MailLogin | undefined,
): Exclude<Submission, { outcome: 'sent' }> {
  const { responseCode = 0, response = '', recipient, command = '' } = error;
  if (responseCode >= 400 && responseCode < 600) {
    const words = withoutSecrets(
      response
        .replace(/\p{Cc}+/gu, ' ')
        .slice(0, 500)
        .toWellFormed(),
      login ?? {},
    );
    const what =
      recipient ?? (command.startsWith('AUTH') ? 'the login' : command === 'STARTTLS' ? command : 'the mail');
    // A farewell such as 421 at a shutdown is no answer to the final dot.
    if (!isCommitted || command === 'DATA') {
      return {
        outcome: responseCode < 500 && !TOO_MANY_RECIPIENTS.test(response) ? 'deferred' : 'refused',
        detail: `The SMTP server refused ${what}: ${words}${AUTH_IS_OFF.test(response) ? ASK_AN_ADMINISTRATOR : ''}`,
      };
    }
  }
  if (isCommitted) {
    return {
      outcome: 'unknown',
      detail: 'The SMTP server got the whole mail and gave no answer. It may have been sent.',
    };
  }
  const lasting = lastingCause(error);
  if (lasting) return { outcome: 'refused', detail: lasting };
  return { outcome: 'deferred', detail: `The SMTP server could not be reached (${errorCode(error) ?? 'closed'}).` };
}

/** What trying again would not mend. */
function lastingCause(error: SmtpError): string | undefined {
  const [kind, code] = [error instanceof ConnectionFailure ? error.kind : undefined, errorCode(error)];
  if (code === 'private_address') return 'The SMTP server has a private address, which this user may not reach.';
  if (kind === 'certificate' || /certificate/i.test(error.message))
    return "The SMTP server's certificate is not trusted.";
  if (kind === 'tls' || /SSL routines/.test(error.message))
    return 'TLS could not be started with the SMTP server. Check its port and tls setting.';
  if (kind === 'password' || kind === 'signin') return error.message;
  return code === 'EMESSAGE' ? `The SMTP server would not take the mail: ${error.message}.` : undefined;
}
