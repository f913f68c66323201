import type { Grant, Scope } from '#model/grants';
import type { BestMatches } from '#model/people';
import { sql } from '#platform/database';
import { Problem } from '#platform/problems';
import { Changes } from './changes/changes.ts';
import type { Download } from './content/downloads.ts';
import { BLOB_REF, type BlobRef } from './content/message-blobs.ts';
import { exportedMessages, type ExportedMessage } from './export/exported-messages.ts';
import { FolderViews } from './folder-views/folder-views.ts';
import { tableWithGroups } from './groups/grouped-table.ts';
import { pageRows, type PageRows } from './page-rows.ts';
import { scopeOf, type BytesPath, type ContentPath, type ListPath, type MessagesPath } from './path.ts';
import { addPeople, addressesMeant, whoIs } from './people/participants.ts';
import type { Column, Row } from './query/columns.ts';
import {
  DEFAULT_LIMIT,
  MESSAGE_FILTERS,
  PAGE_PARAMETERS,
  refuseParameters,
  SELECTION_PARAMETERS,
  type ContentQuery,
} from './query/query.ts';
import { ROW_BYTES_IN_AN_ANSWER } from './query/row-bytes.ts';
import { demand, type QueryContext } from './query/context.ts';
import { messagesTable } from './query/tables.ts';
import { accountsReached, type ReachedAccount } from './reach.ts';
import { countRows, Reader, withinParsingBudget, type ProviderParts } from './reader.ts';
import { Targets } from './targets.ts';
import type { FeedPosition } from './tokens.ts';

export interface Page {
  columns: Pick<Column, 'name' | 'type'>[];
  rows: Row[];
  next: string | null;
  state: string;
  total?: number;
  warnings?: string[];
}

export type Answer = Page | { count: number; state: string; warnings?: string[] };

export type RowsPath = Exclude<ContentPath, BytesPath>;

/** An answer, and from the same snapshot the accounts that the grant reaches under its path. */
export interface WithAccounts<Result> {
  answer: Result;
  accounts: ReachedAccount[];
}

interface Asked<Result> {
  answer: Result;
  context: QueryContext;
}

interface Found extends PageRows {
  columns: Column[];
  total: number | undefined;
  warnings: string[] | undefined;
  context: QueryContext;
}

// The same words for a message that does not exist and for one that the grant hides.
const notFound = (what: string): Problem => new Problem('not_found', `No ${what} with this id is within reach.`);

/** Answers a grant's questions about content. Aborting a call's signal cancels its work. */
export class Provider {
  readonly changes: Changes;
  readonly folderViews: FolderViews;
  private readonly reader: Reader;

  constructor(parts: ProviderParts) {
    this.reader = new Reader(parts);
    this.changes = new Changes(this.reader);
    this.folderViews = new FolderViews(this.reader);
  }

  async query(grant: Grant, path: RowsPath, query: ContentQuery, cancel: AbortSignal): Promise<Answer> {
    return (await this.ask(grant, path, query, cancel)).answer;
  }

  async querySourced(
    grant: Grant,
    path: RowsPath,
    query: ContentQuery,
    cancel: AbortSignal,
  ): Promise<WithAccounts<Answer>> {
    const { answer, context } = await this.ask(grant, path, query, cancel);
    return { answer, accounts: accountsReached(grant, context.catalogue, scopeOf(path)) };
  }

  /** The accounts that the grant reaches. It refuses a scope outside the grant as a query does. */
  accounts(grant: Grant, scope: Scope, cancel: AbortSignal): Promise<WithAccounts<{ state: string }>> {
    return this.reader.inTime([cancel], (signal) =>
      this.reader.snapshot(grant, {}, signal, (_connection, context) =>
        Promise.resolve({
          answer: { state: this.stateOf(context) },
          accounts: accountsReached(grant, context.catalogue, scope),
        }),
      ),
    );
  }

  /** Whom a name, an address or a number fits best, among those who take part in a list's messages. */
  whoIs(grant: Grant, path: ListPath, text: string, filters: ContentQuery, cancel: AbortSignal): Promise<BestMatches> {
    return this.reader.inTime([cancel], (signal) =>
      this.reader.snapshot(grant, { ...filters, participant: [text] }, signal, (connection, context) =>
        whoIs(connection, path, context),
      ),
    );
  }

  /** The addresses in a list's messages through which `participant` or `person` matches them. */
  addressesMeant(grant: Grant, path: ListPath, query: ContentQuery, cancel: AbortSignal): Promise<string[]> {
    return this.reader.inTime([cancel], (signal) =>
      this.reader.snapshot(grant, query, signal, (connection, context) => addressesMeant(connection, path, context)),
    );
  }

  /** A page of all that a grant covers, with the Junk, Trash and Drafts that it names. */
  async everythingCovered(grant: Grant, query: ContentQuery, cancel: AbortSignal): Promise<Page> {
    const path: RowsPath = {
      type: 'list',
      scope: { kind: 'all' },
      filters: [],
      participants: [],
      count: false,
      inAnyFolder: true,
    };
    return (await this.reader.inTime([cancel], (signal) => this.page(grant, path, query, signal))).answer;
  }

