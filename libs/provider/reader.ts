import { setImmediate } from 'node:timers/promises';
import type { Grant } from '#model/grants';
import type { MailParser, Turn } from '#parsing/parser';
import type { BlobStore } from '#pipeline/blobs';
import { readProjection } from '#pipeline/projections';
import { joinSql, rawSql, sql, type Database, type Queryable, type Secrets, type Sql } from '#platform/database';
import { Problem } from '#platform/problems';
import { KeyedSemaphore, withDeadline } from '#platform/timing';
import { loadCatalogue } from './catalogue.ts';
import { AttachmentTexts } from './content/attachment-texts.ts';
import { Bodies } from './content/bodies.ts';
import { Downloads } from './content/downloads.ts';
import { Layouts } from './content/layouts.ts';
import { MemoryBudget } from './content/memory-budget.ts';
import { BLOB_REF, MessageBlobs, type BlobRef } from './content/message-blobs.ts';
import { ExportTurns } from './export/export-turns.ts';
import { AddressBooks } from './people/address-books.ts';
import { needsBlob, type Column, type Row } from './query/columns.ts';
import type { ContentQuery } from './query/query.ts';
import type { QueryContext, QueryLimits } from './query/context.ts';
import type { Table } from './query/tables.ts';
import { Tokens } from './tokens.ts';

export interface ProviderParts {
  database: Database;
  blobs: BlobStore;
  secrets: Secrets;
  parser: MailParser;
  limits: QueryLimits & { queryTimeoutSeconds: number };
}

/** A row as `selectList` gives it. */
export type FoundRow = Row & { _blob?: BlobRef };

const MEMORY = { total: 192 * 1024 * 1024, share: 48 * 1024 * 1024 };
/** An answer that needs its mails parsed ends early past this, and the next one leads on. */
const PARSED_BYTES_IN_AN_ANSWER = 64 * 1024 * 1024;
/** Half of the readers' connections, so that one grant's slow queries leave room for the others. */
const QUERIES_OF_A_GRANT = 6;

/** What queries and feeds share: one snapshot under a time limit, and rows as callers get them. */
export class Reader {
  readonly tokens: Tokens;
  readonly memory = new MemoryBudget(MEMORY);
  /** Exports wait for their reads in a line of their own. */
  readonly exportBlobs: MessageBlobs;
  readonly bodies: Bodies;
  readonly downloads: Downloads;
  private readonly texts: AttachmentTexts;
  private readonly addressBooks = new AddressBooks();
  private readonly turns = new KeyedSemaphore(QUERIES_OF_A_GRANT);

  constructor(private readonly parts: ProviderParts) {
    this.tokens = new Tokens(parts.secrets);
    this.exportBlobs = new MessageBlobs(parts.blobs, new ExportTurns());
    const blobs = new MessageBlobs(parts.blobs);
    const layouts = new Layouts(blobs, parts.parser);
    this.bodies = new Bodies(blobs, layouts, parts.parser, this.memory);
    this.texts = new AttachmentTexts(parts.database, blobs, parts.parser.background, this.memory);
    this.downloads = new Downloads(blobs, layouts, parts.parser, this.memory, this.texts);
  }

  /** One message may take half of a query's time, so that an answer can still say that it was too slow. */
  turnOf(caller: string, signal: AbortSignal): Required<Turn> {
    return { caller, signal, deadlineMs: (this.parts.limits.queryTimeoutSeconds * 1000) / 2 };
  }

  inTime<Result>(signals: readonly AbortSignal[], work: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
    const seconds = this.parts.limits.queryTimeoutSeconds;
    const tooLate = (): Problem =>
      new Problem('query_timeout', `The query ran past the limit of ${seconds} s. Narrow it, or ask for less.`);
    return withDeadline(seconds * 1000, signals, work, tooLate);
  }

  snapshot<Result>(
    grant: Grant,
    query: ContentQuery,
    signal: AbortSignal,
    work: (connection: Queryable, context: QueryContext) => Promise<Result>,
  ): Promise<Result> {
    const { database, limits } = this.parts;
    const ask = async (connection: Queryable): Promise<Result> => {
      const catalogue = await loadCatalogue(connection, grant.userId);
      const people = await this.addressBooks.of(connection, grant, catalogue);
      return work(connection, { grant, catalogue, people, query, limits });
    };
    return this.turns.take(() => readProjection(database, ask, signal), signal, grant.id);
  }

  /**
   * Adds the columns that come from the blob, and leaves only those that were asked for. It may end early, but never
   * before the first row.
   */
  async complete(
    found: readonly FoundRow[],
    columns: readonly Column[],
    turn: Required<Turn>,
    markdown = false,
  ): Promise<Row[]> {
    const asks = (wanted: string): boolean => columns.some(({ name }) => name === wanted);
    const refs = found.flatMap(({ _blob }) => _blob ?? []);
    const bodies = await this.bodies.of(refs, { html: asks('html'), newText: asks('newText'), markdown }, turn);
    const rows: Row[] = [];
    // Long files must not cost a page its answer, so past this its further rows get no excerpt from theirs.
    const until = performance.now() + turn.deadlineMs / 2;
    const textsOf = async ({ _blob }: FoundRow): Promise<string[]> =>
      _blob && performance.now() < until ? this.texts.indexed(_blob, turn) : [];
    for (const [index, row] of found.slice(0, refs.length > 0 ? bodies.length : undefined).entries()) {
      const body = bodies[index];
      // Programs rely on `text` being a string.
      const values: Row = body ? { ...row, ...body, text: body.text ?? '', problem: body.problem ?? row.problem } : row;
      const shown: Row = {};
      for (const { name, derive } of columns)
        shown[name] = derive ? await derive(values, () => textsOf(row)) : values[name];
      rows.push(shown);
      // An excerpt takes a pass over the text, so other callers get their turn in between.
      if (columns.some(({ derive }) => derive)) await setImmediate();
    }
    return rows;
  }
}

export function selectList(columns: readonly Column[]): Sql {
  const selected = columns.flatMap(({ name, value }) => (value ? sql`${value} AS "${rawSql(name)}"` : []));
  return joinSql(columns.some(needsBlob) ? [...selected, sql`${BLOB_REF} AS _blob`] : selected, ', ');
}

export async function countRows(connection: Queryable, { from, count }: Table): Promise<number> {
  const [row] = await connection.query<{ count: number }>(count ?? sql`SELECT count(*) ${from}`);
  return row?.count ?? 0;
}

/** The first of some items, and as many after it as can be parsed for one answer. */
export function withinParsingBudget<Item>(items: Item[], rowOf: (item: Item) => FoundRow | undefined): Item[] {
  let bytes = 0;
  const over = items.findIndex((item) => (bytes += rowOf(item)?._blob?.size ?? 0) > PARSED_BYTES_IN_AN_ANSWER);
  return over < 0 ? items : items.slice(0, Math.max(1, over));
}
