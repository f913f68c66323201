/** What each path reads, as a table under the alias `t`. All of them come through the door. */
import { isJunkTrashOrDrafts, namesFolder, resolveTime } from '#model/grants';
import { WAITING_MESSAGES } from '#pipeline/projections';
import { allOf, sql, type Sql } from '#platform/database';
import type { CatalogueFolder } from '../catalogue.ts';
import { isCurrent } from '../current.ts';
import { door, type Door, type Source } from '../door.ts';
import { scopeOf, scopeOfAccount, type MessagesPath } from '../path.ts';
import { asksForIndexed, participantsSql } from '../people/conditions.ts';
import { filterSql } from '../rules/filing.ts';
import { searchFor, type Search } from '../search/search.ts';
import { ACCOUNT_COLUMNS, Columns, FOLDER_COLUMNS, MESSAGE_COLUMNS } from './columns.ts';
import { demand, selectionOf, withinLength, type QueryContext } from './context.ts';
import { givenAmong, MESSAGE_FILTERS, refuseParameters, SELECTION_PARAMETERS } from './query.ts';

export interface Table {
  /** `FROM … t WHERE …` */
  from: Sql;
  /** A quicker query for its `count` than one over `from`. */
  count?: Sql;
  /** Null unless it is a search that needs some word. */
  byIndex?: () => IndexedSearch | null;
  /** For any `q`: a `from` with its `matches`, one with `rows` to be picked by their ids, and the score of a match `t`. */
  ranked?: { matches: Sql; rows: Sql; score: () => Sql };
  /** For a list of some people's messages: a `from` without that condition. */
  everyones?: Sql;
  /** About the parts of its `q` that were not understood. */
  warnings?: string[];
  columns: Columns;
  defaultSort: string;
  /** A column that is unique, and so ends every order. */
  key: string;
  /** A whole number that orders rows which are otherwise tied, before `key` does. */
  arrival?: Sql;
}

export interface IndexedSearch {
  /** Each is a `tsquery`. */
  terms: string[];
  /** Its conditions on `t.date`. */
  period: Sql;
  /** A `from` with the matches among messages that have those terms. */
  fromAmong: (ids: readonly string[]) => Sql;
}

const ON_CONTENT = [...MESSAGE_FILTERS, ...SELECTION_PARAMETERS].filter((parameter) => parameter !== 'folder');
export const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

/** A path and its filters, taken apart so that the feed can put them to a message's past states too. */
export interface MessageQuery {
  columns: Columns;
  /** The door to the message table, or to another source with its columns. */
  through: (source?: Source) => Door;
  /** The same door, but it also takes in the folders that a list without `folder` does. */
  throughUnfiltered: (source: Source) => Door;
  /** Over `t`: what a change record alone can answer, and what needs the message's content. */
  onState: Sql;
  onContent: Sql;
  /** The two parts of `onContent`. */
  search: Search | undefined;
  besidesSearch: Sql;
}

export function messageQuery(path: MessagesPath, context: QueryContext): MessageQuery {
  const { grant, catalogue, query } = context;
  const isPlainCount = path.type === 'list' && path.count && path.participants.length === 0;
  if (!isPlainCount || query.among || givenAmong(query, [...MESSAGE_FILTERS, ...SELECTION_PARAMETERS])) {
    demand(grant, 'headers', 'Anything but a count with in, out, read or unread');
  }

  const inAnyFolder = path.type === 'message' || (path.type === 'list' && path.inAnyFolder === true);
  const search = searchOf(context);
  const lyingIn = (folder: CatalogueFolder): boolean =>
    query.folder
      ? namesFolder(query.folder, folder.path)
      : inAnyFolder || !isJunkTrashOrDrafts(folder.role) || search?.asksFor(folder) === true;
  const columns = new Columns(
    MESSAGE_COLUMNS.map((column) => (column.name === 'match' ? { ...column, ...search?.matchColumn } : column)),
    grant,
  );
  const participants = participantsSql(path, context);
  const dates = dateConditions(context);
  const besidesSearch = allOf([participants, ...dates, selectionOf(context, columns)]);
  return {
    columns,
    through: (source) => door(grant, catalogue, scopeOf(path), lyingIn, source),
    throughUnfiltered: (source) =>
      door(grant, catalogue, scopeOf(path), (folder) => lyingIn(folder) || !isJunkTrashOrDrafts(folder.role), source),
    onState: pathCondition(path),
    onContent: search ? allOf([besidesSearch, search.matches]) : besidesSearch,
    search,
    besidesSearch,
  };
}

