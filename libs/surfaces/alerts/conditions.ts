/** What is wrong at this moment. It reads control data alone, so no alert can hold a message's content. */
import { sql, type Sql } from '#platform/database';
import type { Settings } from '#platform/settings';

export type AlertSettings = Pick<Settings, 'alertAfterSeconds' | 'phoneSilenceSeconds'>;

/** No retry mends these. */
const NEED_THE_OWNER = ['login_password', 'login_signin'];
/** The owner or the app ended these commands on purpose. */
const INTENDED = ['cancelled', 'rejected', 'unauthorized'];
/** An app can make thousands of commands. Its oldest stand for the rest. */
const MOST_OF_A_CALLER = 10;

/**
 * A query for `user_id, kind, subject_id, name, cause, is_urgent`. What is not urgent is raised only once it has lasted.
 * `parked` are the accounts whose events cannot be applied.
 */
export function conditions(parked: readonly string[], { phoneSilenceSeconds }: AlertSettings): Sql {
  const stopped = sql`CASE WHEN status = 'error' THEN coalesce(error_code, 'internal')
    WHEN account.id = ANY(${parked}::uuid[]) THEN 'parked'
    WHEN coalesce(lease.expires_at < now(), true) THEN 'no_worker' END`;
  const running = sql`account JOIN sync_status ON sync_status.account_id = account.id
    JOIN lease ON lease.account_id = account.id LEFT JOIN device ON device.account_id = account.id WHERE NOT paused`;
  const hasFailed = sql`(status = 'failed' OR status = 'unknown') AND error_code <> ALL(${INTENDED}::text[])
    AND (lane <> 'edit' OR finished_at > now() - interval '1 day')`;
  return sql`
    SELECT * FROM (
      SELECT user_id, 'account' AS kind, account.id AS subject_id, name, ${stopped} AS cause,
        coalesce(error_code = ANY(${NEED_THE_OWNER}::text[]), false) AS is_urgent
      FROM ${running} AND device.id IS NULL
      UNION ALL
      SELECT user_id, 'phone', device.id, substr(name, 2), coalesce(own_fault, ${stopped}), own_fault IS NOT NULL
      FROM (SELECT id, CASE WHEN last_error IS NOT NULL THEN 'refused'
          WHEN last_seen_at < now() - ${phoneSilenceSeconds} * interval '1 s' THEN 'silent' END AS own_fault FROM device) phone,
        ${running} AND device.id = phone.id) source
    WHERE cause IS NOT NULL
    UNION ALL ${commands('approval', sql`status = 'awaiting'`)}
    UNION ALL ${commands('command', hasFailed)}
    UNION ALL SELECT id, 'backup', id, NULL, 'failed', true FROM app_user, instance WHERE admin AND backup_failed`;
}

/** The cause is the command's kind, and for one that may have been carried out, `unknown`. */
function commands(kind: string, having: Sql): Sql {
  return sql`
    SELECT listed.user_id, ${kind}::text, listed.id, app, cause, true FROM (
      SELECT user_id, id, grant_id, CASE WHEN is_unknown THEN 'unknown' ELSE kind END AS cause,
        row_number() OVER (PARTITION BY user_id, grant_id ORDER BY created_at, id) AS place
      FROM (SELECT command_id, bool_or(status = 'unknown') AS is_unknown FROM task WHERE ${having} GROUP BY 1) found
        JOIN command ON id = command_id AND NOT dismissed) listed
      LEFT JOIN app_grant ON app_grant.id = grant_id
    WHERE place <= ${MOST_OF_A_CALLER}`;
}
