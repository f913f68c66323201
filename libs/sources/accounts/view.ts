import { capabilitiesOf, type Driver } from '#sources/driver';
import type { AccountStatus } from '#pipeline/projections';
import type { Account, SyncStatus } from '#platform/database';
import type { AccountView } from './schemas.ts';

export type Stored = Account & { status: SyncStatus | null };

/** `projected` is left out for an account that has only just been made. */
export function toView(account: Stored, driver: Driver, projected?: AccountStatus): AccountView {
  const { name, kind, address, keep, pollSeconds, paused, status } = account;
  const reported = paused ? 'paused' : ((status?.status ?? 'syncing') as AccountView['status']);
  const parked = projected?.parked ?? null;
  return {
    ...(account.connection as object),
    name,
    kind,
    capabilities: capabilitiesOf(driver),
    status: statusOf(reported, projected),
    progress: { done: status?.done ?? 0, total: status?.total ?? 0 },
    indexing: projected?.indexing ?? 0,
    error: parked ?? status?.error ?? null,
    errorCode: parked === null ? (status?.errorCode ?? null) : 'parked',
    note: status?.note ?? null,
    syncedAt: status?.syncedAt?.toISOString() ?? null,
    address,
    aliases: account.aliases,
    signature: account.signature,
    keep,
    private: account.private,
    trustedAuthserv: account.trustedAuthserv,
    pollSeconds,
    folderRoles: account.folderRoles as AccountView['folderRoles'],
    excludedFolders: account.excludedFolders,
  };
}

/** The projection is asked a moment after the row is read. An error that it alone has seen would come with no cause. */
function statusOf(reported: AccountView['status'], projected: AccountStatus | undefined): AccountView['status'] {
  if (!projected) return reported;
  if (projected.parked !== null) return projected.status;
  return reported === 'live' && projected.status !== 'live' ? 'syncing' : reported;
}
