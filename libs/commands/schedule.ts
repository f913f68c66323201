/** Sending later. A scheduled task is in no queue until its time, so it holds up no other. */
import { z } from 'zod';
import { GRANT_IS_VALID } from '#access';
import { parseTime } from '#model/grants';
import { sql, type Queryable } from '#platform/database';
import { Problem } from '#platform/problems';
import { ended, GRANT_ENDED, PATIENCE_DAYS, updateTasks } from './tasks.ts';

const DELAY = /^PT(\d{1,8})S$/;
const ZONED = /(Z|[+-]\d\d:\d\d)$/i;
const MOST_DAYS_AHEAD = 366;

export const SEND_AT = z
  .string()
  .max(50, { abort: true })
  .refine(
    (text) => DELAY.test(text) || (ZONED.test(text) && text.includes(':') && parseTime(text) !== null),
    'must be a time with its zone, such as 2027-03-01T09:00:00Z',
  )
  .describe('An RFC 3339 time, or seconds from now such as `PT10S`. One that has passed means now.');

/** Undefined for now. */
export function timeToSend(sendAt: string | undefined, now = Date.now()): string | undefined {
  if (sendAt === undefined) return undefined;
  const seconds = DELAY.exec(sendAt)?.[1];
  const time = seconds === undefined ? (parseTime(sendAt)?.getTime() ?? now) : now + 1000 * Number(seconds);
  if (time > now + MOST_DAYS_AHEAD * 86_400_000)
    throw new Problem('invalid_request', 'sendAt: must be within a year from now.');
  return time > now ? new Date(time).toISOString() : undefined;
}

/** Puts those whose time has come into their queues. It gives the milliseconds until the next, if there is one. */
export async function releaseScheduled(database: Queryable): Promise<number | undefined> {
  const [next] = await database.query<{ ms: number | null }>(sql`
    SELECT (extract(epoch FROM min(due_at) - now()) * 1000)::float AS ms FROM task WHERE status = 'scheduled'`);
  if (typeof next?.ms !== 'number') return undefined;
  await updateTasks(
    database,
    ended('failed', GRANT_ENDED),
    sql`status = 'scheduled' AND grant_revision IS NOT NULL
      AND NOT EXISTS (SELECT FROM app_grant WHERE id = caller_id AND ${GRANT_IS_VALID})`,
  );
  const tooLate = {
    code: 'expired',
    detail: `Postern was not running at its time, nor for ${PATIENCE_DAYS} days after.`,
  };
  const isStale = sql`status = 'scheduled' AND due_at < now() - ${PATIENCE_DAYS} * interval '1 day'`;
  await updateTasks(database, ended('failed', tooLate), isStale);
  const queued = sql`status = 'pending', queued_at = now(), number = DEFAULT`;
  await updateTasks(database, queued, sql`status = 'scheduled' AND due_at <= now()`);
  return Math.max(0, next.ms);
}
