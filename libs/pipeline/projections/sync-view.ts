import type { FactData, FolderRole, SyncCursor } from '#model/events';
import { exceptionsIn, foldersUnder, readStoredExceptions } from '#model/grants';
import { sql, sqlArray, UUID, type Database, type Sql } from '#platform/database';
import { readProjection } from './schema.ts';

export type StreamSettings = FactData<'AccountConfigured'>;

export interface KnownFolder {
  path: string;
  role: FolderRole | null;
  cursor: SyncCursor;
  /** True while no placement has changed since the cursor was saved. */
  settled: boolean;
}

export interface KnownPlacement {
  key: string;
  flags: string[];
}

export interface FiledPlacement extends KnownPlacement {
  folder: string;
  messageId: string;
  /** A command put Postern's own copy here. */
  moved: boolean;
}

export interface PlacementCounts {
  matching: number;
  others: number;
}

/** What it takes to give a message another placement without downloading it again. */
export type Content = Pick<
  FactData<'MessagePlaced'>,
  'messageId' | 'kind' | 'blob' | 'size' | 'headersOnly' | 'receivedAt'
>;

const FILED = sql`path AS folder, key, flags, moved, message_id AS "messageId"`;

/** What a worker reads to know where to resume: cursors, keys and flags, and no content. */
export class SyncView {
  constructor(
    private readonly database: Database,
    private readonly accountId: string,
  ) {}

  async settings(): Promise<StreamSettings | undefined> {
    const [settings] = await this.read<StreamSettings>(sql`
      SELECT keep, own_addresses AS "ownAddresses", source FROM projection.stream
      WHERE account_id = ${this.accountId} AND source IS NOT NULL`);
    return settings;
  }

  async cursor(): Promise<SyncCursor> {
    const [stream] = await this.read<{ cursor: SyncCursor }>(
      sql`SELECT cursor FROM projection.stream WHERE account_id = ${this.accountId}`,
    );
    return stream?.cursor ?? null;
  }

  folders(): Promise<KnownFolder[]> {
    return this.read(sql`
      SELECT path, role, cursor, settled FROM projection.folder
      WHERE account_id = ${this.accountId} AND present ORDER BY path`);
  }

  /** The folders that exceptions name in this account. */
  async exceptedNames(): Promise<string[]> {
    const grants = await this.database.query<{ exceptions: unknown; name: string; messageKind: string }>(sql`
      SELECT exceptions, name, message_kind AS "messageKind" FROM account JOIN app_grant USING (user_id)
      WHERE account.id = ${this.accountId} AND revoked_at IS NULL AND exceptions @? '$[*].folders'`);
    return grants
      .flatMap(({ exceptions, ...account }) => exceptionsIn({ except: readStoredExceptions(exceptions) }, account))
      .flatMap(({ folders = [] }) => folders);
  }

  async foldersUnder(names: readonly string[]): Promise<string[]> {
    const folders = await this.read<{ path: string; formerPaths: string[] }>(
      sql`SELECT path, former_paths AS "formerPaths" FROM projection.folder WHERE account_id = ${this.accountId}`,
    );
    return foldersUnder(names, folders).map(({ path }) => path);
  }

  placements(folder: string, keys?: readonly string[]): Promise<KnownPlacement[]> {
    return this.read(
      sql`SELECT key, flags FROM projection.placement WHERE folder_id = ${this.idOf(folder)} ${among(keys)}`,
    );
  }

  placementsIn(folders: readonly string[], keys?: readonly string[]): Promise<FiledPlacement[]> {
    return this.read(sql`
      SELECT ${FILED} FROM projection.folder JOIN projection.placement ON folder_id = folder.id
      WHERE account_id = ${this.accountId} AND path = ANY(${folders}::text[]) ${among(keys)}`);
  }

  async contents(messageIds: readonly string[]): Promise<Map<string, Content>> {
    if (messageIds.length === 0) return new Map();
    const rows = await this.read<Content>(sql`
      SELECT id AS "messageId", encode(blob, 'hex') AS blob, size, headers_only AS "headersOnly",
        (extract(epoch FROM received_at) * 1000)::bigint AS "receivedAt",
        (SELECT message_kind FROM account WHERE id = ${this.accountId}) AS kind
      FROM projection.message WHERE id = ANY(${sqlArray(UUID, messageIds)}) AND account_id = ${this.accountId}`);
    return new Map(rows.map((row) => [row.messageId, row]));
  }

  /** Where each of these messages lies, of those that are here. */
  placementsOf(messageIds: readonly string[]): Promise<FiledPlacement[]> {
    if (messageIds.length === 0) return Promise.resolve([]);
    return this.read(sql`
      SELECT ${FILED}
      FROM unnest(${sqlArray(UUID, messageIds)}) wanted,
        LATERAL (SELECT * FROM projection.placement WHERE message_id = wanted OFFSET 0) placed
        JOIN projection.folder ON id = folder_id WHERE account_id = ${this.accountId}`);
  }

  async countMessages(): Promise<number> {
    const [row] = await this.read<{ count: number }>(sql`
      SELECT coalesce(sum(messages), 0) AS count FROM projection.tally WHERE account_id = ${this.accountId}
        AND user_id = (SELECT user_id FROM projection.stream WHERE account_id = ${this.accountId})`);
    return row?.count ?? 0;
  }

  /** How many of a folder's placements have a key that begins with `prefix`, and how many do not. */
  async countPlacements(folder: string, prefix: string): Promise<PlacementCounts> {
    const [counts = { matching: 0, others: 0 }] = await this.read<PlacementCounts>(sql`
      SELECT count(*) FILTER (WHERE starts_with(key, ${prefix})) AS matching,
        count(*) FILTER (WHERE NOT starts_with(key, ${prefix})) AS others
      FROM projection.placement WHERE folder_id = ${this.idOf(folder)}`);
    return counts;
  }

  /** How many mails were over the size limit. */
  async countHeadersOnly(): Promise<number> {
    const [row] = await this.read<{ count: number }>(sql`
      SELECT count(*) FROM projection.message WHERE account_id = ${this.accountId} AND headers_only`);
    return row?.count ?? 0;
  }

  private idOf(folder: string): Sql {
    return sql`(SELECT id FROM projection.folder WHERE account_id = ${this.accountId} AND path = ${folder})`;
  }

  private read<Row>(statement: Sql): Promise<Row[]> {
    return readProjection(this.database, (connection) => connection.query<Row>(statement));
  }
}

function among(keys: readonly string[] | undefined): Sql {
  return keys ? sql`AND key = ANY(${keys}::text[])` : sql``;
}
