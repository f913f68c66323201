import type { Secrets } from '#platform/database';
import { Problem } from '#platform/problems';
import type { Settings } from '#platform/settings';
import type { SignInProvider } from '#sources/discovery';
import type { Drivers, SignInSetup, SignInWanted } from '#sources/driver';
import { isSetUpToSend, refusingFailures, type Logins } from '#sources/logins';
import type { Accounts } from './accounts.ts';
import type { AccountView, NewSignIn } from './schemas.ts';

interface Pending {
  request: NewSignIn;
  provider: SignInProvider;
  verifier: string;
  endsAt: number;
}

const PENDING_MS = 15 * 60_000;

/**
 * Adds or renews an account by OAuth. All that is pending travels sealed in `state`, and opens only for the user who
 * began: nobody can send their link to someone else and so get that person's mail.
 */
export class SignIns {
  constructor(
    private readonly accounts: Accounts,
    private readonly logins: Logins,
    private readonly drivers: Drivers,
    private readonly secrets: Secrets,
    private readonly settings: Settings,
    private readonly redirectUri: () => string,
  ) {}

  async begin(userId: string, request: NewSignIn): Promise<{ url: string }> {
    const { kind, address, ...wanted } = 'account' in request ? await this.signedIn(userId, request.account) : request;
    const { provider } = wanted;
    const scopes = this.setupOf(kind, provider).scopes(wanted);
    const client = await refusingFailures(() => this.logins.signInClient(provider, this.redirectUri()));
    const { url, verifier } = client.begin(scopes, address);
    const pending: Pending = { request, provider, verifier, endsAt: Date.now() + PENDING_MS };
    const link = new URL(url);
    const state = this.secrets.seal(`sign-in ${userId}`, Buffer.from(JSON.stringify(pending)));
    link.searchParams.set('state', state.toString('base64url'));
    return { url: link.href };
  }

  async finish(userId: string, state: string, code: string): Promise<AccountView> {
    const plain = this.secrets.open(`sign-in ${userId}`, Buffer.from(state, 'base64url'));
    const pending = plain && (JSON.parse(plain.toString()) as Pending);
    if (!pending || pending.endsAt < Date.now()) {
      throw new Problem('invalid_request', 'This sign-in is too old, or another user began it. Begin again.');
    }
    const { request, provider, verifier } = pending;
    const { user, address, tokens } = await refusingFailures(() =>
      this.logins.signInClient(provider, this.redirectUri()).finish(code, verifier),
    );
    if ('account' in request) return this.accounts.renewSignIn(userId, request.account, { provider, user, tokens });

    const { provider: _, mailbox, name = mailbox ?? user, port, smtpPort, send, ...fields } = request;
    const connection = this.setupOf(request.kind, provider).connection(request, user, this.settings);
    const configuration = { connection, credentials: { tokens } };
    return this.accounts.add(userId, { address: mailbox ?? address, ...fields, name }, configuration);
  }

  private setupOf(kind: string, provider: SignInProvider): SignInSetup {
    const offered = this.drivers.all.filter(({ setup }) => setup?.signIn?.providers.includes(provider));
    const found = offered.find((driver) => driver.kind === kind)?.setup?.signIn;
    if (found) return found;
    const kinds = offered.map((driver) => `"${driver.kind}"`).join(', ');
    throw new Problem('invalid_request', `kind: with this provider it must be one of ${kinds}.`);
  }

  private async signedIn(userId: string, name: string): Promise<SignInWanted & { kind: string; address?: string }> {
    const view = await this.accounts.get(userId, name);
    const { signIn, kind, user, mailbox } = view;
    if (!signIn) throw new Problem('conflict', 'This account was not added by a sign-in. Set its password instead.');
    const send = isSetUpToSend({ connection: view });
    return { provider: signIn, kind, address: user, send, mailbox: mailbox ?? undefined };
  }
}
