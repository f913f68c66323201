import { Inject, Module, type OnApplicationBootstrap } from '@nestjs/common';
import { removeExpired } from '#access';
import { removeOldCommands } from '#commands';
import { collectBlobs, sweepBucket, type BlobStore } from '#pipeline/blobs';
import type { EventLog } from '#pipeline/log';
import { ProjectedBlobs } from '#pipeline/projections';
import type { Store } from '#platform/database';
import type { Bucket } from '#platform/object-storage';
import type { Logger, Settings } from '#platform/settings';
import { pause } from '#platform/timing';
import { removeUnusedMailboxes } from '#surfaces/imap';
import { BLOBS, EVENT_LOG, LOGGER, SETTINGS, STORE } from '../core/core.module.ts';
import { Loops } from '../core/loops.ts';

const MINUTE_MS = 60_000;
const REMOVE_EXPIRED_EVERY_MS = 60 * MINUTE_MS;

/** Removes what has expired, and the blobs that no message uses. */
@Module({})
export class CleanupModule implements OnApplicationBootstrap {
  constructor(
    @Inject(STORE) private readonly store: Store,
    @Inject(BLOBS) private readonly blobs: BlobStore,
    @Inject(EVENT_LOG) private readonly log: EventLog,
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(LOGGER) private readonly logger: Logger,
    private readonly loops: Loops,
  ) {}

  onApplicationBootstrap(): void {
    this.loops.repeat('Removing what has expired', (signal) => this.removeExpired(signal));
    this.loops.repeat('Collecting blobs', (signal) => this.collectBlobs(signal), MINUTE_MS);
    const { bucket } = this.store;
    if (bucket) this.loops.repeat('Sweeping the bucket', (signal) => this.sweep(bucket, signal), MINUTE_MS);
  }

  private async removeExpired(signal: AbortSignal): Promise<void> {
    await removeExpired(this.store.database, this.settings.auditDays);
    await removeOldCommands(this.store.database);
    await removeUnusedMailboxes(this.store.database);
    await pause(REMOVE_EXPIRED_EVERY_MS, signal);
  }

  private async collectBlobs(signal: AbortSignal): Promise<void> {
    const { collectSeconds } = this.settings;
    const { database } = this.store;
    const parts = { database, log: this.log, blobs: this.blobs, references: new ProjectedBlobs(database) };
    const collected = await collectBlobs(parts, collectSeconds, signal);
    if (collected > 0) this.logger.info({ collected }, 'Collected the blobs of removed mail');
    await pause(collectSeconds * 1000, signal);
  }

  private async sweep(bucket: Bucket, signal: AbortSignal): Promise<void> {
    const deleted = await sweepBucket({ ...this.store, bucket }, signal);
    if (deleted > 0) this.logger.info({ deleted }, 'Deleted unused objects from the bucket');
    await pause(this.settings.collectSeconds * 1000, signal);
  }
}
