import type { Database } from './database.ts';
import { sql } from './sql.ts';

/** Runs `work` unless another process holds this one of `LOCKS`. `lost` aborts with the lock's end, or with `signal`. */
export function unlessLocked<Result>(
  database: Database,
  lock: number,
  work: (lost: AbortSignal) => Promise<Result>,
  signal: AbortSignal,
): Promise<Result | undefined> {
  return database.session(async (session, lost) => {
    const taken = await session.query(sql`SELECT WHERE pg_try_advisory_lock(${lock}, 0)`);
    return taken.length > 0 ? work(lost) : undefined;
  }, signal);
}
