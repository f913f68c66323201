/** No query reaches an account once its row is gone. Its blobs go next, and the projector removes its rows. */
import { blobStoreOn } from '#pipeline/blobs';
import { deleteStoredContent } from '#pipeline/projections';
import { Notifications, sql, type Queryable, type Sql, type Store } from '#platform/database';

/** `patience` bounds the wait for the projector. */
export async function eraseAccount(store: Store, userId: string, id: string, patience: AbortSignal): Promise<void> {
  await store.database.transaction((connection) => deleteAccounts(connection, sql`id = ${id}`));
  await purged(store, userId, patience);
}

export async function eraseUser(store: Store, userId: string, patience: AbortSignal): Promise<void> {
  await store.database.transaction(async (connection) => {
    // The lock keeps an account from being added in between.
    await connection.query(sql`SELECT FROM app_user WHERE id = ${userId} FOR UPDATE`);
    await deleteAccounts(connection, sql`user_id = ${userId}`);
    await connection.query(sql`DELETE FROM app_user WHERE id = ${userId}`);
    await connection.query(Notifications.statement('access'));
  });
  await purged(store, userId, patience);
}

async function deleteAccounts(connection: Queryable, which: Sql): Promise<void> {
  // The people who are known only from a phone go with it. Another phone's messages may name them again.
  await connection.query(sql`
    WITH owners AS (
        UPDATE app_user SET people_version = gen_random_uuid()
        WHERE id IN (SELECT user_id FROM person WHERE account_id IN (SELECT id FROM account WHERE ${which})) RETURNING id),
      phones AS (
        UPDATE account SET revision = revision + 1
        WHERE user_id IN (SELECT id FROM owners) AND id IN (SELECT account_id FROM device) RETURNING id)
    UPDATE device SET has_unread_names = true WHERE account_id IN (SELECT id FROM phones)`);
  // An alert that has been raised stays until its end is posted, a moment later.
  await connection.query(sql`
    WITH gone AS (DELETE FROM account WHERE ${which} RETURNING id, user_id, message_kind, private),
      unraised AS (DELETE FROM alert WHERE NOT raised AND (user_id, subject_id) IN (SELECT user_id, id FROM gone))
    INSERT INTO erasure (account_id, user_id, kind, private) SELECT * FROM gone`);
  for (const channel of ['accounts', 'upkeep'] as const) await connection.query(Notifications.statement(channel));
}

/**
 * The blobs go after the commit, since a worker cannot renew any lease while one is locked. They go here, so that they
 * wait for no projector; after a crash, the projector deletes the rest.
 */
async function purged(store: Store, userId: string, patience: AbortSignal): Promise<void> {
  const { database, notifications } = store;
  const where = { userId, purgedAt: null };
  for (const { accountId } of await database.prisma.erasure.findMany({ where })) {
    await deleteStoredContent({ database, blobs: blobStoreOn(store) }, accountId);
  }
  const isDone = async (): Promise<boolean> => (await database.prisma.erasure.count({ where })) === 0;
  await notifications.notifiers.projection.until(isDone, patience);
}
