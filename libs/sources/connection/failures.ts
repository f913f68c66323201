/** How talking to an IMAP, POP3 or SMTP server can fail. */
export type FailureKind =
  'dns' | 'refused' | 'timeout' | 'certificate' | 'tls' | 'password' | 'signin' | 'private' | 'failed';

/** The connection is gone, or never came. The message says what a person can do about it. */
export class ConnectionFailure extends Error {
  override readonly name = 'ConnectionFailure';

  constructor(
    readonly kind: FailureKind,
    message: string,
  ) {
    super(message);
  }
}

/** `fingerprint` is the SHA-256 of the certificate that the server showed, as an account would pin it. */
export class UntrustedCertificate extends ConnectionFailure {
  constructor(
    reason: string,
    readonly fingerprint: string,
  ) {
    super(
      'certificate',
      `${reason} If you know it to be the server's own, pin its SHA-256 fingerprint: ${fingerprint}`,
    );
  }
}

/** The login is good, but the server has no room for it now. This mostly passes by itself. */
export class ServerBusy extends ConnectionFailure {
  constructor(message: string) {
    super('failed', message);
  }
}

/** For where a Microsoft tenant has switched a protocol off. The console knows it by its first words. */
export const TRY_GRAPH = 'Microsoft Graph needs neither IMAP nor SMTP: add the account with the kind "graph".';

/** For a token that the provider has just renewed. Exchange refuses those during its own incidents, so that ends nothing. */
export function freshTokenRefused(error: unknown): never {
  if (!(error instanceof ConnectionFailure) || error.kind !== 'signin') throw error;
  throw new ServerBusy(`${error.message} The sign-in itself still holds, so Postern keeps trying.`);
}

/** The server wants to be left alone for `pauseMs`. Asking sooner prolongs it. */
export class Throttled extends ConnectionFailure {
  constructor(
    message: string,
    readonly pauseMs: number,
  ) {
    super('failed', message);
  }
}

/** What a failure's message may say of the login, and what it must not repeat. */
export interface FailedLogin {
  host: string;
  port: number;
  tls?: string;
  password?: string;
  accessToken?: string;
  passwordAdvice?: string;
}

/** The server said no to one command, and the connection is still good. */
export class Refusal extends Error {
  override readonly name = 'Refusal';

  /** `responseCode` is the word in brackets (RFC 5530), if there was one. */
  constructor(
    message: string,
    readonly responseCode?: string,
  ) {
    super(message);
  }

  get isPassing(): boolean {
    return PASSING_CODES.has(this.responseCode ?? '');
  }
}

export const PASSING_CODES = new Set(['UNAVAILABLE', 'INUSE', 'LIMIT', 'SERVERBUG', 'CORRUPTION']);

/** Some servers quote the command that they refuse, in which a token is in base64, and perhaps cut short. */
export function withoutSecrets(words: string, { password = '', accessToken }: Partial<FailedLogin>): string {
  const secret = accessToken ?? password;
  const plain = secret.length < 4 ? words : words.replaceAll(secret, '…');
  return accessToken === undefined ? plain : plain.replace(/[\w+/=.~-]{32,}/g, '…');
}
