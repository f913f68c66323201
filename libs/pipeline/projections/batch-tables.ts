/** Reads a batch's contents from the tables, and writes its streams, folders and placements back. */
import { isDeepStrictEqual } from 'node:util';
import type { Event } from '#model/events';
import { isJunkTrashOrDrafts } from '#model/grants';
import { distinct } from '#platform/collections';
import {
  BOOLEAN,
  column,
  copyRows,
  INTEGER,
  selectRows,
  sql,
  sqlArray,
  TEXT,
  TEXTS,
  UUID,
  type Connection,
  type Queryable,
  type Sql,
} from '#platform/database';
import { loadMessages, type MessageVersion } from './message-tables.ts';
import {
  folderKey,
  ProjectionBatch,
  placementKey,
  type Folder,
  type Placement,
  type Stream,
} from './projection-batch.ts';

type Place = Pick<Placement, 'folderId' | 'key'>;

const PLACE_COLUMNS = {
  folder_id: column(INTEGER, ({ folderId }: Place) => folderId),
  key: column(TEXT, ({ key }: Place) => key),
};

const PLACEMENT_COLUMNS = sql`folder_id AS "folderId", key, message_id AS "messageId", flags, moved`;

/** It locks the events' accounts, so that nothing else writes their rows until the commit. */
export async function loadBatch(
  connection: Queryable,
  events: readonly Event[],
): Promise<{ batch: ProjectionBatch; stored: Map<string, MessageVersion> }> {
  const streams = await lockStreams(connection, distinct(events.map(({ stream }) => stream)));
  const { folders, spareFolderIds } = await loadFolders(connection, events);

  const folderIds = new Map(folders.map(({ id, accountId, path }) => [folderKey(accountId, path), id]));
  const places: Place[] = [];
  const placedIds: string[] = [];
  for (const { stream, data } of events) {
    if ('messageId' in data) placedIds.push(data.messageId);
    if (!('key' in data)) continue;
    const folderId = folderIds.get(folderKey(stream, data.folder));
    if (folderId !== undefined && data.key !== null) places.push({ folderId, key: data.key });
  }
  const named = sql`SELECT message_id FROM placement JOIN ${placesTable(places)} USING (folder_id, key)`;
  const stored = await loadMessages(connection, sql`${sqlArray(UUID, placedIds)} || ARRAY(${named})`);
  const placements =
    stored.size === 0
      ? []
      : await connection.query<Placement>(sql`
          SELECT ${PLACEMENT_COLUMNS} FROM placement WHERE message_id = ANY(${sqlArray(UUID, [...stored.keys()])})`);

  const messages = new Map([...stored].map(([id, { state }]) => [id, state]));
  return { batch: new ProjectionBatch({ streams, folders, placements, messages, spareFolderIds }), stored };
}

export function lockStreams(connection: Queryable, accountIds: readonly string[]): Promise<Stream[]> {
  return connection.query<Stream>(sql`
    SELECT account_id AS "accountId", user_id AS "userId", epoch, keep, own_addresses AS "ownAddresses", source, cursor,
      last_arrival AS "lastArrival"
    FROM stream WHERE account_id = ANY(${accountIds}::uuid[])
    ORDER BY account_id FOR UPDATE`);
}

async function loadFolders(
  connection: Queryable,
  events: readonly Event[],
): Promise<{ folders: Folder[]; spareFolderIds: number[] }> {
  const named = new Map<string, { accountId: string; path: string }>();
  for (const { stream, data } of events) {
    if ('folder' in data) named.set(folderKey(stream, data.folder), { accountId: stream, path: data.folder });
  }
  if (named.size === 0) return { folders: [], spareFolderIds: [] };
  const wanted = [...named.values()];
  const found = await connection.query<Folder>(sql`
    SELECT id, account_id AS "accountId", path, former_paths AS "formerPaths", role, present, cursor, settled FROM folder
    WHERE account_id = ANY(${distinct(wanted.map(({ accountId }) => accountId))}::uuid[])
      AND path = ANY(${distinct(wanted.map(({ path }) => path))}::text[])`);
  const folders = found.filter(({ accountId, path }) => named.has(folderKey(accountId, path)));
  if (folders.length === named.size) return { folders, spareFolderIds: [] };
  const spare = await connection.query<{ id: number }>(
    sql`SELECT nextval('folder_id_seq') AS id FROM generate_series(1, ${named.size - folders.length}::int)`,
  );
  return { folders, spareFolderIds: spare.map(({ id }) => id) };
}

