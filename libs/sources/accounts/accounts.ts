import { randomUUID } from 'node:crypto';
import { grantsKind } from '#model/grants';
import { z } from 'zod';
import { connectionOf, isSetUpToSend, refusingFailures, sealCredentials, type Logins } from '#sources/logins';
import type { Configuration, Drivers } from '#sources/driver';
import type { Settings } from '#platform/settings';
import { statusesOf } from '#pipeline/projections';
import { unlessTaken, type Account, type Prisma, type PrismaClient, type Store } from '#platform/database';
import { errorCode, Problem } from '#platform/problems';
import { authservOf, type Tokens } from '#sources/discovery';
import { eraseAccount, eraseUser } from './erasure.ts';
import { requestPass } from './for-workers.ts';
import type { AccountChanges, AccountView, NewAccount } from './schemas.ts';
import { testAccount, type TestReport } from './test-report.ts';
import { toView, type Stored } from './view.ts';

type Fields = Pick<
  Prisma.AccountCreateInput,
  | 'name'
  | 'kind'
  | 'address'
  | 'aliases'
  | 'signature'
  | 'keep'
  | 'private'
  | 'pollSeconds'
  | 'folderRoles'
  | 'excludedFolders'
  | 'trustedAuthserv'
>;

const NO_SUCH_ROW = 'P2025';

/** What owners do with their mail accounts. Every method takes the owner's id first, and reaches no one else's. */
export class Accounts {
  private readonly prisma: PrismaClient;

  constructor(
    private readonly store: Store,
    private readonly logins: Logins,
    private readonly drivers: Drivers,
    private readonly settings: Settings,
  ) {
    this.prisma = store.database.prisma;
  }

  async list(userId: string): Promise<AccountView[]> {
    const accounts = await this.prisma.account.findMany({
      where: { userId, kind: { in: this.drivers.all.flatMap(({ kind, setup }) => (setup ? kind : [])) } },
      include: { status: true },
      orderBy: { name: 'asc' },
    });
    const statuses = await statusesOf(
      this.store.database,
      accounts.map(({ id }) => id),
    );
    return accounts.map((account) => toView(account, this.drivers.of(account), statuses.get(account.id)));
  }

  async get(userId: string, name: string): Promise<AccountView> {
    return this.viewOf(await this.find(userId, name));
  }

  create(userId: string, account: NewAccount): Promise<AccountView> {
    const { name, kind, keep, pollSeconds, folderRoles, excludedFolders, trustedAuthserv, aliases, signature } =
      account;
    const { setup } = this.drivers.of(account);
    if (!setup?.configure)
      throw new Problem('invalid_request', `kind: an account of the kind "${kind}" is not made here.`);
    const { address, ...configuration } = setup.configure(account);
    const fields = {
      name,
      kind,
      keep,
      pollSeconds,
      folderRoles,
      excludedFolders,
      trustedAuthserv,
      private: account.private,
    };
    return this.add(userId, { ...fields, aliases, signature, address: account.address ?? address }, configuration);
  }

  /** The login, if there is one, is tried first. */
  async add(userId: string, fields: Fields, { connection, credentials }: Configuration): Promise<AccountView> {
    const { messageKind, capabilities } = this.drivers.of(fields);
    const taken = `There is already an account named "${fields.name}". Choose another name.`;
    if (await this.prisma.account.count({ where: { userId, name: fields.name } })) throw new Problem('conflict', taken);
    await this.checkLogin({ userId, ...fields }, { connection, credentials });

    const id = randomUUID();
    const creating = this.prisma.account.create({
      data: {
        ...fields,
        id,
        userId,
        messageKind,
        connection,
        trustedAuthserv: fields.trustedAuthserv === undefined ? authservOf(connection) : fields.trustedAuthserv,
        credentials: sealCredentials(this.store.secrets, id, credentials),
        status: { create: capabilities.fetches ? {} : { status: 'live' } },
        lease: { create: {} },
      },
      include: { status: true },
    });
    const created = await unlessTaken(creating, taken);
    await this.store.notifications.send('accounts');
    return toView(created, this.drivers.of(created));
  }

