/** Frees the bucket's space. It deletes only packs that this database lists, and never looks for others. */
import { LOCKS, sql, unlessLocked, type Queryable } from '#platform/database';
import { forEachAtOnce } from '#platform/timing';
import { claimBucket } from './claim.ts';
import { objectOf, REQUESTS_AT_ONCE, type BucketParts } from './packs.ts';
import { Relocation } from './relocation.ts';

const DELETED_AT_ONCE = 1000;
/** An upload this old is taken to have died. If it has not, its write fails and is made again. */
const LONGEST_UPLOAD_SECONDS = 6 * 3600;

/** One round, unless another process is making one. It deletes what an earlier one discarded, and returns how many. */
export async function sweepBucket(parts: BucketParts, signal: AbortSignal): Promise<number> {
  const round = async (lost: AbortSignal): Promise<number> => {
    const deleted = await deleteDiscarded(parts, lost);
    // A full bucket fails the first, and needs the second all the more.
    await compact(parts, lost).finally(() => discardUnused(parts.database));
    return deleted;
  };
  return (await unlessLocked(parts.database, LOCKS.sweep, round, signal)) ?? 0;
}

export async function discardUnused(database: Queryable, uploadSeconds = LONGEST_UPLOAD_SECONDS): Promise<void> {
  const discard = sql`UPDATE blob_pack SET state = 'discarded', changed_at = clock_timestamp()`;
  // Two statements, since one would judge a pack that is stored meanwhile by a snapshot without its chunks.
  await database.query(
    sql`${discard} WHERE state = 'stored' AND NOT EXISTS (SELECT FROM blob_chunk WHERE pack_id = blob_pack.id)`,
  );
  await database.query(
    sql`${discard} WHERE state = 'uploading' AND changed_at < now() - ${uploadSeconds} * interval '1s'`,
  );
}

/** A transaction from before a pack was discarded, such as a backup's, may still see its chunks. So it stays for that. */
export async function deleteDiscarded({ database, bucket }: BucketParts, signal: AbortSignal): Promise<number> {
  for (let deleted = 0; ;) {
    const packs = await database.query<{ id: string }>(sql`
      SELECT id FROM blob_pack WHERE state = 'discarded' AND changed_at < (
        SELECT least(now(), min(xact_start)) FROM pg_stat_activity
        WHERE datname = current_database() AND usename = current_user)
      LIMIT ${DELETED_AT_ONCE}`);
    if (packs.length === 0) return deleted;
    // In another bucket each delete would succeed, and the real objects be forgotten.
    if (deleted === 0) await claimBucket(database, bucket);
    const ids = packs.map(({ id }) => id);
    await forEachAtOnce(ids, REQUESTS_AT_ONCE, async (id) => {
      signal.throwIfAborted();
      await bucket.delete(objectOf(id));
    });
    await database.query(sql`DELETE FROM blob_pack WHERE id = ANY(${ids}::uuid[])`);
    deleted += ids.length;
  }
}

/** Rewrites each pack that is less than half in use, so that the bucket holds at most twice what is needed. */
async function compact(parts: BucketParts, signal: AbortSignal): Promise<void> {
  const sparse = await parts.database.query<{ id: string; accountId: string }>(sql`
    SELECT id, account_id AS "accountId" FROM blob_pack JOIN (
      SELECT pack_id AS id, sum(pack_length) AS used FROM blob_chunk WHERE pack_id IS NOT NULL GROUP BY 1) usage USING (id)
    WHERE 2 * used < bytes`);
  for (const { id, accountId } of sparse) {
    signal.throwIfAborted();
    await new Relocation(parts, accountId, sql`pack_id = ${id}`).toBucket();
  }
}
