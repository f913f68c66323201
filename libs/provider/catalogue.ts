import type { FolderRole } from '#model/events';
import { hasMergedAccounts } from '#model/messages';
import { ACCOUNT_STATUS } from '#pipeline/projections';
import { sql, type Queryable } from '#platform/database';

export interface CatalogueFolder {
  id: number;
  path: string;
  formerPaths: string[];
  role: FolderRole | null;
  present: boolean;
}

export interface CatalogueAccount {
  id: string;
  /** As callers know it: every phone's is `sms`. */
  name: string;
  /** Its source's. */
  kind: string;
  messageKind: string;
  address: string | null;
  private: boolean;
  /** Where a phone's numbers are dialled. */
  region: string | null;
  ownAddresses: string[];
  trustedAuthserv: string | null;
  folders: CatalogueFolder[];
  isSetUpToSend: boolean;
  /** It counts hidden mail too. */
  sync: { status: 'syncing' | 'live' | 'paused' | 'error'; isFirst: boolean; done: number; total: number };
}

/** A user's accounts and folders, and where their feed stands, from the snapshot that the rows come from. */
export interface Catalogue {
  accounts: CatalogueAccount[];
  generation: string;
  head: number;
  floor: number;
  now: Date;
  /** Null while the user has never had people. */
  peopleVersion: string | null;
  /** Its number in the feed, or 0. */
  lastPeopleChange: number;
}

/** Accounts come from the control table, so a deleted one is out of reach before its rows are gone. */
export async function loadCatalogue(connection: Queryable, userId: string): Promise<Catalogue> {
  const [catalogue] = await connection.query<Catalogue>(sql`
    SELECT generation.id AS generation, coalesce(head, 0) AS head, coalesce(floor, 0) AS floor, now(),
      (SELECT people_version FROM app_user WHERE id = ${userId}) AS "peopleVersion",
      coalesce((SELECT number FROM people_change WHERE user_id = ${userId} AND generation = generation.id
        ORDER BY number DESC LIMIT 1), 0) AS "lastPeopleChange",
      (SELECT coalesce(json_agg(each), '[]') FROM (
        SELECT id, name, kind, message_kind AS "messageKind", address, private,
          connection ->> 'region' AS region, coalesce(own_addresses, '{}') AS "ownAddresses",
          connection ->> 'smtp' IS NOT NULL OR connection @> '{"sends": true}' AS "isSetUpToSend",
          trusted_authserv AS "trustedAuthserv",
          json_build_object('status', ${ACCOUNT_STATUS},
            'isFirst', synced_at IS NULL, 'done', coalesce(done, 0), 'total', coalesce(total, 0)) AS sync,
          (SELECT coalesce(json_agg(json_build_object(
              'id', id, 'path', path, 'formerPaths', former_paths, 'role', role, 'present', present)), '[]')
            FROM projection.folder WHERE folder.account_id = account.id) AS folders
        FROM account LEFT JOIN projection.stream ON stream.account_id = account.id
          LEFT JOIN sync_status ON sync_status.account_id = account.id
        WHERE account.user_id = ${userId}) AS each) AS accounts
    FROM projection.generation LEFT JOIN projection.feed ON feed.user_id = ${userId}`);
  if (!catalogue) throw new Error('The table projection.generation has lost its row.');
  for (const account of catalogue.accounts)
    if (hasMergedAccounts(account.messageKind)) account.name = account.messageKind;
  return catalogue;
}
