import { LOCKS, sql, type Database, type Queryable } from '#platform/database';
import { parkedAccounts } from '#sources/accounts';
import { conditions, type AlertSettings } from './conditions.ts';
import { queuePosts } from './posts.ts';
import type { Alert } from './schemas.ts';
import { alertOf, type StoredAlert } from './wording.ts';

const STORED = sql`alert.id, alert.user_id AS "userId", alert.kind, alert.subject_id AS "subjectId", alert.name,
  alert.cause, alert.since`;

/** What needs an owner. An alert is a state that is found by looking, so a crash can lose none and repeat none. */
export class Alerts {
  constructor(
    private readonly database: Database,
    private readonly settings: AlertSettings,
  ) {}

  /** Oldest first. */
  async list(userId: string): Promise<Alert[]> {
    await this.review(userId);
    return (await raisedAlerts(this.database, userId)).map(alertOf);
  }

  /** Raises and ends one user's alerts, or everyone's. Each change commits together with its posts. */
  async review(userId?: string): Promise<void> {
    const { database, settings } = this;
    const theirs = userId === undefined ? sql`true` : sql`user_id = ${userId}`;
    const wrong = sql`SELECT * FROM (${conditions(await parkedAccounts(database), settings)}) found WHERE ${theirs}`;
    // Nearly always nothing is wrong, and that takes no lock.
    if (
      (await database.query(sql`SELECT FROM alert WHERE ${theirs} UNION ALL SELECT FROM (${wrong}) w LIMIT 1`))
        .length === 0
    )
      return;
    await database.transaction(async (connection) => {
      await lockAlerts(connection);
      const changed = await connection.query<StoredAlert & { state: 'raised' | 'ended' }>(sql`
        WITH wrong AS MATERIALIZED (${wrong}),
          ended AS (
            DELETE FROM alert WHERE ${theirs}
              AND (user_id, kind, subject_id) NOT IN (SELECT user_id, kind, subject_id FROM wrong) RETURNING *),
          saved AS (
            INSERT INTO alert (id, user_id, kind, subject_id, name, cause, raised)
            SELECT gen_random_uuid(), user_id, kind, subject_id, wrong.name, wrong.cause, is_raised
            FROM wrong LEFT JOIN alert known USING (user_id, kind, subject_id), LATERAL (
              SELECT is_urgent OR coalesce(raised OR since <= now() - ${settings.alertAfterSeconds} * interval '1 s', false)
                AS is_raised) verdict
            WHERE (known.name, known.cause, known.raised) IS DISTINCT FROM (wrong.name, wrong.cause, is_raised)
            ON CONFLICT (user_id, kind, subject_id)
              DO UPDATE SET (name, cause, raised) = (excluded.name, excluded.cause, excluded.raised)
            RETURNING *)
        SELECT ${STORED}, 'ended' AS state FROM ended alert WHERE raised
        UNION ALL SELECT ${STORED}, 'raised' FROM saved alert
          WHERE raised AND id NOT IN (SELECT id FROM public.alert WHERE raised)`);
      await queuePosts(
        connection,
        changed.map(({ state, ...stored }) => ({ userId: stored.userId, news: { ...alertOf(stored), state } })),
      );
    });
  }
}

/** Until the transaction ends, no other gateway raises or ends one. */
export async function lockAlerts(connection: Queryable): Promise<void> {
  await connection.query(sql`SELECT pg_advisory_xact_lock(${LOCKS.alerts}, 0)`);
}

export function raisedAlerts(database: Queryable, userId: string): Promise<StoredAlert[]> {
  return database.query(sql`SELECT ${STORED} FROM alert WHERE user_id = ${userId} AND raised ORDER BY since, id`);
}
