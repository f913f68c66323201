import { notePeopleChange } from '#pipeline/projections';
import { distinct } from '#platform/collections';
import { sql, type Database, type Queryable } from '#platform/database';
import { Problem } from '#platform/problems';
import { PeopleEdit, type StoredPerson } from './people-edit.ts';

export function loadPeople(database: Queryable, userId: string): Promise<StoredPerson[]> {
  return database.query(sql`
    SELECT id, name, addresses, card_keys::text[] AS "cardKeys", distinct_from::text[] AS "distinctFrom",
      account_id AS "accountId"
    FROM person WHERE user_id = ${userId} ORDER BY id`);
}

/** Where the user's phones dial, the oldest phone's first. */
export async function loadRegions(database: Queryable, userId: string): Promise<string[]> {
  const rows = await database.query<{ region: string }>(sql`
    SELECT connection ->> 'region' AS region FROM account JOIN device ON device.account_id = account.id
    WHERE user_id = ${userId} AND connection ->> 'region' IS NOT NULL ORDER BY created_at`);
  return distinct(rows.map(({ region }) => region));
}

/** Changes a user's people, all at once or not at all. One user's changes take turns. */
export function editPeople<Result>(
  database: Database,
  userId: string,
  work: (edit: PeopleEdit) => Result,
): Promise<Result> {
  return database.transaction(async (connection) => {
    await connection.query(sql`SELECT FROM app_user WHERE id = ${userId} FOR NO KEY UPDATE`);
    const edit = new PeopleEdit(await loadPeople(connection, userId));
    const result = work(edit);
    const { saved, removedIds, excess } = edit;
    if (saved.length + removedIds.length === 0) return result;
    if (excess) throw new Problem('limit_exceeded', excess);
    await connection.query(sql`
      WITH gone AS (DELETE FROM person WHERE id = ANY(${removedIds}::uuid[])),
        versioned AS (UPDATE app_user SET people_version = gen_random_uuid() WHERE id = ${userId})
      INSERT INTO person (user_id, id, name, addresses, card_keys, distinct_from, account_id)
      SELECT ${userId}, * FROM json_to_recordset(${JSON.stringify(saved)})
        AS saved (id uuid, name text, addresses text[], "cardKeys" uuid[], "distinctFrom" uuid[], "accountId" uuid)
      ON CONFLICT (id) DO UPDATE SET name = excluded.name, addresses = excluded.addresses,
        card_keys = excluded.card_keys, distinct_from = excluded.distinct_from, account_id = excluded.account_id`);
    await notePeopleChange(connection, userId, edit.changedAddresses);
    return result;
  });
}
