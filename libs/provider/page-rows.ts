/** Finds the rows of one page, by the quickest of several ways that all give the same. */
import { sql, type Queryable, type Sql } from '#platform/database';
import type { GroupedTable } from './groups/grouped-table.ts';
import { amongRecent, byAddressIndex, hasFewMessages } from './people/newest-with-addresses.ts';
import type { Column } from './query/columns.ts';
import { isByRelevance, Order } from './query/order.ts';
import { DEFAULT_LIMIT } from './query/query.ts';
import { rowBytes, withinBytes } from './query/row-bytes.ts';
import type { QueryContext } from './query/context.ts';
import { selectList, type FoundRow } from './reader.ts';
import { amongNewestMatches } from './search/newest-matches.ts';
import { rank, type Border } from './search/ranking.ts';

/** `_more` says if another row follows. */
export type PageRow = FoundRow & { _place: string[]; _more: boolean };

export interface PageRows {
  /** One more than the limit, if there is one. */
  found: PageRow[];
  border: Border | undefined;
}

export async function pageRows(
  connection: Queryable,
  context: QueryContext,
  table: GroupedTable,
  columns: readonly Column[],
  cursor: { place: string[]; border?: Border } | undefined,
): Promise<PageRows> {
  const { userId } = context.grant;
  const { sort, limit = DEFAULT_LIMIT, offset = 0 } = context.query;
  const ranking = isByRelevance(sort) ? await rank(connection, table, userId, cursor?.border) : undefined;
  const order = new Order(table, sort, ranking?.relevance);
  const after = cursor ? order.after(cursor.place) : sql`true`;
  const wanted = offset + limit + 1;

  // The inner query picks the rows, so that columns are worked out for those alone.
  const pageOf = (from: Sql): Promise<PageRow[]> => {
    const rows = sql`SELECT * ${from} AND ${after} ORDER BY ${order.orderBy} LIMIT ${limit + 1} OFFSET ${offset}`;
    return connection.query(sql`
      SELECT ${selectList(columns)}, ${order.place} AS _place, t._more
      ${withinBytes(rows, order.orderBy, rowBytes(columns))}`);
  };
  const isFull = (rows: PageRow[]): boolean => rows.length > limit || rows.at(-1)?._more === true;
  const ifFull = async (from: Sql | undefined): Promise<PageRow[] | undefined> => {
    const rows = from && (await pageOf(from));
    return rows && isFull(rows) ? rows : undefined;
  };
  const run = async (matches: Sql): Promise<{ result: PageRow[]; filled: number }> => {
    const result = await pageOf(table.groupsOf?.(matches, after) ?? matches);
    return { result, filled: isFull(result) ? 1 : result.length / (limit + 1) };
  };

  const shortcut = async (): Promise<PageRow[] | undefined> => {
    if (ranking) return ranking.border === null ? pageOf(ranking.from) : ifFull(ranking.from);
    if (!order.isNewestFirst) return undefined;
    const search = table.byIndex?.();
    const period = cursor ? sql`t.date <= ${cursor.place[0]}::timestamptz` : sql`true`;
    if (table.everyones && !table.groupsOf) {
      const page = { after, orderBy: order.orderBy, wanted };
      const recent = (await hasFewMessages(connection, context)) ? undefined : amongRecent(table.from, userId, period);
      return (await ifFull(recent)) ?? pageOf(byAddressIndex(table.from, table.everyones, page));
    }
    if (!search) return ifFull(table.firstGroups?.(after, wanted));
    return amongNewestMatches(connection, search, userId, { wanted, period, run });
  };
  return { found: (await shortcut()) ?? (await pageOf(table.from)), border: ranking?.border };
}
