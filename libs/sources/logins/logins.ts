import { sql, type Account, type Store } from '#platform/database';
import type { AddressGuard } from '#platform/network';
import { Problem } from '#platform/problems';
import { variableOf, type Settings } from '#platform/settings';
import { ConnectionFailure, UntrustedCertificate, type MailLogin } from '#sources/connection';
import { SignInClient, tokenLogin, type SignInProvider, type TokenStore } from '#sources/discovery';
import { connectionOf, openCredentials, sealCredentials, type Credentials } from './credentials.ts';

/** Turns what is stored of an account into a login. */
export class Logins {
  constructor(
    private readonly store: Store,
    private readonly settings: Settings,
    private readonly guard: AddressGuard,
  ) {}

  async of(account: Account): Promise<MailLogin> {
    const { host, port, tls, user, pinnedCertificate, signIn } = connectionOf(account);
    const resolve = await this.resolverFor(account.userId);
    const login = { host, port, tls, user, pinnedCertificate, resolve, address: account.address };
    if (signIn) return { ...login, ...(await this.tokenOf(account.id, signIn)) };
    const password = openCredentials(this.store.secrets, account)?.password;
    if (!password) throw new ConnectionFailure('password', 'The secret key was replaced. Set the password again.');
    return { ...login, password };
  }

  tokenOf(accountId: string, provider: SignInProvider): ReturnType<typeof tokenLogin> {
    return tokenLogin(this.signInClient(provider), this.tokensOf(accountId));
  }

  /** A pinned certificate holds for the SMTP server too if it is the same host, as with a local bridge. */
  async forSending(account: Account): Promise<MailLogin> {
    const { smtp } = connectionOf(account);
    if (!smtp) throw new ConnectionFailure('password', 'The account no longer has an SMTP server.');
    const login = await this.of(account);
    const { host, port, tls, user = login.user } = smtp;
    const password = openCredentials(this.store.secrets, account)?.smtpPassword ?? login.password;
    const pinnedCertificate = host === login.host && tls !== 'none' ? login.pinnedCertificate : undefined;
    return { ...login, host, port, tls, user, password, pinnedCertificate };
  }

  /** Null if they were sealed with a key that has since been replaced. */
  credentialsOf(account: Account): Credentials | null {
    return openCredentials(this.store.secrets, account);
  }

  /** A refresh needs no `redirectUri`. */
  signInClient(provider: SignInProvider, redirectUri = ''): SignInClient {
    const { settings } = this;
    const [clientId, base] = [settings[`${provider}ClientId`], settings[`${provider}SignInUrl`]];
    if (!clientId) {
      const remedy = `An administrator must register Postern with the provider, and set ${variableOf(`${provider}ClientId`)}.`;
      throw new ConnectionFailure('failed', `This sign-in is not set up. ${remedy}`);
    }
    return new SignInClient(provider, {
      clientId,
      clientSecret: settings[`${provider}ClientSecret`],
      redirectUri,
      tenant: settings.microsoftTenant,
      endpoints: base ? { authorization: `${base}/authorize`, token: `${base}/token` } : undefined,
    });
  }

  /** An administrator's own accounts may point anywhere. Anyone else's go through the private-address guard. */
  async resolverFor(userId: string): Promise<MailLogin['resolve']> {
    const isAdministrator = (await this.store.database.prisma.user.count({ where: { id: userId, admin: true } })) > 0;
    return isAdministrator ? undefined : (host) => this.guard.resolve(host);
  }

  /** The row's lock lets one refresh run at a time. The revision stays, since no sync has to start afresh. */
  private tokensOf(id: string): TokenStore {
    const { database, secrets } = this.store;
    return {
      update: (change) =>
        database.transaction(async (connection) => {
          const [row] = await connection.query<Pick<Account, 'id' | 'credentials'>>(
            sql`SELECT id, credentials FROM account WHERE id = ${id} FOR NO KEY UPDATE`,
          );
          const credentials = row && openCredentials(secrets, row);
          if (!credentials?.tokens) throw new ConnectionFailure('signin', 'No sign-in is stored. Sign in again.');
          const tokens = await change(credentials.tokens);
          if (tokens === credentials.tokens) return tokens;
          const sealed = sealCredentials(secrets, id, { ...credentials, tokens });
          await connection.query(sql`UPDATE account SET credentials = ${sealed} WHERE id = ${id}`);
          return tokens;
        }),
    };
  }
}

/** A failure to reach a provider is the caller's 422. */
export async function refusingFailures<Result>(work: () => Promise<Result> | Result): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof ConnectionFailure)) throw error;
    const extensions = error instanceof UntrustedCertificate ? { fingerprint: error.fingerprint } : {};
    throw new Problem(`login_${error.kind}`, error.message, extensions);
  }
}
