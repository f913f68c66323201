/** An account's status is what its worker last reported, unless the tables are behind that. */
import { sql, type Database } from '#platform/database';
import { AWAITING_INDEXING } from './document-tables.ts';
import { LIVE, readProjection } from './schema.ts';
import { awaitingSecondLane } from './second-lane.ts';

export interface AccountStatus {
  status: 'syncing' | 'live' | 'paused' | 'error';
  /** For its owner: why its events cannot be applied, or null. */
  parked: string | null;
  /** Some of its messages cannot be searched yet. */
  isUnfinished: boolean;
  /** How many of its messages wait for the second lane: to be finished, or to have their attachments indexed. */
  indexing: number;
}

/** A query for the `message_id` and `account_id` of those messages. */
export const WAITING_MESSAGES = sql`
  SELECT message_id, account_id ${AWAITING_INDEXING} UNION SELECT message_id, account_id ${awaitingSecondLane(LIVE)}`;

const WHY_PARKED = 'Postern cannot apply this account’s latest changes. It keeps them, and tries again. The cause: ';
const PARKED = sql`(SELECT reason FROM projection.parked_account WHERE account_id = account.id AND attempts > 0)`;
const IS_UNFINISHED = sql`EXISTS (SELECT ${awaitingSecondLane(LIVE)} AND u.account_id = account.id)`;

/** Over `account` and `sync_status`, within `readProjection`. */
export const ACCOUNT_STATUS = sql`CASE
  WHEN paused THEN 'paused'
  WHEN ${PARKED} IS NOT NULL THEN 'error'
  WHEN status = 'live' AND (behind OR ${IS_UNFINISHED}) THEN 'syncing'
  ELSE coalesce(status, 'live') END`;

export async function parkedAccounts(database: Database): Promise<string[]> {
  const rows = await readProjection(database, (connection) =>
    connection.query<{ id: string }>(sql`SELECT account_id AS id FROM projection.parked_account WHERE attempts > 0`),
  );
  return rows.map(({ id }) => id);
}

export async function statusesOf(
  database: Database,
  accountIds: readonly string[],
): Promise<Map<string, AccountStatus>> {
  const rows = await readProjection(database, (connection) =>
    connection.query<AccountStatus & { id: string }>(sql`
      SELECT id, ${ACCOUNT_STATUS} AS status, ${WHY_PARKED}::text || ${PARKED} AS parked, ${IS_UNFINISHED} AS "isUnfinished",
        (SELECT count(*) FROM (${WAITING_MESSAGES}) waiting WHERE waiting.account_id = account.id) AS indexing
      FROM account JOIN sync_status ON account_id = id WHERE id = ANY(${accountIds}::uuid[])`),
  );
  return new Map(rows.map(({ id, ...status }) => [id, status]));
}
