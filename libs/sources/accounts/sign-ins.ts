import type { Secrets } from '#platform/database';
import { Problem } from '#platform/problems';
import type { Settings } from '#platform/settings';
import { presetForSignIn, type Preset, type SignInProvider } from '#sources/discovery';
import { refusingFailures, type Logins } from '#sources/logins';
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
    private readonly secrets: Secrets,
    private readonly settings: Settings,
    private readonly redirectUri: () => string,
  ) {}

  async begin(userId: string, request: NewSignIn): Promise<{ url: string }> {
    const { provider, kind, address, send } =
      'account' in request ? await this.signedIn(userId, request.account) : request;
    const client = await refusingFailures(() => this.logins.signInClient(provider, this.redirectUri()));
    const { url, verifier } = client.begin(send ? [kind, 'smtp'] : [kind], address);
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

    // The token goes to the provider's own server alone, which no caller can choose.
    const { provider: _, name = user, port, smtpPort, send, ...fields } = request;
    const preset = presetForSignIn(provider, user);
    const serverOf = (server: Preset['pop3'], givenPort?: number): Preset['imap'] => {
      if (!server) throw new Error(`The preset for ${provider} lacks this server.`);
      return {
        host: this.settings[`${provider}MailHost`] ?? server.host,
        port: givenPort ?? server.port,
        tls: server.tls,
      };
    };
    const smtp = send ? serverOf(preset.smtp, smtpPort) : null;
    const connection = { ...serverOf(preset[request.kind], port), user, smtp, signIn: provider };
    return this.accounts.add(userId, { address, ...fields, name }, { connection, credentials: { tokens } });
  }

  private async signedIn(
    userId: string,
    name: string,
  ): Promise<{ provider: SignInProvider; kind: 'imap' | 'pop3'; address?: string; send: boolean }> {
    const { signIn, kind, user, smtp } = await this.accounts.get(userId, name);
    if (!signIn) throw new Problem('conflict', 'This account was not added by a sign-in. Set its password instead.');
    return { provider: signIn, kind: kind === 'pop3' ? kind : 'imap', address: user, send: Boolean(smtp) };
  }
}
