/** Where the owner's people meet the tables. People are control data, so no event and no rebuild knows of them. */
import type { Party } from '#model/messages';
import { Notifications, sql, type Connection, type Database } from '#platform/database';
import { enterProjection, LIVE, readProjection } from './schema.ts';

/** Each open feed looks for these among its messages. Past this many, it simply starts afresh. */
const MOST_ADDRESSES_LISTED = 200;

/**
 * Gives a change to the people at some addresses a number in the user's feed. It must come last in its transaction, since
 * the projector waits for the lock that it takes.
 */
export async function notePeopleChange(
  connection: Connection,
  userId: string,
  addresses: readonly string[],
): Promise<void> {
  if (addresses.length === 0) return;
  await connection.run(enterProjection(LIVE));
  await connection.query(sql`
    WITH moved AS (UPDATE feed SET head = head + 1 WHERE user_id = ${userId} RETURNING head)
    INSERT INTO people_change (user_id, generation, number, addresses)
    SELECT ${userId}, generation.id, head, ${addresses.length > MOST_ADDRESSES_LISTED ? null : addresses}::text[]
    FROM moved, generation RETURNING (${Notifications.statement('projection')})`);
}

/** Each address that has a name in an account's messages, with its latest name. */
export function namedParties(database: Database, account: { id: string; userId: string }): Promise<Party[]> {
  return readProjection(database, (connection) =>
    connection.query(sql`
      SELECT DISTINCT ON (1) party ->> 'address' AS address, party ->> 'name' AS name
      FROM (SELECT participants::text, max(date) AS date FROM projection.message
          WHERE user_id = ${account.userId} AND account_id = ${account.id} GROUP BY 1) AS casts,
        jsonb_path_query(participants::jsonb, '$.*[*] ? (@.name != "")') AS party
      ORDER BY 1, date DESC`),
  );
}

/** Those of some addresses that take part in one of a user's messages. */
export async function addressesInUse(
  database: Database,
  userId: string,
  addresses: readonly string[],
): Promise<Set<string>> {
  const rows = await readProjection(database, (connection) =>
    connection.query<{ address: string }>(sql`
      SELECT address FROM unnest(${addresses}::text[]) AS address WHERE (
        SELECT count(*) FROM projection.message WHERE addresses && ARRAY[address] AND user_id = ${userId}) > 0`),
  );
  return new Set(rows.map(({ address }) => address));
}
