/** Removes what is left of erased accounts, in short transactions that no other account's work waits for. */
import { Notifications, rawSql, sql, type Connection, type Database, type Queryable } from '#platform/database';
import { catchUpLock } from './catch-up.ts';
import { voidStates } from './change-records.ts';
import { deleteMessages } from './message-tables.ts';
import type { ProjectorParts } from './parts.ts';
import { LIVE, NEXT, schemaExists, writeProjection, type SchemaName } from './schema.ts';

interface Erased {
  accountId: string;
  userId: string;
}

type Stores = Pick<ProjectorParts, 'database' | 'blobs'>;

type Step = <Result>(work: (connection: Connection) => Promise<Result>) => Promise<Result | undefined>;

const ROWS_IN_A_STEP = 1000;

export async function purgeErasedAccounts(stores: Stores): Promise<void> {
  const { database } = stores;
  for (const erased of await database.prisma.erasure.findMany({ where: { purgedAt: null } })) {
    const { accountId, userId } = erased;
    await writeProjection(database, LIVE, async (connection) => {
      await voidStates(connection, erased);
      // The erasure's record takes the mark over, since nothing else may go on naming the account.
      await connection.query(sql`
        WITH mark AS (DELETE FROM resync WHERE user_id = ${userId} AND account_id = ${accountId} RETURNING number)
        UPDATE erasure SET generation = (SELECT id FROM generation), number = (SELECT number FROM mark)
        WHERE account_id = ${accountId} RETURNING (${Notifications.statement('projection')})`);
    });
    await deleteStoredContent(stores, accountId);
    // A rebuild's tables come first, since they may become the live ones at any moment.
    for (const schema of [NEXT, LIVE] as const) await deleteRows(stepsIn(database, schema), erased);
    await writeProjection(database, LIVE, async (connection) => {
      await connection.query(sql`
        WITH feeds AS (DELETE FROM feed WHERE user_id = ${userId} AND user_id NOT IN (SELECT id FROM app_user))
        UPDATE erasure SET purged_at = now() WHERE account_id = ${accountId} RETURNING (${Notifications.statement('projection')})`);
    });
  }
}

/**
 * Deletes an erased account's blobs, its attachments' text, and the digests of its SMS. No writer adds to them once the
 * account is gone.
 */
export async function deleteStoredContent({ database, blobs }: Stores, accountId: string): Promise<void> {
  await blobs.deleteAll(accountId);
  for (const table of ['blob_documents', 'sighting'].map(rawSql)) {
    // What another caller deletes meanwhile is found but not deleted, so only the first count says when all are gone.
    const step = sql`
      WITH chosen AS MATERIALIZED (SELECT ctid FROM ${table} WHERE account_id = ${accountId} LIMIT ${ROWS_IN_A_STEP}),
        gone AS (DELETE FROM ${table} WHERE ctid = ANY(ARRAY(SELECT ctid FROM chosen)))
      SELECT FROM chosen LIMIT 1`;
    while ((await database.query(step)).length > 0);
  }
}

/** Each step keeps a rebuild's switch waiting, and does nothing once its schema is gone. */
function stepsIn(database: Database, schema: SchemaName): Step {
  return (work) =>
    writeProjection(database, LIVE, async (connection) => {
      if (!(await schemaExists(connection, schema))) return undefined;
      await connection.query(
        sql`SELECT set_config('search_path', ${schema} || ', ' || current_setting('search_path'), true)`,
      );
      return work(connection);
    });
}

async function deleteRows(step: Step, erased: Erased): Promise<void> {
  const { accountId, userId } = erased;
  const own = sql`account_id = ${accountId}`;
  // Every batch moves its position first. So this waits for those under way, and later ones see the erasure.
  await step((connection) => connection.run('LOCK TABLE position IN SHARE MODE'));
  // These wait for a catch-up and for the second lane, and leave them nothing to do.
  await step(async (connection) => {
    await connection.query(sql`SELECT pg_advisory_xact_lock(${catchUpLock(accountId)})`);
    for (const table of ['parked_account', 'held_event', 'stream', 'unfinished_message']) {
      await connection.query(sql`DELETE FROM ${rawSql(table)} WHERE ${own}`);
    }
  });
  for (let from: string | undefined = '-infinity'; from !== undefined;) {
    const date: string = from;
    from = await step((connection) => deleteSomeMessages(connection, erased, date));
  }
  for (let from: number | undefined = 0; from !== undefined;) {
    const number: number = from;
    from = await step((connection) => deleteSomeChanges(connection, erased, number));
  }
  await step((connection) =>
    connection.query(sql`
      WITH folders AS (DELETE FROM folder WHERE ${own}), names AS (DELETE FROM name WHERE ${own}),
        marks AS (DELETE FROM resync WHERE user_id = ${userId} AND ${own})
      DELETE FROM tally WHERE user_id = ${userId} AND ${own}`),
  );
}

/** Returns the date from which to go on, so that the user's other accounts are passed over once. */
async function deleteSomeMessages(
  connection: Queryable,
  { userId, accountId }: Erased,
  from: string,
): Promise<string | undefined> {
  const messages = await connection.query<{ id: string; at: string }>(sql`
    SELECT id, date::text AS at FROM message
    WHERE user_id = ${userId} AND account_id = ${accountId} AND date >= ${from}::timestamptz
    ORDER BY date LIMIT ${ROWS_IN_A_STEP}`);
  const ids = messages.map(({ id }) => id);
  await deleteMessages(connection, ids);
  await connection.query(sql`DELETE FROM placement WHERE message_id = ANY(${ids}::uuid[])`);
  return messages.at(-1)?.at;
}

async function deleteSomeChanges(
  connection: Queryable,
  { userId, accountId }: Erased,
  after: number,
): Promise<number | undefined> {
  const [found] = await connection.query<{ last: number | null }>(sql`
    WITH chosen AS (
      SELECT number FROM change WHERE user_id = ${userId} AND account_id = ${accountId} AND number > ${after}
      ORDER BY number LIMIT ${ROWS_IN_A_STEP}),
    gone AS (DELETE FROM change WHERE user_id = ${userId} AND number = ANY(ARRAY(SELECT number FROM chosen)))
    SELECT max(number) AS last FROM chosen`);
  return found?.last ?? undefined;
}