export function messagesTable(path: MessagesPath, context: QueryContext): Table {
  const { columns, through, onState, onContent, search, besidesSearch } = messageQuery(path, context);
  const defaultSort = path.type === 'thread' ? 'date asc' : 'date desc';
  const isOwn = sql`user_id = ${context.grant.userId}`;
  // This only lets indexes find the candidates, under either kind of thread id that the door gives.
  const candidates =
    path.type === 'thread' && UUID.test(path.id)
      ? sql`t.id IN (SELECT id FROM projection.message WHERE thread_id = ${path.id} AND ${isOwn}
          UNION SELECT id FROM projection.thread_key JOIN projection.message ON id = message_id
          WHERE key = ${path.id} AND ${isOwn})`
      : sql`true`;
  const { messages, tallies } = through();
  const asksOfContent = context.query.among !== undefined || givenAmong(context.query, ON_CONTENT) !== undefined;
  const isTallied = path.type === 'list' && path.participants.length === 0 && !asksOfContent;
  const fromWith = (content: Sql): Sql => sql`FROM (${messages}) t WHERE ${onState} AND ${content} AND ${candidates}`;
  const from = fromWith(onContent);
  return {
    from,
    byIndex: () => {
      const indexed = search?.byIndex();
      if (!search || !indexed) return null;
      return {
        terms: indexed.terms,
        period: allOf([...dateConditions(context), ...search.dates]),
        fromAmong: (ids) => fromWith(allOf([sql`t.id = ANY(${ids}::uuid[])`, besidesSearch, indexed.rest])),
      };
    },
    everyones: !search && asksForIndexed(context) ? fromWith(sql`true`) : undefined,
    ranked: search && { matches: from, rows: fromWith(sql`true`), score: search.score },
    warnings: search?.warnings.length ? search.warnings : undefined,
    count: isTallied ? sql`SELECT coalesce(sum(messages), 0) AS count FROM (${tallies}) t WHERE ${onState}` : undefined,
    columns,
    defaultSort,
    key: 'id',
    arrival: sql`t.arrival`,
  };
}

function pathCondition(path: MessagesPath): Sql {
  if (path.type === 'list') return allOf(path.filters.map((filter) => filterSql(filter, sql`t.read`, sql`t.outgoing`)));
  if (!UUID.test(path.id)) return sql`false`;
  return path.type === 'message' ? sql`t.id = ${path.id}` : sql`t.thread_id = ${path.id}`;
}

function dateConditions({ catalogue, query }: QueryContext): Sql[] {
  const conditions: Sql[] = [];
  if (query.since !== undefined) conditions.push(sql`t.date >= ${resolveTime(query.since, catalogue.now)}`);
  if (query.until !== undefined) conditions.push(sql`t.date < ${resolveTime(query.until, catalogue.now)}`);
  return conditions;
}

function searchOf({ grant, catalogue, query, limits }: QueryContext): Search | undefined {
  const { q, stem, tz } = query;
  if (q === undefined) {
    refuseParameters(query, ['stem', 'tz'], 'a query without "q"');
    return undefined;
  }
  demand(grant, 'content', 'Searching');
  const options = { catalogue, isOwner: grant.isOwner, maxDepth: limits.maxQueryDepth, stem, tz };
  return searchFor(withinLength('q', q, limits), options);
}

export function accountsTable(context: QueryContext): Table {
  refuseParameters(context.query, MESSAGE_FILTERS, 'the list of accounts');
  const { accounts, messages } = door(context.grant, context.catalogue, { kind: 'all' });
  const columns = new Columns(ACCOUNT_COLUMNS, context.grant);
  // All phones are one account to a caller, which has an address only if they have one between them.
  const rows = JSON.stringify(
    accounts.map(({ name, kind, address, sync }) => ({ name, kind, address, current: isCurrent({ sync }) })),
  );
  // PostgreSQL leaves this out of a query that does not use the column.
  const waiting = sql`SELECT count(*) FROM (${messages}) shown
    WHERE shown.account = name AND shown.id IN (SELECT message_id FROM (${WAITING_MESSAGES}) waiting
      WHERE account_id = ANY(${accounts.map(({ id }) => id)}::uuid[]))`;
  const from = sql`FROM (
      SELECT name, kind, CASE WHEN count(DISTINCT address) = 1 THEN min(address) END AS address,
        bool_and(current) AS current, (${waiting}) AS indexing
      FROM json_to_recordset(${rows}) AS account (name text, kind text, address text, current boolean) GROUP BY name, kind) t
    WHERE ${selectionOf(context, columns)}`;
  return { from, columns, defaultSort: 'name asc', key: 'name' };
}

export function foldersTable(account: string, context: QueryContext): Table {
  demand(context.grant, 'headers', 'A list of folders');
  refuseParameters(context.query, MESSAGE_FILTERS, 'a list of folders');
  const { tallies, accounts, wholeFolders } = door(context.grant, context.catalogue, scopeOfAccount(account));
  const folders = accounts
    .flatMap((each) => each.folders)
    .map((folder) => ({
      name: folder.path,
      role: folder.role,
      always: folder.present && wholeFolders.includes(folder),
    }));
  const columns = new Columns(FOLDER_COLUMNS, context.grant);
  const from = sql`FROM (
      SELECT DISTINCT name, role, coalesce(total, 0) AS total, coalesce(unread, 0) AS unread
      FROM json_to_recordset(${JSON.stringify(folders)}) AS folder (name text, role text, always boolean)
      LEFT JOIN (
        SELECT name, sum(messages) AS total, sum(messages) FILTER (WHERE NOT read) AS unread
        FROM (${tallies}) AS tally, unnest(folders) AS name GROUP BY name) AS counts USING (name)
      WHERE always OR total > 0) t
    WHERE ${selectionOf(context, columns)}`;
  return { from, columns, defaultSort: 'name asc', key: 'name' };
}
