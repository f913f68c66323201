/**
 * A table of messages with one row for each group. There are two ways to the same rows. `from` sorts all matches into
 * their groups, which suits every order and count. `firstGroups` walks the newest matches, and looks up for each whether
 * another of its group is preferred, so a page costs the same in a mailbox of any size.
 */
import { allOf, sql, type Queryable, type Sql } from '#platform/database';
import type { BytesPath, ContentPath, MessagesPath } from '../path.ts';
import { withNameKeys } from '../people/conditions.ts';
import { peopleTable } from '../people/people-table.ts';
import { GROUPS } from '../query/columns.ts';
import { refuseParameters } from '../query/query.ts';
import { demand, type QueryContext } from '../query/context.ts';
import { messageQuery, accountsTable, foldersTable, messagesTable, type Table } from '../query/tables.ts';
import type { FeedPosition } from '../tokens.ts';
import { arrivalsSince } from './arrivals.ts';
import { groupColumns } from './group-columns.ts';
import { forOwn, GROUPINGS, sourceOf, type Grouping } from './groupings.ts';

/** Past this many matches for each row that is wanted, the groups are so large that sorting them all is the safer bet. */
const MATCHES_FOR_A_ROW = 40;
const MOST_MATCHES_WALKED = 20_000;

export interface GroupedTable extends Table {
  /**
   * For the order "date desc": a `from` with the first rows that are `after` a place, or none where that would not pay.
   * If it fills a page, that is the very page that the table's own `from` gives.
   */
  firstGroups?: (after: Sql, wanted: number) => Sql | undefined;
  /** For the same order: a `from` with the rows that some of the matches stand for. */
  groupsOf?: (matches: Sql, after: Sql) => Sql;
}

/** A path's table, in groups if the query asks for them. `firstPage` gives the position at which a cursor began. */
export async function tableWithGroups(
  connection: Queryable,
  path: Exclude<ContentPath, BytesPath>,
  context: QueryContext,
  firstPage?: () => FeedPosition,
): Promise<GroupedTable> {
  if (path.type === 'accounts' || path.type === 'folders' || path.type === 'people') {
    refuseParameters(context.query, ['group'], `a list of ${path.type}`);
    if (path.type === 'folders') return foldersTable(path.account, context);
    return path.type === 'people' ? peopleTable(context) : accountsTable(context);
  }
  const named = await withNameKeys(connection, path, context);
  const table = messagesTable(path, named);
  if (context.query.group === undefined) return table;
  demand(context.grant, 'headers', 'A group');
  return grouped(table, path, named, firstPage ? await arrivalsSince(connection, path, context, firstPage()) : []);
}

function grouped(matches: Table, path: MessagesPath, context: QueryContext, leftOut: readonly string[]): GroupedTable {
  const asked = context.query.group?.split(',') ?? [];
  const groups = GROUPS.filter((group) => asked.includes(group));
  const groupings = groups.map((group) => GROUPINGS[group]);
  const query = messageQuery(path, context);
  const { through, onState, besidesSearch, search } = query;
  const takesPart = leftOut.length > 0 ? sql`t.id <> ALL(${leftOut}::uuid[])` : sql`true`;

  const isMatch = allOf([onState, besidesSearch, search?.matchesInTurn ?? sql`true`]);
  // Each grouping folds what the one before it has kept.
  const isKept = groupings.reduce((keptSoFar, { rivals, isMember, isPreferred }) => {
    const preferred = sql`SELECT true FROM (${through(sourceOf(rivals)).messages}) t
      WHERE ${isMember} AND ${isPreferred} AND ${isMatch} AND ${keptSoFar}`;
    return sql`${keptSoFar} AND ${forOwn(preferred)} IS NULL`;
  }, takesPart);

  const walk = (from: Sql, after: Sql, end: Sql): Sql =>
    sql`FROM (SELECT * ${from} AND ${after} ORDER BY t.date DESC, t.arrival DESC, t.id DESC ${end}) t WHERE ${isKept}`;
  const all = sql`${matches.from} AND ${takesPart}`;
  const beforeLast = groupings.slice(0, -1).reduce(fold, all);
  return {
    ...matches,
    columns: matches.columns.with(groupColumns(groups, query)),
    ranked: matches.ranked && { ...matches.ranked, rows: sql`${matches.ranked.rows} AND ${isKept}` },
    from: sql`FROM (${through().messages}) t WHERE t.id = ANY(ARRAY(SELECT t.id ${groupings.reduce(fold, all)}))`,
    count: sql`SELECT count(*) FROM (SELECT DISTINCT ${groupings.at(-1)?.key} ${beforeLast}) t`,
    firstGroups: (after, wanted) =>
      2 * wanted > MOST_MATCHES_WALKED
        ? undefined
        : walk(matches.from, after, sql`LIMIT ${Math.min(MOST_MATCHES_WALKED, wanted * MATCHES_FOR_A_ROW)}`),
    groupsOf: (some, after) => walk(some, after, sql`OFFSET 0`),
  };
}

function fold(from: Sql, { key, preference }: Grouping): Sql {
  return sql`FROM (SELECT DISTINCT ON (${key}) t.id, t.date, t.arrival, t.thread_id ${from} ORDER BY ${key}, ${preference}) t`;
}
