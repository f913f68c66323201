import { blobStoreOn } from '#pipeline/blobs';
import type { EventLog } from '#pipeline/log';
import { LOCKS, sql, unlessLocked, type Store } from '#platform/database';
import type { Logger, Settings } from '#platform/settings';
import { Backoff, pause } from '#platform/timing';
import { damageIn, openArchive } from '../archive.ts';
import { Backups, noteBackupOutcome } from '../backup.ts';
import { decrypted, encrypterFor, identityOf } from '../encryption.ts';
import { destinationAt, type Destination } from './destination.ts';
import { installationOf, listBackups, listDrafts, nameOf, type StoredBackup } from './names.ts';
import { expired, lastDueTime } from './policy.ts';

interface Parts {
  store: Store;
  log: EventLog;
  logger: Logger;
  settings: Settings;
}

const MINUTE_MS = 60_000;
/** A timer does not follow the clock through a suspend, and another worker's backup may have died with it. */
const LONGEST_WAIT_MS = 5 * MINUTE_MS;

/** Takes a backup whenever one is due. The names at the destination say when the last was taken, so no table has to. */
export class ScheduledBackups {
  private readonly installation: string;
  private readonly retries = new Backoff(MINUTE_MS, 60 * MINUTE_MS);
  /** The latest due time that is known to have its backup. */
  private served = 0;

  private constructor(
    private readonly parts: Parts,
    private readonly destination: Destination,
    private readonly encrypt: Awaited<ReturnType<typeof encrypterFor>>,
  ) {
    this.installation = installationOf(parts.store.secrets);
  }

  /** Null where no destination is set. */
  static async open(parts: Parts): Promise<ScheduledBackups | null> {
    const { backupTo, backupRecipients } = parts.settings;
    if (!backupTo) return null;
    const recipients = backupRecipients?.split(',').map((each) => each.trim()) ?? [];
    return new ScheduledBackups(parts, destinationAt(backupTo), await encrypterFor(parts.store.secrets, recipients));
  }

  /** Takes a backup if one is due and no other worker is taking it. Then it waits until it is worth calling again. */
  async step(signal: AbortSignal): Promise<void> {
    const { store, logger, settings } = this.parts;
    const due = lastDueTime(Date.now(), settings);
    let waitMs = LONGEST_WAIT_MS;
    try {
      if (due !== this.served)
        await unlessLocked(store.database, LOCKS.backups, (lost) => this.serve(due, lost), signal);
      this.retries.reset();
    } catch (error) {
      signal.throwIfAborted();
      logger.error({ error }, 'A scheduled backup failed; trying again later');
      await noteBackupOutcome(store.database, { failed: true });
      waitMs = this.retries.next();
    }
    await pause(Math.max(0, Math.min(waitMs, due + settings.backupEverySeconds * 1000 - Date.now())), signal);
  }

  private async serve(due: number, signal: AbortSignal): Promise<void> {
    const { database } = this.parts.store;
    const earlier = (await listBackups(this.destination, signal)).filter(
      // One from the future was taken under a wrong clock. It must not stand for those to come, nor push them out.
      ({ installation, takenAt }) => installation === this.installation && takenAt.getTime() <= Date.now(),
    );
    const hasFailed = (await database.query(sql`SELECT FROM instance WHERE backup_failed`)).length > 0;
    if (hasFailed || !earlier.some(({ takenAt }) => takenAt.getTime() >= due)) {
      const taken = await this.take(signal);
      await noteBackupOutcome(database, { failed: false });
      await this.rotate([...earlier.filter(({ name }) => name !== taken.name), taken]);
    }
    this.served = due;
  }

  private async take(signal: AbortSignal): Promise<StoredBackup> {
    const { destination, installation } = this;
    const { store, log, logger } = this.parts;
    for (const draft of await listDrafts(destination, installation, signal)) await destination.delete(draft);
    const takenAt = new Date();
    const name = nameOf(takenAt, installation);
    const expectedBytes = await this.expectedBytes();
    const archive = await new Backups(store, log, logger).take();
    const callOff = (): void => void archive.destroy();
    signal.addEventListener('abort', callOff);
    try {
      await destination.upload(name, await this.encrypt(archive), { expectedBytes, signal });
      const damaged = await this.verify(name, signal);
      logger[damaged > 0 ? 'warn' : 'info']({ name, damaged }, 'Took a backup, and verified it');
      return { name, takenAt, installation };
    } catch (error) {
      callOff();
      await destination.delete(name).catch(() => undefined);
      throw error;
    } finally {
      signal.removeEventListener('abort', callOff);
    }
  }

  /** Reads it back as a restore would. Returns how many of its messages were damaged in the store. */
  private async verify(name: string, signal: AbortSignal): Promise<number> {
    const identity = identityOf(this.parts.store.secrets);
    const { entries } = await openArchive(decrypted(this.destination.download(name, signal), [identity]));
    let damaged = 0;
    for await (const entry of entries) damaged += damageIn(entry).length;
    return damaged;
  }

  /** The new backup stands even if the destination lets nothing be deleted. */
  private async rotate(backups: readonly StoredBackup[]): Promise<void> {
    const { store, logger, settings } = this.parts;
    const noticed = await store.database.query<{ at: Date }>(
      sql`SELECT DISTINCT date_trunc('second', noticed_at) AS at FROM damaged_blob`,
    );
    const damageTimes = noticed.map(({ at }) => at.getTime());
    for (const { name } of expired(backups, settings.backupKeep, damageTimes)) {
      await this.destination
        .delete(name)
        .catch((error: unknown) => logger.warn({ error, name }, 'An old backup could not be deleted'));
    }
  }

  private async expectedBytes(): Promise<number> {
    const { store } = this.parts;
    const [row] = await store.database.query<{ bytes: number }>(
      sql`SELECT pg_database_size(current_database()) AS bytes`,
    );
    return (row?.bytes ?? 0) + (await blobStoreOn(store).storedBytes()).inBucket;
  }
}