  async update(userId: string, name: string, changes: AccountChanges): Promise<AccountView> {
    const account = await this.find(userId, name);
    const { aliases, signature, excludedFolders, ...rest } = changes;
    const { address, keep, private: isPrivate, pollSeconds, folderRoles, paused, trustedAuthserv, ...others } = rest;
    const settings = Object.keys(others).length > 0 && (await this.changedSettings(account, others));
    const fields = {
      address,
      aliases,
      signature,
      keep,
      private: isPrivate,
      pollSeconds,
      folderRoles,
      excludedFolders,
      paused,
      ...settings,
    };
    return this.save(account, trustedAuthserv === undefined ? fields : { ...fields, trustedAuthserv });
  }

  /** Another address's sign-in would put another mailbox under the grants of this one. */
  async renewSignIn(
    userId: string,
    name: string,
    { provider, user, tokens }: { provider: string; user: string; tokens: Tokens },
  ): Promise<AccountView> {
    const account = await this.find(userId, name);
    const connection = connectionOf(account);
    if (connection.signIn !== provider || connection.user.toLowerCase() !== user.toLowerCase()) {
      throw new Problem('conflict', `You signed in as ${user}, and this account is ${connection.user}. Try again.`);
    }
    await this.checkLogin(account, { connection, credentials: { tokens } });
    return this.save(account, { credentials: sealCredentials(this.store.secrets, account.id, { tokens }) });
  }

  /** Logs in as a send would, and sends nothing. */
  async checkSending(userId: string, name: string, signal: AbortSignal): Promise<void> {
    const account = await this.find(userId, name);
    const { settings, logins } = this;
    const driver = this.drivers.of(account);
    if (!driver.checkSending || !isSetUpToSend(account))
      throw new Problem('cannot_send', 'This account has no SMTP server, and no sign-in with the right to send.');
    const fault = await driver.checkSending({ account, settings, logins, signal });
    if (fault !== undefined) throw new Problem('cannot_send', fault);
  }

  async test(userId: string, name: string, signal: AbortSignal): Promise<TestReport> {
    const account = await this.find(userId, name);
    if (account.status?.errorCode === 'throttled')
      throw new Problem('conflict', 'The provider is throttling this account, and a test would prolong that. Wait.');
    return testAccount(this.drivers.of(account), { account, settings: this.settings, logins: this.logins, signal });
  }

  /** The id of an account that can take an import. */
  async archiveIdOf(userId: string, name: string): Promise<string> {
    const { id, kind, paused } = await this.find(userId, name);
    if (!this.drivers.of({ kind }).capabilities.imports)
      throw new Problem('conflict', 'Only an account of the kind "archive" takes files. Add one.');
    if (paused) throw new Problem('conflict', 'The account is paused. Resume it first.');
    return id;
  }

  private async save(account: Account, fields: Prisma.AccountUpdateInput): Promise<AccountView> {
    const update = this.prisma.account.update({
      where: { id: account.id, revision: account.revision },
      data: {
        ...fields,
        revision: { increment: 1 },
        status: { update: { status: 'syncing', error: null, errorCode: null } },
      },
      include: { status: true },
    });
    // Rules that reach it now show more or less than they did, which voids the states of their grants.
    const differs = (field: 'private' | 'trustedAuthserv'): boolean =>
      fields[field] !== undefined && fields[field] !== account[field];
    const voidStates = differs('private') || differs('trustedAuthserv') ? [this.voidStatesReaching(account)] : [];
    const [updated] = await this.prisma.$transaction([update, ...voidStates]).catch((error: unknown) => {
      if (errorCode(error) !== NO_SUCH_ROW) throw error;
      throw new Problem('conflict', 'The account was changed by another request. Try again.');
    });
    await this.store.notifications.send('accounts');
    await this.store.notifications.send('access');
    return this.viewOf(updated);
  }

