import { setMaxListeners } from 'node:events';
import { reportBehind, reportSync, streamSettingsOf, type SyncReport } from '#sources/accounts';
import {
  LogMirror,
  waitForRequest,
  type Driver,
  type Drivers,
  type PassReport,
  type Progress,
  type Source,
} from '#sources/driver';
import type { Logins } from '#sources/logins';
import type { Audit } from '#access';
import { DraftCopies, TaskQueue, type Lane } from '#commands';
import type { BlobStore } from '#pipeline/blobs';
import { renewEpoch, type EventLog, type Lease } from '#pipeline/log';
import { SyncView, type ProjectionProgress } from '#pipeline/projections';
import { DISK_IS_FULL, isDiskFull, type Account, type Store } from '#platform/database';
import { BucketError } from '#platform/object-storage';
import { Problem } from '#platform/problems';
import type { Logger, Settings } from '#platform/settings';
import { keepRunning, Notifier, pause } from '#platform/timing';
import { ConnectionFailure, Throttled } from '#sources/connection';
import { BlobRepair } from './blob-repair.ts';
import { ProviderQuota } from './provider-quota.ts';
import { Retries } from './retries.ts';
import type { StartLimiter } from './start-limiter.ts';
import { DraftFiler } from './writes/draft-filer.ts';
import { Editor } from './writes/editor.ts';
import { Sender } from './writes/sender.ts';

export interface SyncParts {
  settings: Settings;
  store: Store;
  log: EventLog;
  blobs: BlobStore;
  logger: Logger;
  progress: ProjectionProgress;
  drivers: Drivers;
  logins: Logins;
  audit: Audit;
  startLimiter: StartLimiter;
}

const PROBLEMS_SHOWN = 5;

/** Keeps one account in sync for as long as this worker holds its lease: runs its source, reports, and retries. */
export class AccountSync {
  private readonly stopping = new AbortController();
  private readonly wake = new Notifier();
  private readonly editsDue = new Notifier();
  private readonly running: Promise<void>;
  private readonly retries = new Retries();
  /** The latest "sync now" that was asked for. */
  private requested: number;
  private hasFailed = false;
  private hasStarted: (() => void) | undefined;
  private sender: Sender | undefined;

  constructor(
    private readonly parts: SyncParts,
    readonly account: Account,
    public lease: Lease,
  ) {
    this.requested = account.syncRequested;
    this.running = keepRunning(
      () => this.run(),
      this.stopping.signal,
      (error) => {
        parts.logger.error({ error, accountId: account.id }, 'A sync failed; starting it again');
        this.hasFailed = true;
        const detail = `Postern could not store this account’s messages, and is trying again. ${causeOf(error)}`;
        this.report({ status: 'error', error: { code: 'internal', detail } }).catch(() => undefined);
      },
    );
  }

  request(number: number): void {
    if (number <= this.requested) return;
    this.requested = number;
    this.wake.notify();
  }

  /** A lane has a task that is due. */
  attend(lane: Lane): void {
    if (lane === 'edit' || lane === 'file') this.editsDue.notify();
    if (lane === 'smtp')
      (this.sender ??= new Sender(this.parts, this.account, this.stopping.signal)).attend(this.queue());
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.all([this.running, this.sender?.idle()]);
  }

  /** Asked for late, so that an account of an unknown kind fails alone. */
  private get driver(): Driver {
    return this.parts.drivers.of(this.account);
  }

  private queue(): TaskQueue {
    return new TaskQueue(this.parts.store, this.parts.audit, this.lease);
  }

  private async run(): Promise<void> {
    const ending = new AbortController();
    const end = (): void => ending.abort();
    setMaxListeners(0, ending.signal);
    this.stopping.signal.addEventListener('abort', end);
    const jobs: Promise<never>[] = [];
    try {
      this.hasStarted = await this.parts.startLimiter.turn(ending.signal);
      jobs.push(...(await this.startJobs(ending.signal)));
      await Promise.race(jobs);
    } finally {
      this.stopping.signal.removeEventListener('abort', end);
      end();
      await Promise.allSettled(jobs);
    }
  }

