import { sql, type Sql } from './sql.ts';

const POSTERN = 0x50535400;

/** First keys of PostgreSQL's two-key advisory locks, in one place so that no two jobs share one. */
export const LOCKS = {
  migrations: POSTERN + 1,
  leaseHolder: POSTERN + 2,
  projectionWriters: POSTERN + 3,
  rebuild: POSTERN + 4,
  firstUser: POSTERN + 5,
  presence: POSTERN + 6,
  topic: POSTERN + 7,
  collection: POSTERN + 8,
  callerQueue: POSTERN + 9,
  webhooks: POSTERN + 10,
  secondLane: POSTERN + 11,
  catchUp: POSTERN + 12,
  documents: POSTERN + 13,
  mailboxes: POSTERN + 14,
  alerts: POSTERN + 15,
  sweep: POSTERN + 16,
  backups: POSTERN + 17,
} as const;

/** A query for the sessions that hold a lock in this database: each one's `pid`, and the lock's second `key`. */
export function holdersOf(lock: number): Sql {
  return sql`SELECT pid, objid::int AS key FROM pg_locks
    WHERE locktype = 'advisory' AND classid = ${lock} AND objsubid = 2 AND granted
      AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`;
}
