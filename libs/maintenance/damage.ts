import { z } from 'zod';
import { blobStoreOn, corruptBlobs, type BlobStore, type ScannedChunk } from '#pipeline/blobs';
import { ProjectedBlobs, readProjection, type Content } from '#pipeline/projections';
import { HEX_BYTES, sql, sqlArray, type Database, type Queryable, type Store } from '#platform/database';

export type DamagedMessage = Omit<Content, 'receivedAt'>;

/** Enough to find the message, and nothing of what it says. */
export const DAMAGE = z.object({ user: z.string(), account: z.string(), messageId: z.string() });
export type Damage = z.infer<typeof DAMAGE>;

export interface CheckedAccount {
  id: string;
  userId: string;
  user: string;
  name: string;
  kind: string;
  paused: boolean;
}

/** Opens a transaction that reads for a long time. */
export const SNAPSHOT =
  'BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL idle_in_transaction_session_timeout = 0';

export function accountsToCheck(database: Queryable): Promise<CheckedAccount[]> {
  return database.query(sql`
    SELECT account.id, user_id AS "userId", app_user.name AS user, account.name, kind, paused
    FROM account JOIN app_user ON app_user.id = user_id ORDER BY app_user.name, account.name`);
}

/** Verifies an account's blobs as `snapshot` shows them, and notes those that are corrupt or missing. */
export async function findDamage(
  store: Store,
  snapshot: Queryable,
  account: CheckedAccount,
  onPage: (blobs: number, page: readonly ScannedChunk[]) => Promise<void> | void,
): Promise<{ blobs: string[]; messages: DamagedMessage[] }> {
  const { database } = store;
  const blobs = blobStoreOn(store);
  const corrupt = await corruptBlobs(blobs, snapshot, account.id, onPage);
  const damaged = [...corrupt, ...(await missingBlobs(blobs, new ProjectedBlobs(database), account))];
  if (damaged.length === 0) return { blobs: [], messages: [] };
  await blobs.noteDamage(account.id, damaged);
  return { blobs: damaged, messages: await damagedMessages(database, account, damaged) };
}

export function nameDamage({ user, name }: CheckedAccount, { messageId }: DamagedMessage): Damage {
  return { user, account: name, messageId };
}

/** The account's messages that have these blobs. An account that has just been erased has none. */
export function damagedMessages(
  database: Database,
  { id, userId }: { id: string; userId: string },
  blobs: readonly string[],
): Promise<DamagedMessage[]> {
  return readProjection(database, (connection) =>
    connection.query(sql`
      SELECT id AS "messageId", encode(blob, 'hex') AS blob, size, headers_only AS "headersOnly"
      FROM projection.message WHERE user_id = ${userId} AND account_id = ${id}
        AND blob = ANY(${sqlArray(HEX_BYTES, blobs)}) AND EXISTS (SELECT FROM account WHERE id = ${id})
      ORDER BY id`),
  );
}

async function missingBlobs(
  blobs: BlobStore,
  projected: ProjectedBlobs,
  { id, userId }: CheckedAccount,
): Promise<string[]> {
  const owner = { accountId: id, userId };
  const missing = new Set<string>();
  for await (const hashes of projected.referencedBy(owner)) {
    for (const hash of await blobs.missingAmong(id, hashes)) missing.add(hash);
  }
  if (missing.size === 0) return [];
  // A message may have been removed, and its blob collected, since its row was read.
  for (const hash of (await projected.unreferencedAmong(owner, [...missing])).hashes) missing.delete(hash);
  return [...missing];
}