  /** In one statement, so that it misses no grant that is made just before it. */
  private voidStatesReaching({ id, userId, messageKind }: Account): Prisma.PrismaPromise<number> {
    const starts = grantsKind({ kind: 'all' }, messageKind) ? [messageKind, 'all'] : [messageKind];
    return this.prisma.$executeRaw`
      UPDATE app_grant SET revision = revision + 1 WHERE user_id = ${userId}::uuid AND EXISTS (
        SELECT FROM jsonb_path_query(rules, '$[*]') rule
        WHERE split_part(rule ->> 'path', '/', 1) = ANY(${starts}::text[]) AND coalesce(rule ->> 'accountId', ${id}) = ${id})`;
  }

  async erase(userId: string, name: string, patience: AbortSignal): Promise<void> {
    await eraseAccount(this.store, userId, (await this.find(userId, name)).id, patience);
  }

  /** With all their accounts, grants and tokens. */
  eraseUser(userId: string, patience: AbortSignal): Promise<void> {
    return eraseUser(this.store, userId, patience);
  }

  /** Asks for a pass over every folder. `finished` says whether its results could be queried within `patience`. */
  async sync(
    userId: string,
    name: string,
    patience?: AbortSignal,
  ): Promise<{ account: AccountView; finished: boolean }> {
    const { id, paused } = await this.find(userId, name);
    if (paused) throw new Problem('conflict', 'The account is paused. Resume it first.');
    const syncRequested = await requestPass(this.store.database, id);
    const { notifications } = this.store;
    const served = async (): Promise<boolean> =>
      ((await this.find(userId, name)).status?.syncServed ?? 0) >= syncRequested &&
      !(await statusesOf(this.store.database, [id])).get(id)?.isUnfinished;
    const finished = patience !== undefined && (await notifications.notifiers.status.until(served, patience));
    return { account: await this.get(userId, name), finished };
  }

  private async changedSettings(account: Account, changes: object): Promise<Prisma.AccountUpdateInput> {
    const changeable = this.drivers.of(account).setup?.changes;
    const refuse = (why: string): Problem =>
      new Problem('invalid_request', `An account of the kind "${account.kind}" has ${why}`);
    if (!changeable) throw refuse('no server and no login to change.');
    const parsed = changeable.schema.strict().partial().safeParse(changes);
    if (!parsed.success) throw refuse(`other settings. ${z.prettifyError(parsed.error)}`);
    const before = { connection: account.connection as object, credentials: this.logins.credentialsOf(account) };
    const { connection, credentials } = changeable.apply(before, parsed.data);
    if (!credentials) return { connection };
    await this.checkLogin(account, { connection, credentials });
    // Another provider would let anyone sign with the name of this one.
    const hasMoved = connectionOf({ connection }).host !== connectionOf(account).host;
    return {
      connection,
      credentials: sealCredentials(this.store.secrets, account.id, credentials),
      ...(hasMoved && { trustedAuthserv: authservOf(connection) }),
    };
  }

  private async checkLogin(
    { userId, kind, address = null }: Pick<Fields, 'kind' | 'address'> & { userId: string },
    configuration: Configuration,
  ): Promise<void> {
    const { settings, logins } = this;
    const { setup } = this.drivers.of({ kind });
    await refusingFailures(() => setup?.checkLogin?.({ ...configuration, userId, address }, { settings, logins }));
  }

  private async viewOf(account: Stored): Promise<AccountView> {
    const statuses = await statusesOf(this.store.database, [account.id]);
    return toView(account, this.drivers.of(account), statuses.get(account.id));
  }

  private async find(userId: string, name: string): Promise<Stored> {
    const account = await this.prisma.account.findUnique({
      where: { userId_name: { userId, name } },
      include: { status: true },
    });
    if (!account || !this.drivers.of(account).setup)
      throw new Problem('not_found', `There is no account named "${name}".`);
    return account;
  }
}
