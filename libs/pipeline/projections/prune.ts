import { sql, type Database } from '#platform/database';
import { LIVE, readProjection, writeProjection } from './schema.ts';

const IS_OLD = sql`at < now() - interval '7 days'`;
const RECORDS_IN_A_STEP = 2000;

/** Drops old change records, a few at a time and beside the projectors. A state from before them is void from then on. */
export async function pruneChanges(database: Database): Promise<void> {
  const users = await readProjection(database, (connection) =>
    connection.query<{ id: string }>(sql`
      SELECT user_id AS id FROM projection.feed
      WHERE (SELECT ${IS_OLD} FROM projection.change WHERE user_id = feed.user_id ORDER BY number LIMIT 1)`),
  );
  for (const { id } of users) while (await pruneSome(database, id));
  await writeProjection(database, LIVE, (connection) =>
    connection.query(sql`
      WITH pruned AS (DELETE FROM people_change WHERE ${IS_OLD} RETURNING user_id, generation, number)
      UPDATE feed SET floor = greatest(floor, last.number) FROM (
        SELECT user_id, max(number) AS number FROM pruned WHERE generation = (SELECT id FROM generation) GROUP BY 1) last
      WHERE feed.user_id = last.user_id`),
  );
}

/** Returns whether there were any. */
async function pruneSome(database: Database, userId: string): Promise<boolean> {
  const moved = await writeProjection(database, LIVE, (connection) =>
    connection.query(sql`
      WITH last AS (
        SELECT max(number) AS number FROM (
          SELECT number, at FROM change WHERE user_id = ${userId} ORDER BY number LIMIT ${RECORDS_IN_A_STEP}) oldest
        WHERE ${IS_OLD}),
      pruned AS (DELETE FROM change WHERE user_id = ${userId} AND number <= (SELECT number FROM last) RETURNING number),
      passed AS (DELETE FROM resync WHERE user_id = ${userId} AND number <= (SELECT max(number) FROM pruned))
      UPDATE feed SET floor = greatest(floor, (SELECT max(number) FROM pruned))
      WHERE user_id = ${userId} AND EXISTS (SELECT FROM pruned) RETURNING true`),
  );
  return moved.length > 0;
}
