/** What lies in one folder, and what has changed there, for a caller that keeps its own list of it. */
import { allows, type Scope } from '#model/grants';
import { sql, type Queryable, type Sql } from '#platform/database';
import type { CatalogueFolder } from '../catalogue.ts';
import { changeRecords, recordedSide } from '../changes/change-records.ts';
import { isVoid } from '../changes/void-states.ts';
import { door } from '../door.ts';
import type { QueryContext } from '../query/context.ts';
import type { FeedPosition } from '../tokens.ts';

export interface ListingRequest {
  scope: Scope;
  folder: string;
  /** Where the caller's list stands. Without it, or if too much has happened since, the listing is whole. */
  since?: FeedPosition;
  /** From here on it wants to know which messages have been out of the folder, however briefly. */
  absentSince?: FeedPosition;
  /** Messages to tell of in any case. */
  also: readonly string[];
}

export interface ListedMessage {
  id: string;
  /** Parted by spaces. */
  flags: string;
  /** It changes if the bytes that the grant gets do. */
  content: number;
}

export interface FolderListing {
  position: FeedPosition;
  /** The messages that it tells of, or null for all. Those that are not `inFolder` are not in it. */
  about: string[] | null;
  /** Oldest first. */
  inFolder: ListedMessage[];
  /** Those of `also` that the grant shows in some folder. */
  shown: string[];
  wereAbsent: string[];
}

/** Past this, listing everything is quicker. */
const MOST_CHANGES = 10_000;
const MOST_RECORDS_FOR_ABSENCE = 50_000;

export async function listFolder(
  connection: Queryable,
  context: QueryContext,
  { scope, folder, since, absentSince, also }: ListingRequest,
): Promise<FolderListing> {
  const { grant, catalogue } = context;
  const { generation, head } = catalogue;
  const isIt = ({ path }: CatalogueFolder): boolean => path === folder;
  const { placements, accounts } = door(grant, catalogue, scope, isIt);
  const folderIds = accounts.flatMap(({ folders }) => folders.filter(isIt).map(({ id }) => id));
  const idsOf = async (statement: Sql): Promise<string[]> =>
    (await connection.query<{ id: string }>(statement)).map(({ id }) => id);
  const isAfter = (number: number): Sql => sql`c.user_id = ${grant.userId} AND c.number > ${number}`;

  const isTold = since && head - since.number <= MOST_CHANGES && !(await isVoid(connection, context, since));
  const changed = isTold
    ? await connection.query<{ id: string; wasIn: boolean | null }>(sql`
        SELECT message_id AS id, bool_or(was_folder_ids && ${folderIds}::int[]) AS "wasIn" FROM projection.change c
        WHERE ${isAfter(since.number)} AND (was_folder_ids || now_folder_ids) && ${folderIds}::int[] GROUP BY message_id`)
    : null;
  const about = changed && [...changed.map(({ id }) => id), ...also];
  const content = allows(grant, 'content') ? sql`('x' || encode(t.blob, 'hex'))::bit(32)::int` : sql`0`;
  const inFolder =
    about?.length === 0
      ? []
      : await connection.query<ListedMessage>(sql`
          SELECT t.id, t.flags, ${content} AS content FROM (${placements()}) t
          ${about ? sql`WHERE t.id = ANY(${about}::uuid[])` : sql``} ORDER BY t.received_at, t.date, t.arrival, t.id`);
  const shown =
    also.length === 0
      ? []
      : await idsOf(
          sql`SELECT t.id FROM (${door(grant, catalogue, scope).messages}) t WHERE t.id = ANY(${also}::uuid[])`,
        );

  // A message that is read anew is recorded as going and coming back at one moment, and was never absent.
  const isReread = sql`c.now_folder_ids IS NULL AND EXISTS (SELECT FROM projection.change next
    WHERE next.user_id = c.user_id AND next.number = c.number + 1 AND next.message_id = c.message_id AND next.at = c.at)`;
  const isAllNew = isTold && since.number <= (absentSince?.number ?? 0) && !changed?.some(({ wasIn }) => wasIn);
  const wereAbsent =
    absentSince?.generation !== generation || absentSince.number >= head || inFolder.length === 0 || isAllNew
      ? []
      : await idsOf(sql`
          SELECT DISTINCT c.message_id AS id FROM ${changeRecords(grant)}
          WHERE ${isAfter(Math.max(absentSince.number, head - MOST_RECORDS_FOR_ABSENCE))}
            AND c.was_folder_ids && ${folderIds}::int[] AND live.id IS NOT NULL AND NOT (${isReread})
            AND NOT EXISTS (SELECT FROM (${door(grant, catalogue, scope, isIt, recordedSide('now')).placements()}) t OFFSET 0)`);
  return { position: { generation, number: head }, about, inFolder, shown, wereAbsent };
}
