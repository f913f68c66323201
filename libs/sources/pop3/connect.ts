import { ConnectionFailure, freshTokenRefused, type MailLogin } from '#sources/connection';
import { Pop3Session, type Pop3Limits } from './pop3-session.ts';

/** A token can be withdrawn before it expires, so a refused one is renewed once. */
export async function connectPop3(login: MailLogin, limits: Pop3Limits, signal?: AbortSignal): Promise<Pop3Session> {
  const { accessToken, renewAccessToken, password = '' } = login;
  try {
    return await Pop3Session.connect({ ...login, password }, limits, signal);
  } catch (error) {
    if (accessToken === undefined || !(error instanceof ConnectionFailure) || error.kind !== 'password') throw error;
    if (!renewAccessToken) {
      throw new ConnectionFailure(
        'signin',
        `${login.host} refused the sign-in. Check that POP3 is on for the mailbox.`,
      );
    }
    const renewed = { ...login, accessToken: await renewAccessToken(accessToken), renewAccessToken: undefined };
    return connectPop3(renewed, limits, signal).catch(freshTokenRefused);
  }
}
