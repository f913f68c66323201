/**
 * Every running server holds one shared lock, on a connection that speaks every few seconds. That keeps work which
 * needs the database to itself away from servers, and shows when a process has frozen or its machine has vanished.
 */
import { once } from 'node:events';
import { StartupError } from '#platform/problems';
import type { Logger } from '#platform/settings';
import { keepRunning, pause } from '#platform/timing';
import type { Database, Queryable } from './database.ts';
import { holdersOf, LOCKS } from './locks.ts';
import { Notifications } from './notifications.ts';
import { sql } from './sql.ts';

const BEAT_MS = 4000;
const SILENT_SECONDS = 20;

/** Runs `work` as one of the servers on this database. */
export async function whilePresent(database: Database, logger: Logger, work: () => Promise<void>): Promise<void> {
  if (database.warning) logger.warn(database.warning);
  const leaving = new AbortController();
  const news = new EventTarget();
  const stay = (): Promise<void> =>
    database.session(async (connection, lost) => {
      const [lock] = await connection.query<{ taken: boolean }>(
        sql`SELECT pg_try_advisory_lock_shared(${LOCKS.presence}, 0) AS taken`,
      );
      if (!lock?.taken) throw new StartupError('A restore or a move is running. Start again after it.');
      news.dispatchEvent(new Event('tried'));
      while (!lost.aborted) {
        await evictSilent(connection, logger);
        await pause(BEAT_MS, lost);
      }
    }, leaving.signal);

  let failure: Error | undefined;
  const tried = once(news, 'tried');
  const staying = keepRunning(stay, leaving.signal, (error) => {
    failure = error as Error;
    news.dispatchEvent(new Event('tried'));
  });
  try {
    await tried;
    if (failure) throw failure;
    await work();
  } finally {
    leaving.abort();
    await staying;
  }
}

/** Runs `work` while no server does. `lost` aborts if that can no longer be promised. */
export function whileAlone<Result>(database: Database, work: (lost: AbortSignal) => Promise<Result>): Promise<Result> {
  return database.session(async (connection, lost) => {
    const [lock] = await connection.query<{ taken: boolean }>(
      sql`SELECT pg_try_advisory_lock(${LOCKS.presence}, 0) AS taken`,
    );
    if (!lock?.taken) throw new StartupError('Another Postern process is using this database. Stop them all first.');
    return work(lost);
  });
}

/** A silent process keeps its leases and the locks of its open transactions, until its connections are ended for it. */
async function evictSilent(connection: Queryable, logger: Logger): Promise<void> {
  const ended = await connection.query(sql`
    WITH others AS MATERIALIZED (
      SELECT pid, application_name AS name, state, state_change FROM pg_stat_activity
      WHERE datname = current_database() AND usename = current_user
        AND application_name LIKE 'postern %' AND application_name <> current_setting('application_name'))
    SELECT pg_terminate_backend(pid) FROM others WHERE name IN (
      SELECT name FROM others JOIN (${holdersOf(LOCKS.presence)} AND mode = 'ShareLock') present USING (pid)
      WHERE state = 'idle' AND state_change < now() - ${SILENT_SECONDS} * interval '1s')`);
  if (ended.length === 0) return;
  logger.warn(`Another Postern process was silent for ${SILENT_SECONDS} s; its database connections were ended`);
  await connection.query(Notifications.statement('accounts'));
}
