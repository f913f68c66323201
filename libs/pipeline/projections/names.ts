/** Each account's distinct names and addresses. They are counted, so that one goes with the last message that has it. */
import { sql, type Queryable } from '#platform/database';

/** After these messages were inserted, with 1, or before they are deleted, with -1. */
export async function countNames(connection: Queryable, ids: readonly string[], each: 1 | -1): Promise<void> {
  if (ids.length === 0) return;
  await connection.query(sql`
    MERGE INTO name USING (
      SELECT account_id, sha256(convert_to(line, 'UTF8')) AS digest, line, count(*) * ${each}::int AS messages
      FROM message, string_to_table(people, chr(10)) AS line WHERE id = ANY(${ids}::uuid[]) GROUP BY account_id, line) d
    ON (name.account_id, name.digest) = (d.account_id, d.digest)
    WHEN MATCHED AND name.messages + d.messages = 0 THEN DELETE
    WHEN MATCHED THEN UPDATE SET messages = name.messages + d.messages
    WHEN NOT MATCHED AND d.messages > 0 THEN INSERT VALUES (d.account_id, d.digest, d.line, d.messages)`);
}
