import { z } from 'zod';
import { lagBehind, type EventLog, type Positions } from '#pipeline/log';
import {
  ACCOUNT_STATUS,
  cancelRebuild,
  countFailingAccounts,
  countHeldEvents,
  ProjectionProgress,
  projectionVersions,
  readProjection,
  rebuildPositions,
  requestRebuild,
} from '#pipeline/projections';
import { isDataFolderFull, sql, type Store } from '#platform/database';
import type { ProcessHealth, Metrics } from '#platform/metrics';
import { Problem, StartupError } from '#platform/problems';
import { VERSION, type Settings } from '#platform/settings';
import { orGiveUp } from '#platform/timing';
import { measureSize, type Statistics } from './statistics.ts';
import { listWorkers, type WorkerView } from './workers.ts';

export const STATUS = z.object({
  version: z.string(),
  log: z.enum(['postgres', 'kafka']),
  lag: z.int().describe('Events in the log that the projection has yet to apply.'),
  parked: z.int().describe("Accounts whose events cannot be applied. Each one's `error` says why."),
  projection: z
    .object({ version: z.int(), latest: z.int() })
    .describe('The version of the tables that serve, and the one that this Postern makes. A rebuild closes the gap.'),
  rebuilding: z.boolean(),
  rebuild: z
    .object({
      done: z.int(),
      total: z.int(),
      parked: z.int().describe('Accounts whose events it cannot apply. It waits, rather than lose their mail.'),
    })
    .nullable()
    .describe("A rebuild's progress, in events."),
});

export type Status = z.output<typeof STATUS>;

/** Below the time for which probes usually wait, so that they get the reason and not a time-out. */
const PROBE_MS = 2500;
/** Failed work is tried again within 10 s, so a failure that is older than this has passed. */
const STILL_FAILING_MS = 15_000;
const ACCOUNT_STATUSES = ['syncing', 'live', 'paused', 'error'];

const FAULTS = {
  database: 'The database does not answer.',
  disk: "The database's disk is full.",
  log: 'The log does not answer, or is not fit for use.',
  projection: 'The projection keeps failing.',
};
type Part = keyof typeof FAULTS;

/** The state of the server as a whole. Nothing here tells of any user's mail. */
export class Operations {
  private readonly progress: ProjectionProgress;
  private probing: Promise<{ works: Record<Part, boolean>; lag: number }> | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly store: Store,
    private readonly log: EventLog,
    private readonly metrics: Metrics,
    private readonly health: ProcessHealth,
  ) {
    this.progress = new ProjectionProgress(store.database, store.notifications.notifiers.projection);
  }

  async status(): Promise<Status> {
    const heads = await this.heads();
    const rebuilt = await rebuildPositions(this.store.database);
    const total = lagBehind(heads, new Map());
    const parked = await countFailingAccounts(this.store.database);
    return {
      version: VERSION,
      log: this.log.kind,
      lag: await this.lagBehind(heads),
      parked: parked.live,
      projection: await projectionVersions(this.store.database),
      rebuilding: rebuilt !== null,
      rebuild: rebuilt && { done: total - lagBehind(heads, rebuilt), total, parked: parked.rebuilt },
    };
  }

  async rebuild(): Promise<Status> {
    const before = await this.status();
    await requestRebuild(this.store.database);
    const total = lagBehind(await this.log.heads(), new Map());
    return { ...before, rebuilding: true, rebuild: { done: 0, total, parked: 0 } };
  }

  cancelRebuild(): Promise<void> {
    return cancelRebuild(this.store.database);
  }

  async statistics(): Promise<Statistics> {
    const heads = await this.heads();
    return {
      at: new Date().toISOString(),
      events: lagBehind(heads, new Map()),
      lag: await this.lagBehind(heads),
      ...(await measureSize(this.store, this.log.kind)),
    };
  }

  workers(administratorId: string): Promise<WorkerView[]> {
    return listWorkers(this.store.readers, administratorId);
  }

  /** What is amiss but leaves this process able to do its job. Anything worse is a refusal. */
  async readiness(): Promise<string[]> {
    if (this.health.isStopping) throw new Problem('unavailable', 'This process is stopping.');
    const { works } = await this.probe();
    const failing = (Object.keys(FAULTS) as Part[]).filter((part) => !works[part]);
    // Without the database, nothing can be said of the log.
    const faults = failing.filter((part) => works.database || part !== 'log').map((part) => FAULTS[part]);
    if (failing.some((part) => part !== 'log' || this.health.needsLog)) {
      throw new Problem('unavailable', `${faults.join(' ')} The server's log has the cause.`);
    }
    return faults;
  }

  /** A figure that cannot be had just now is NaN, and never the last one. */
  async scrape(): Promise<string> {
    const { up, lag, accounts, syncAge, failingWebhooks, registry } = this.metrics;
    const [probed, counts] = await Promise.all([this.probe(), orGiveUp(this.counts(), PROBE_MS)]);
    for (const [part, works] of Object.entries(probed.works)) up.set({ part }, Number(works));
    lag.set(probed.lag);
    for (const status of ACCOUNT_STATUSES) accounts.set({ status }, counts ? (counts.accounts[status] ?? 0) : NaN);
    syncAge.set(counts?.syncAge ?? NaN);
    failingWebhooks.set(counts?.failingWebhooks ?? NaN);
    return registry.metrics();
  }

  private async lagBehind(heads: Positions): Promise<number> {
    return lagBehind(heads, await this.progress.positions()) + (await countHeldEvents(this.store.database));
  }

  private heads(): Promise<Positions> {
    return this.log.heads().catch((error: unknown) => {
      throw error instanceof StartupError ? new Problem('unavailable', error.message) : error;
    });
  }

  /** Callers share a probe that is under way, so that a flood of them costs no more than one. */
  private probe(): Promise<{ works: Record<Part, boolean>; lag: number }> {
    const isRecent = (time: number): boolean => Date.now() - time < STILL_FAILING_MS;
    return (this.probing ??= Promise.all([
      orGiveUp(this.log.heads(), PROBE_MS),
      orGiveUp(this.progress.positions(), PROBE_MS),
      orGiveUp(countHeldEvents(this.store.database), PROBE_MS),
    ]).then(([heads, positions, held = NaN]) => {
      this.probing = undefined;
      const lag = heads && positions ? lagBehind(heads, positions) + held : NaN;
      const works = {
        database: positions !== undefined,
        disk:
          !isDataFolderFull(this.settings) &&
          ![this.store, this.store.forCallers()].some(({ database }) => isRecent(database.outOfSpaceAt)),
        log: heads !== undefined,
        projection: !(lag > 0 && isRecent(this.health.projectionFailedAt)),
      };
      return { works, lag };
    }));
  }

  private async counts(): Promise<Counts | undefined> {
    const statement = sql`
      WITH each AS (
        SELECT ${ACCOUNT_STATUS} AS status, now() - coalesce(synced_at, created_at) AS age
        FROM account JOIN sync_status ON account_id = id)
      SELECT (SELECT coalesce(json_object_agg(status, count), '{}')
          FROM (SELECT status, count(*) FROM each GROUP BY status) grouped) AS accounts,
        (SELECT coalesce(extract(epoch FROM max(age)), 0)::float FROM each WHERE status <> 'paused') AS "syncAge",
        (SELECT count(*) FROM webhook WHERE failures > 0) AS "failingWebhooks"`;
    return (await readProjection(this.store.readers, (connection) => connection.query<Counts>(statement)))[0];
  }
}

interface Counts {
  accounts: Record<string, number | undefined>;
  syncAge: number;
  failingWebhooks: number;
}
