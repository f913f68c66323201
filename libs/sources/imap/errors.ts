import type { ImapFlowError } from 'imapflow';
import { errorMessage } from '#platform/problems';
import {
  ConnectionFailure,
  networkFailure,
  PASSING_CODES,
  ServerBusy,
  Throttled,
  withoutSecrets,
  type FailedLogin,
} from '#sources/connection';

const NOT_THE_PASSWORD = /too many|try again later|temporar/i;
const HOUR_MS = 3600_000;
/** Nothing shortens a pause, so an absurd one must not be believed. */
const LONGEST_PAUSE_MS = 24 * HOUR_MS;
const USUAL_PORTS = 'Port 993 usually takes tls "implicit", and port 143 "starttls".';

/** The server's own words, made safe for a terminal and a table. */
export function serverWords(error: ImapFlowError): string {
  const words =
    error.responseText ?? (typeof error.response === 'string' ? error.response : (error.reason ?? errorMessage(error)));
  return words
    .replace(/\p{Cc}+/gu, ' ')
    .slice(0, 300)
    .toWellFormed()
    .trim();
}

/** A refusal that concerns the whole account, whichever command met it. */
export function describeOverload(error: ImapFlowError, login: FailedLogin): ServerBusy | Throttled | undefined {
  const words = withoutSecrets(serverWords(error), login);
  const server = `${login.host}:${login.port}`;
  const statedMs = /throttled.*Backoff Time[:=\s]+(\d+)/i.exec(words)?.[1];
  // Gmail does not say for how long.
  if (statedMs !== undefined || /exceeded (command or )?bandwidth limits/i.test(words)) {
    const pauseMs = Math.min(Number(statedMs ?? HOUR_MS), LONGEST_PAUSE_MS);
    return new Throttled(`${server} is throttling this account (${words}).`, pauseMs);
  }
  if (/authenticated but not connected/i.test(words)) {
    const remedy = 'Check that IMAP is on for it, that this user may read it, and that few other apps are logged in.';
    return new ServerBusy(`${server} took the login but did not open the mailbox (${words}). ${remedy}`);
  }
  if (/too many simultaneous/i.test(words)) {
    const remedy = 'The login is not at fault. Close some of the other mail apps that use this account.';
    return new ServerBusy(`${server} takes no more connections for this account (${words}). ${remedy}`);
  }
  return undefined;
}

export function describeFailure(error: ImapFlowError, login: FailedLogin): ConnectionFailure {
  if (error instanceof ConnectionFailure) return error;
  const overload = describeOverload(error, login);
  if (overload) return overload;
  const { code = '' } = error;
  const { host, port, tls = 'none' } = login;
  const server = `${host}:${port}`;
  const words = withoutSecrets(serverWords(error), login);
  const belowImap = networkFailure(error, login, { words, usualPorts: USUAL_PORTS });
  if (belowImap) return belowImap;
  if (error.serverResponseCode === 'PRIVACYREQUIRED' || (error.message === 'Login is disabled' && tls === 'none')) {
    return new ConnectionFailure('tls', `${server} takes no password without TLS. Set tls to "starttls".`);
  }
  const passing = code !== '' || PASSING_CODES.has(error.serverResponseCode ?? '') || NOT_THE_PASSWORD.test(words);
  if (error.authenticationFailed && !passing && login.accessToken !== undefined) {
    const remedy = 'Check that IMAP is on for the mailbox.';
    return new ConnectionFailure('signin', `${server} refused the sign-in (${words}). ${remedy}`);
  }
  if (error.authenticationFailed && !passing) {
    const remedy = login.passwordAdvice ?? 'Check both; many providers want an app password.';
    return new ConnectionFailure('password', `${server} refused the user name or password (${words}). ${remedy}`);
  }
  return new ConnectionFailure('failed', `The connection to ${server} failed: ${words}`);
}
