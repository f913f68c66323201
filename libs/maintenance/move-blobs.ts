/**
 * Moves the blobs between PostgreSQL and the bucket. Each chunk's row says where it is, and a server reads from both.
 * So a move can be broken off at any point, and run again or left at that.
 */
import {
  blobStoreOn,
  checkBucket,
  deleteDiscarded,
  discardUnused,
  releaseBucket,
  Relocation,
  type BucketParts,
  type OnPage,
} from '#pipeline/blobs';
import { sql } from '#platform/database';
import { StartupError } from '#platform/problems';
import type { Job } from './job.ts';

export type BlobHome = 'bucket' | 'postgres';

export interface MovedBlobs {
  to: BlobHome;
  blobs: number;
  /** How many the bucket no longer has whole. They are noted as damaged, and stay where they are. */
  unreadable: number;
}

/** The caller must have the database to itself until `lost` aborts. */
export async function moveBlobs(
  { store, logger, onProgress }: Job,
  to: BlobHome,
  lost: AbortSignal,
): Promise<MovedBlobs> {
  const { database, bucket } = store;
  if (!bucket) throw new StartupError('Set POSTERN_BLOB_URL, for a move in either direction.');
  await checkBucket(store, logger);
  const parts = { ...store, bucket };
  const blobs = blobStoreOn(store);
  for (const { accountId } of await database.prisma.erasure.findMany({ where: { purgedAt: null } })) {
    await blobs.deleteAll(accountId);
  }

  const from = to === 'bucket' ? sql`pack_id IS NULL` : sql`pack_id IS NOT NULL`;
  const accounts = await database.query<{ id: string; count: number }>(sql`
    SELECT account_id AS id, count(*) FILTER (WHERE number = 0) FROM blob_chunk WHERE ${from} GROUP BY 1`);
  const total = accounts.reduce((sum, { count }) => sum + count, 0);
  const outcome: MovedBlobs = { to, blobs: 0, unreadable: 0 };
  for (const { id } of accounts) {
    const damaged = new Set<string>();
    const onPage: OnPage = (moved, unreadable) => {
      lost.throwIfAborted();
      for (const { hash } of unreadable) damaged.add(hash);
      outcome.blobs += moved.filter(({ number }) => number === 0).length;
      onProgress('Moving', { done: outcome.blobs, total }, 'blobs');
    };
    const relocation = new Relocation(parts, id, from);
    await (to === 'bucket' ? relocation.toBucket(onPage) : relocation.toPostgres(onPage));
    await blobs.noteDamage(id, [...damaged]);
    outcome.unreadable += damaged.size;
  }

  // Without FULL, the table would keep its size on disk.
  if (to === 'bucket') await database.query(sql`VACUUM FULL blob_chunk`);
  // With damage, something may yet be saved from the bucket, so it stays as it is.
  else if (outcome.unreadable === 0) await leaveBucket(parts, lost);
  return outcome;
}

async function leaveBucket(parts: BucketParts, lost: AbortSignal): Promise<void> {
  const { database, bucket } = parts;
  // No server runs, so no upload is still under way.
  await discardUnused(database, 0);
  await deleteDiscarded(parts, lost);
  if ((await database.query(sql`SELECT FROM blob_pack LIMIT 1`)).length > 0) {
    throw new Error('A transaction that is still open may need the bucket, so that has not been emptied.');
  }
  await database.query(sql`DELETE FROM blob_key`);
  await releaseBucket(database, bucket);
}
