import { GRANT_IS_VALID } from '#access';
import { deleteInBatches, sql, type Queryable } from '#platform/database';
import { COPY_IS_DUE } from './drafts/draft-copies.ts';
import { ended, GRANT_ENDED, IS_OPEN, PATIENCE_DAYS, sent, updateTasks, type Lane } from './tasks.ts';

const KEPT_DAYS = 7;
/** Their tasks go with them, and one may name 5,000 messages. */
const COMMANDS_AT_ONCE = 500;

export interface Waiting {
  accountId: string;
  lane: Lane;
  isDue: boolean;
}

/** Every lane that has tasks. It is due if any caller's first one is. A draft's copy is filed as a sent one is. */
export function waitingLanes(database: Queryable): Promise<Waiting[]> {
  return database.query(sql`
    SELECT account_id AS "accountId", lane, bool_or(due_at <= now()) AS "isDue" FROM (
      SELECT DISTINCT ON (account_id, lane, caller_id) account_id, lane, due_at
      FROM task WHERE status = 'pending' ORDER BY account_id, lane, caller_id, number) first
    GROUP BY account_id, lane
    UNION SELECT account_id, 'file', true FROM draft_copy WHERE ${COPY_IS_DUE}`);
}

/**
 * Ends the tasks that will never run, so that they say so also while their source is out of reach. An SMS that a phone took
 * over, and then said no more of, counts as sent.
 */
export async function endExpiredTasks(database: Queryable): Promise<void> {
  const isWithPhone = sql`lane = 'phone' AND status = 'pending' AND sent_at IS NOT NULL`;
  await updateTasks(database, sent(sql`sent_at`), sql`${isWithPhone} AND due_at <= now()`);
  const grantEnded = sql`grant_revision IS NOT NULL AND caller_id IN (SELECT id FROM app_grant WHERE NOT ${GRANT_IS_VALID})`;
  await updateTasks(database, ended('failed', GRANT_ENDED), sql`status = 'pending' AND NOT begun AND ${grantEnded}`);
  await updateTasks(
    database,
    sql`status = CASE WHEN lane = 'file' THEN 'done' WHEN begun THEN 'unknown' ELSE 'failed' END, finished_at = now(),
      error_code = 'expired', error = concat_ws(' ', CASE WHEN lane = 'file' THEN 'It was sent, but has no copy in Sent.' END,
        ${`Postern gave up after ${PATIENCE_DAYS} days.`}::text, error)`,
    sql`status = 'pending' AND queued_at < now() - ${PATIENCE_DAYS} * interval '1 day'`,
  );
}

/** A message that was not sent, or may not have been, stays until its owner has dealt with it, as by rejecting it. */
export async function removeOldCommands(database: Queryable): Promise<void> {
  const long = sql`now() - ${KEPT_DAYS} * interval '1 day'`;
  const isOld = sql`created_at < ${long} AND NOT EXISTS (
      SELECT FROM task WHERE command_id = command.id
        AND (${IS_OPEN} OR finished_at > ${long} OR (lane <> 'edit' AND error_code <> 'rejected' AND NOT dismissed)))`;
  await deleteInBatches(database, 'command', isOld, COMMANDS_AT_ONCE);
}

/** For a restore: a backup cannot know what was carried out after it was taken. Filing a copy is safe to repeat. */
export async function markUnfinishedUnknown(database: Queryable): Promise<void> {
  const detail = 'It was unfinished in the backup that Postern was restored from, and may have been carried out since.';
  await updateTasks(database, ended('unknown', { code: 'restored', detail }), sql`${IS_OPEN} AND lane <> 'file'`);
}