  /** They share a mirror, so the failure of one must end the other. */
  private async startJobs(signal: AbortSignal): Promise<Promise<never>[]> {
    const { account, driver } = this;
    const { settings, store, log, blobs, progress, logins } = this.parts;
    const { database } = store;
    if (this.hasFailed) this.lease = await renewEpoch(database, this.lease);
    const mirror = new LogMirror(
      {
        ...{ kind: driver.messageKind, dataDir: settings.dataDir, log, blobs, progress },
        view: new SyncView(database, account.id),
        onProgress: (done: Progress) => this.report({ status: 'syncing', progress: done }),
        onBehind: (isBehind) => reportBehind(database, this.lease, isBehind),
      },
      this.lease,
      signal,
    );
    const stream = streamSettingsOf(account, driver);
    await mirror.open(account.userId, stream, driver.onMailboxChanged?.bind(driver, mirror));
    const quota = await ProviderQuota.open(database, account.id);
    const repairs = new BlobRepair({ database, blobs }, account, () => mirror.writes);
    const source = driver.open({
      ...{ account, settings, database, logins, mirror, repairs, signal },
      mailboxId: stream.source,
      meter: quota,
      wake: this.wake,
      requested: () => this.requested,
      reportBusy: (done) => this.report({ status: 'syncing', progress: done }),
      reportPass: (report, served) => this.reportPass(report, served, mirror, repairs),
    });
    const drafts = new DraftFiler(new DraftCopies(database, this.lease), mirror);
    const editor = new Editor(this.queue(), drafts, { mirror, database, capabilities: driver.capabilities });
    return [this.follow(source, mirror, quota, signal), editor.serve(source, this.editsDue, signal)];
  }

  private async follow(source: Source, mirror: LogMirror, quota: ProviderQuota, signal: AbortSignal): Promise<never> {
    for (;;) {
      await this.sitOutPause(quota, signal);
      const attempt = { requested: this.requested, connected: false };
      try {
        await source.follow(() => (attempt.connected = true));
      } catch (error) {
        if (error instanceof Throttled) await quota.pauseFor(error.pauseMs);
        signal.throwIfAborted();
        if (!(error instanceof ConnectionFailure)) throw error;
        await mirror.settle();
        await this.waitToReconnect(error, attempt, signal);
      }
    }
  }

  private async reportPass(
    { problems = [], notes = [], postponed = 0, progress }: PassReport,
    served: number,
    mirror: LogMirror,
    repairs: BlobRepair,
  ): Promise<void> {
    this.retries.reset();
    const tooLarge = await mirror.countHeadersOnly();
    const sizeNote = `Mails over the size limit (POSTERN_MAX_MAIL_BYTES), which have only their headers here: ${tooLarge}.`;
    const note =
      [...notes, ...(tooLarge > 0 ? [sizeNote] : []), ...(await repairs.notes(this.driver.capabilities))].join(' ') ||
      null;
    const more = problems.length > PROBLEMS_SHOWN ? [`And ${problems.length - PROBLEMS_SHOWN} more.`] : [];
    const detail = [...problems.slice(0, PROBLEMS_SHOWN), ...more, 'The rest is in sync.'].join(' ');
    // "live" promises that everything on the server can be queried.
    const outcome: SyncReport =
      problems.length > 0
        ? { status: 'error', error: { code: 'incomplete', detail } }
        : { status: postponed > 0 ? 'syncing' : 'live' };
    await this.report({ ...outcome, progress, pass: { served, note } });
  }

  /** Not even a "sync now" cuts this short, since the server would answer it with a longer pause. */
  private async sitOutPause({ pausedUntil }: ProviderQuota, signal: AbortSignal): Promise<void> {
    if (Date.now() >= pausedUntil) return;
    const detail = `The server is throttling this account. Postern leaves it alone until ${new Date(pausedUntil).toISOString()}.`;
    await this.report({ status: 'error', error: { code: 'throttled', detail } });
    while (Date.now() < pausedUntil && !signal.aborted) await pause(pausedUntil - Date.now(), signal);
    signal.throwIfAborted();
  }

  /** A "sync now" since `requested` cuts the wait short. */
  private async waitToReconnect(
    failure: ConnectionFailure,
    { connected, requested }: { connected: boolean; requested: number },
    signal: AbortSignal,
  ): Promise<void> {
    this.parts.logger.info(
      { accountId: this.account.id, cause: failure.kind },
      'The connection to a mail server failed',
    );
    const { delayMs, isWorthTelling } = this.retries.after(failure, connected);
    if (failure instanceof Throttled && failure.pauseMs > delayMs) return;
    if (isWorthTelling) {
      await this.report({ status: 'error', error: { code: `login_${failure.kind}`, detail: failure.message } });
    }
    const restMs = Math.min(delayMs, 1000);
    await pause(restMs, signal);
    await waitForRequest({ wake: this.wake, requested: () => this.requested, signal }, requested, delayMs - restMs);
  }

  private report(report: SyncReport): Promise<void> {
    this.hasStarted?.();
    return reportSync(this.parts.store.database, this.account, this.lease, report);
  }
}

/** Any owner reads this, so it names no broker and no path. */
function causeOf(error: unknown): string {
  if (isDiskFull(error)) return DISK_IS_FULL;
  if (error instanceof BucketError) return error.message;
  return error instanceof Problem && error.code === 'unavailable' ? 'Kafka is out of reach.' : 'Its log has the cause.';
}
