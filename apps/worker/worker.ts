import { endExpiredTasks, endLapsedApprovals, releaseScheduled, waitingLanes } from '#commands';
import { Leases, type Lease } from '#pipeline/log';
import { sql, type Account } from '#platform/database';
import { keepRunning } from '#platform/timing';
import { AccountSync, type SyncParts } from './account-sync.ts';

const LEASE_SECONDS = 20;
const RENEW_EVERY_MS = 4000;
/** How often a worker looks at the commands while any of its own is pending. Otherwise a notification wakes it. */
const DISPATCH_EVERY_MS = 500;

/** Leases its share of the accounts and keeps each in sync, until aborted. `onCount` hears how many it has. */
export function syncAccounts(
  parts: SyncParts,
  onCount: (accounts: number) => void,
  signal: AbortSignal,
): Promise<void> {
  const { database, notifications } = parts.store;
  return keepRunning(
    () =>
      // The leases end with this connection, so a clean stop and a crash both free them at once.
      database.session(async (connection, lost) => {
        const leases = await Leases.open(connection, LEASE_SECONDS);
        const worker = new Worker(parts, leases, onCount);
        const ending = new AbortController();
        const dispatching = keepRunning(
          () => worker.dispatch(ending.signal),
          ending.signal,
          (error) => parts.logger.warn({ error }, 'Cannot look for commands; trying again'),
        );
        try {
          await notifications.notifiers.accounts.until(
            () => worker.reconcile().then(() => false),
            lost,
            RENEW_EVERY_MS,
          );
        } finally {
          ending.abort();
          await Promise.all([dispatching, worker.stopAll()]);
        }
        if (signal.aborted) await leases.close();
      }, signal),
    signal,
    (error) => parts.logger.error({ error }, 'The worker lost its database connection; trying again'),
  );
}

class Worker {
  private readonly syncs = new Map<string, AccountSync>();
  private sweptAt = 0;

  constructor(
    private readonly parts: SyncParts,
    private readonly leases: Leases,
    private readonly onCount: (accounts: number) => void,
  ) {}

  /** Makes the running syncs match this worker's share. An edited account gets a new sync, under a new epoch. */
  async reconcile(): Promise<void> {
    const held = new Map((await this.leases.renew()).map(({ accountId, epoch }) => [accountId, epoch]));
    // Not through Prisma, which would compile a statement with a parameter for each account, every few seconds.
    const accounts = await this.parts.store.database.query<Pick<Account, 'id' | 'revision' | 'syncRequested'>>(sql`
      SELECT id, revision, sync_requested AS "syncRequested" FROM account
      WHERE id = ANY(${[...held.keys()]}::uuid[]) AND NOT paused`);
    const wanted = new Map(accounts.map((account) => [account.id, account]));
    const share = await this.leases.share();

    // Those that were taken last go first: they have the least under way.
    const kept = new Set(
      [...this.syncs.values()]
        .filter(
          ({ account, lease }) =>
            held.get(account.id) === lease.epoch && wanted.get(account.id)?.revision === account.revision,
        )
        .slice(0, share),
    );
    await this.stop([...this.syncs.values()].filter((sync) => !kept.has(sync)));
    const unused = [...held.keys()].filter((id) => !this.syncs.has(id));
    if (unused.length > 0) await this.leases.release(unused);

    for (const { id, syncRequested } of accounts) this.syncs.get(id)?.request(syncRequested);
    if (this.syncs.size < share) await this.start(await this.leases.take(share - this.syncs.size));
  }

  /** Tells each account of its due commands, and waits for more. One query serves all accounts. */
  async dispatch(signal: AbortSignal): Promise<void> {
    const { database, notifications } = this.parts.store;
    const { version } = notifications.notifiers.tasks;
    const untilScheduledMs = (await releaseScheduled(database)) ?? Infinity;
    const waiting = await waitingLanes(database);
    for (const { accountId, lane, isDue } of waiting) if (isDue) this.syncs.get(accountId)?.attend(lane);
    if (Date.now() - this.sweptAt >= DISPATCH_EVERY_MS) {
      if (waiting.length > 0) await endExpiredTasks(database);
      await endLapsedApprovals(database);
      this.sweptAt = Date.now();
    }
    const isBusy = waiting.some(({ accountId, lane }) => lane !== 'phone' && this.syncs.has(accountId));
    const restMs = Math.min(untilScheduledMs + 1, isBusy ? DISPATCH_EVERY_MS : RENEW_EVERY_MS);
    await notifications.notifiers.tasks.waitSince(version, restMs, signal);
  }

  stopAll(): Promise<void> {
    return this.stop([...this.syncs.values()]);
  }

  private async start(leases: readonly Lease[]): Promise<void> {
    const taken = new Map(leases.map((lease) => [lease.accountId, lease]));
    const where = { id: { in: [...taken.keys()] } };
    for (const account of await this.parts.store.database.prisma.account.findMany({ where })) {
      const lease = taken.get(account.id);
      if (lease) this.syncs.set(account.id, new AccountSync(this.parts, account, lease));
    }
    this.onCount(this.syncs.size);
  }

  private async stop(syncs: readonly AccountSync[]): Promise<void> {
    for (const { account } of syncs) this.syncs.delete(account.id);
    this.onCount(this.syncs.size);
    await Promise.all(syncs.map((sync) => sync.stop()));
  }
}
