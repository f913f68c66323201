/**
 * A marker object tells this database's bucket from any other. Without it, a mistyped URL would make every blob look
 * lost, and would scatter the new ones.
 */
import { randomUUID } from 'node:crypto';
import { sql, type Queryable, type Store } from '#platform/database';
import { BucketError, type Bucket } from '#platform/object-storage';
import { StartupError } from '#platform/problems';
import type { Logger } from '#platform/settings';

const MARKER = Buffer.from('A Postern database keeps its mail here. Change and delete nothing.\n');

const markerOf = (claim: string): string => `claim-${claim}`;

async function readClaim(database: Queryable): Promise<{ claim: string; isInUse: boolean }> {
  const [row] = await database.query<{ claim: string; isInUse: boolean }>(sql`
    SELECT claim, (SELECT pack_id FROM blob_chunk WHERE pack_id IS NOT NULL ORDER BY 1 LIMIT 1) IS NOT NULL AS "isInUse"
    FROM blob_bucket`);
  if (!row) throw new Error('The table blob_bucket is empty.');
  return row;
}

/**
 * Any bucket will do while no blob lies in one, and after that only the same. Returns the claim: given as `known`, it
 * spares the next call its request.
 */
export async function claimBucket(database: Queryable, bucket: Bucket, known?: string): Promise<string> {
  const { claim, isInUse } = await readClaim(database);
  if (claim === known || (await bucket.get(markerOf(claim), 0, MARKER.length))) return claim;
  if (isInUse) {
    throw new BucketError(`of POSTERN_BLOB_URL is not where this database's blobs are: it has no ${markerOf(claim)}`);
  }
  // A new one, so that a bucket which was tried before does not pass for this.
  const next = randomUUID();
  await bucket.put(markerOf(next), MARKER);
  const won = await database.query(sql`UPDATE blob_bucket SET claim = ${next} WHERE claim = ${claim} RETURNING true`);
  if (won.length > 0) return next;
  await bucket.delete(markerOf(next));
  return claimBucket(database, bucket);
}

/** For a bucket that no blob lies in any more. */
export async function releaseBucket(database: Queryable, bucket: Bucket): Promise<void> {
  await bucket.delete(markerOf((await readClaim(database)).claim));
}

/** Refuses settings with which the blobs cannot be read. An outage only gets a warning, since the rest can serve. */
export async function checkBucket({ database, bucket }: Store, logger: Logger): Promise<void> {
  if (!bucket) {
    if (!(await readClaim(database)).isInUse) return;
    throw new StartupError(
      'This database has blobs in a bucket. Set POSTERN_BLOB_URL. To do without, run "postern blobs move --to postgres" with it.',
    );
  }
  await claimBucket(database, bucket).catch((error: unknown) => {
    if (!(error instanceof BucketError)) throw error;
    if (!error.isTransient) throw new StartupError(`${error.message} Check POSTERN_BLOB_URL.`);
    logger.warn(`${error.message} Sync waits until it is back.`);
  });
}