  download(grant: Grant, path: BytesPath, query: ContentQuery, cancel: AbortSignal): Promise<Download> {
    const { reader } = this;
    demand(grant, 'content', "A message's bytes");
    const onRows = [...PAGE_PARAMETERS, ...MESSAGE_FILTERS, ...SELECTION_PARAMETERS, 'group' as const];
    refuseParameters(query, onRows, "a message's bytes");
    return reader.inTime([cancel], async (signal) => {
      const [found] = await reader.snapshot(grant, query, signal, (connection, context) => {
        const { from } = messagesTable({ type: 'message', id: path.id }, context);
        return connection.query<{ blob: BlobRef }>(sql`SELECT ${BLOB_REF} AS blob ${from}`);
      });
      if (!found) throw notFound('message');
      const turn = reader.turnOf(grant.id, signal);
      if (path.type === 'raw') return reader.downloads.raw(found.blob, path.id, turn, cancel);
      return path.asText
        ? reader.downloads.text(found.blob, path.index, turn)
        : reader.downloads.attachment(found.blob, path.index, turn, cancel);
    });
  }

  /** All messages below a path, oldest first, with their bytes. It resolves, or refuses, before the first. */
  export(
    grant: Grant,
    path: MessagesPath,
    query: ContentQuery,
    cancel: AbortSignal,
  ): Promise<AsyncIterable<ExportedMessage>> {
    demand(grant, 'content', 'An export');
    return exportedMessages(this.reader, grant, path, query, cancel);
  }

  /** Lets `plan` find what some writes would touch, in one snapshot and within a query's time. */
  withTargets<Result>(grant: Grant, cancel: AbortSignal, plan: (targets: Targets) => Promise<Result>): Promise<Result> {
    return this.reader.inTime([cancel], (signal) =>
      this.reader.snapshot(grant, {}, signal, (connection, context) => plan(new Targets(connection, context))),
    );
  }

  /** Counts an answer against its grant's share of memory, until the function that it returns is called. */
  hold(grant: Grant, bytes: number): () => void {
    return this.reader.memory.hold(grant.id, bytes);
  }

  private ask(grant: Grant, path: RowsPath, query: ContentQuery, cancel: AbortSignal): Promise<Asked<Answer>> {
    return this.reader.inTime<Asked<Answer>>([cancel], (signal) =>
      path.type === 'list' && path.count
        ? this.count(grant, path, query, signal)
        : this.page(grant, path, query, signal),
    );
  }

  private count(grant: Grant, path: RowsPath, query: ContentQuery, signal: AbortSignal): Promise<Asked<Answer>> {
    refuseParameters(query, PAGE_PARAMETERS, 'a count');
    return this.reader.snapshot(grant, query, signal, async (connection, context) => {
      const table = await tableWithGroups(connection, path, context);
      const count = await countRows(connection, table);
      return { answer: { count, state: this.stateOf(context), warnings: table.warnings }, context };
    });
  }

  private async page(grant: Grant, path: RowsPath, query: ContentQuery, signal: AbortSignal): Promise<Asked<Page>> {
    const { reader } = this;
    const { limit = DEFAULT_LIMIT, offset = 0 } = query;
    const isWhole = path.type === 'message' || path.type === 'thread';
    if (query.cursor !== undefined) refuseParameters(query, ['offset'], 'a query with a cursor');
    const cursor = query.cursor === undefined ? undefined : reader.tokens.openCursor(grant, path, query, query.cursor);
    const firstPage = cursor && ((): FeedPosition => reader.tokens.openState(grant, cursor.state));

    const find = (): Promise<Found> =>
      reader.snapshot(grant, query, signal, async (connection, context) => {
        const table = await tableWithGroups(connection, path, context, firstPage);
        const columns = table.columns.shown(query.columns, isWhole);
        const rows = await pageRows(connection, context, table, columns, cursor);
        const total = query.total ? await countRows(connection, table) : undefined;
        return { ...rows, columns, total, context, warnings: table.warnings };
      });
    const { columns, found, total, context, warnings, border } = await reader.memory.run(
      grant.id,
      ROW_BYTES_IN_AN_ANSWER,
      signal,
      find,
    );
    if (isWhole && found.length === 0 && !cursor && offset === 0) throw notFound(path.type);

    const onPage = withinParsingBudget(found.slice(0, limit), (row) => row);
    addPeople(onPage, context);
    const rows = await reader.complete(onPage, columns, reader.turnOf(grant.id, signal), query.asMarkdown);
    const last = onPage[rows.length - 1];
    const state = cursor?.state ?? this.stateOf(context);
    const answer = {
      columns: columns.map(({ name, type }) => ({ name, type })),
      rows,
      next: last?._more ? reader.tokens.sealCursor(grant, path, query, { place: last._place, state, border }) : null,
      state,
      total,
      warnings,
    };
    return { answer, context };
  }

  private stateOf({ grant, catalogue }: QueryContext): string {
    return this.reader.tokens.sealState(grant, { generation: catalogue.generation, number: catalogue.head });
  }
}
