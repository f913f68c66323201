import { hash } from 'node:crypto';
import type { FactData } from '#model/events';
import { isHeld, type Lease } from '#pipeline/log';
import { Notifications, sql, type Account, type Queryable } from '#platform/database';
import { Problem } from '#platform/problems';
import type { Driver, Progress } from '#sources/driver';

/** The settings that shape the projection, and so go into the log. */
export function streamSettingsOf(account: Account, driver: Driver): FactData<'AccountConfigured'> {
  const only = { server: '', user: '', addresses: account.address === null ? [] : [account.address] };
  const { server, user, addresses } = driver.identity?.(account) ?? only;
  return {
    keep: account.keep,
    ownAddresses: [...new Set([...addresses, ...account.aliases].map((each) => each.toLowerCase()))],
    source: hash('sha256', `${account.id}\n${server}\n${user}`),
  };
}

/** Wakes the account's worker, with the caller's commit. Returns the request's number. */
export async function requestPass(database: Queryable, accountId: string): Promise<number> {
  const [row] = await database.query<{ number: number }>(sql`
    UPDATE account SET sync_requested = sync_requested + 1 WHERE id = ${accountId}
    RETURNING sync_requested AS number, (${Notifications.statement('accounts')})`);
  if (!row) throw new Problem('not_found', 'The account has just been erased.');
  return row.number;
}

export interface SyncReport {
  status: 'syncing' | 'live' | 'error';
  progress?: Progress;
  error?: { code: string; detail: string };
  /** Set when a pass has ended: the last "sync now" that it answers, and what else the owner should know. */
  pass?: { served: number; note: string | null };
}

/** A worker that has lost its lease, or that works from settings since changed, is not heard. */
export async function reportSync(
  database: Queryable,
  { id, revision }: Account,
  lease: Lease,
  { status, progress, error, pass }: SyncReport,
): Promise<void> {
  await database.query(sql`
    UPDATE sync_status SET status = ${status}, error = ${error?.detail}, error_code = ${error?.code}
      ${progress ? sql`, done = ${progress.done}, total = ${progress.total}` : sql``}
      ${pass ? sql`, sync_served = greatest(sync_served, ${pass.served}), note = ${pass.note}, synced_at = now()` : sql``}
    WHERE account_id = ${id}
      AND ${isHeld(lease)}
      AND EXISTS (SELECT FROM account WHERE id = ${id} AND revision = ${revision} FOR SHARE)
    RETURNING (${Notifications.statement('status')})`);
}

/** While the projector keeps an account's events waiting, the account does not say `live`. */
export async function reportBehind(database: Queryable, lease: Lease, isBehind: boolean): Promise<void> {
  await database.query(sql`
    UPDATE sync_status SET behind = ${isBehind}
    WHERE account_id = ${lease.accountId} AND behind <> ${isBehind} AND ${isHeld(lease)}
    RETURNING (${Notifications.statement('status')})`);
}
