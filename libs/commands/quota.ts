/** How much one caller may have waiting. It is counted in the database, for all gateways together. */
import { LOCKS, sql, type Queryable } from '#platform/database';
import { formatBytes, Problem } from '#platform/problems';
import type { Settings } from '#platform/settings';
import { IS_OPEN } from './tasks.ts';
import type { Write } from './writes.ts';

export type QueueLimits = Pick<Settings, 'maxQueuedCommands' | 'maxQueuedSends' | 'maxQueuedBytes'>;

interface Usage {
  commands: number;
  sends: number;
  bytes: number;
}

const RETRY_SECONDS = 30;

/** What writes are known to need before they are planned. Each recipient of an SMS gets one of their own. */
export function usageOf(writes: readonly Write[], bytes = 0): Usage {
  const sendsOf = (write: Write): number =>
    write.type === 'sms' ? write.sms.to.length : Number(write.type === 'mail' || write.type === 'mime');
  return { commands: writes.length, sends: writes.reduce((sum, write) => sum + sendsOf(write), 0), bytes };
}

/** Refuses what would not fit even in an empty queue, and so is not worth trying again. */
export function refuseOversized(wanted: Usage, limits: QueueLimits): void {
  const limit = limitPassed({ commands: 0, sends: 0, bytes: 0 }, wanted, limits);
  if (limit) throw new Problem('too_large', `This request alone is over a caller's limit of ${limit}.`);
}

/** Until the transaction ends, nothing else is added to this caller's queue, or to its drafts. */
export async function lockQueue(connection: Queryable, callerId: string): Promise<void> {
  await connection.query(sql`SELECT pg_advisory_xact_lock(${LOCKS.callerQueue}, hashtext(${callerId}))`);
}

/** It locks the caller's queue. */
export async function demandRoom(
  connection: Queryable,
  callerId: string,
  wanted: Usage,
  limits: QueueLimits,
): Promise<void> {
  refuseOversized(wanted, limits);
  await lockQueue(connection, callerId);
  const [used] = await connection.query<Usage>(sql`
    SELECT count(*) FILTER (WHERE ${IS_OPEN}) AS commands, coalesce(sum(bytes), 0) AS bytes,
      count(*) FILTER (WHERE ${IS_OPEN} AND lane IN ('smtp', 'phone')) AS sends
    FROM task WHERE caller_id = ${callerId} AND (${IS_OPEN} OR raw IS NOT NULL)`);
  const limit = used && limitPassed(used, wanted, limits);
  if (!limit) return;
  throw new Problem('rate_limited', `A caller may have ${limit}. Try again when some have ended, or call some off.`, {
    retryAfter: RETRY_SECONDS,
  });
}

function limitPassed(used: Usage, wanted: Usage, limits: QueueLimits): string | undefined {
  const passes = (name: keyof Usage, most: number): boolean => wanted[name] > 0 && used[name] + wanted[name] > most;
  const { maxQueuedCommands, maxQueuedSends, maxQueuedBytes } = limits;
  if (passes('commands', maxQueuedCommands)) return `${maxQueuedCommands} writes pending`;
  if (passes('sends', maxQueuedSends)) return `${maxQueuedSends} mails and SMS waiting to go out`;
  if (passes('bytes', maxQueuedBytes)) {
    return `${formatBytes(maxQueuedBytes)} in pending writes, and in failed mails that the owner has not dismissed`;
  }
  return undefined;
}