export async function loadJunkTrashAndDrafts(
  connection: Queryable,
  accountIds: readonly string[],
): Promise<Set<number>> {
  const folders = await connection.query<Pick<Folder, 'id' | 'role'>>(sql`
    SELECT id, role FROM folder WHERE account_id = ANY(${accountIds}::uuid[]) AND role IS NOT NULL`);
  return new Set(folders.filter(({ role }) => isJunkTrashOrDrafts(role)).map(({ id }) => id));
}

function placesTable(places: readonly Place[]): Sql {
  return sql`(${selectRows(places, PLACE_COLUMNS)}) AS place`;
}

export async function saveBatch(connection: Connection, batch: ProjectionBatch): Promise<void> {
  const { before } = batch;
  const streams = newOrChanged(batch.streams.values(), before.streams, ({ accountId }) => accountId);
  if (streams.length > 0) {
    await connection.query(sql`
      INSERT INTO stream (account_id, user_id, epoch, keep, own_addresses, source, cursor, last_arrival)
      SELECT * FROM json_to_recordset(${JSON.stringify(streams)})
        AS given ("accountId" uuid, "userId" uuid, epoch int, keep boolean, "ownAddresses" text[], source text, cursor jsonb,
          "lastArrival" bigint)
      ON CONFLICT (account_id) DO UPDATE SET (epoch, keep, own_addresses, source, cursor, last_arrival)
        = (excluded.epoch, excluded.keep, excluded.own_addresses, excluded.source, excluded.cursor, excluded.last_arrival)`);
  }

  const folders = newOrChanged(batch.folders.values(), before.folders, ({ id }) => String(id));
  if (folders.length > 0) {
    await connection.query(sql`
      INSERT INTO folder (id, account_id, path, former_paths, role, present, cursor, settled)
      SELECT * FROM json_to_recordset(${JSON.stringify(folders)})
        AS given (id int, "accountId" uuid, path text, "formerPaths" text[], role text, present boolean, cursor jsonb,
          settled boolean)
      ON CONFLICT (id) DO UPDATE SET (former_paths, role, present, cursor, settled)
        = (excluded.former_paths, excluded.role, excluded.present, excluded.cursor, excluded.settled)`);
  }

  // The batch replaces a placement that changes, so identity tells which did.
  const replaced = before.placements.filter((placement) => batch.placements.get(placementKey(placement)) !== placement);
  if (replaced.length > 0) {
    await connection.query(sql`
      DELETE FROM placement USING ${placesTable(replaced)}
      WHERE placement.folder_id = place.folder_id AND placement.key = place.key`);
  }
  const untouched = new Set(before.placements);
  const added = [...batch.placements.values()].filter((placement) => !untouched.has(placement));
  await copyRows(connection, 'placement', added, {
    ...PLACE_COLUMNS,
    message_id: column(UUID, ({ messageId }) => messageId),
    moved: column(BOOLEAN, ({ moved }) => moved),
    flags: column(TEXTS, ({ flags }) => flags),
  });
}

function newOrChanged<Row>(now: Iterable<Row>, before: readonly Row[], keyOf: (row: Row) => string): Row[] {
  const earlier = new Map(before.map((row) => [keyOf(row), row]));
  return [...now].filter((row) => !isDeepStrictEqual(row, earlier.get(keyOf(row))));
}
