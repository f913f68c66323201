import type { Grant } from '#model/grants';
import type { MessageKind } from '#model/messages';
import { sql } from '#platform/database';
import { pacer } from '#platform/timing';
import { BLOB_REF, type BlobRef } from '../content/message-blobs.ts';
import type { MessagesPath } from '../path.ts';
import { addPeople } from '../people/participants.ts';
import type { Row } from '../query/columns.ts';
import { Order } from '../query/order.ts';
import type { ContentQuery } from '../query/query.ts';
import { rowBytes, withinBytes } from '../query/row-bytes.ts';
import { messagesTable } from '../query/tables.ts';
import type { Folder } from '../reach.ts';
import { selectList, type Reader } from '../reader.ts';
import { ExportedContent } from './exported-content.ts';

export interface ExportedMessage {
  row: Row;
  kind: MessageKind;
  /** The folders in which the grant covers it. */
  folders: Folder[];
  /** Those of its account. */
  ownAddresses: string[];
  content: ExportedContent;
}

interface ExportPage {
  messages: { row: Row; ref: BlobRef; folders: Folder[]; ownAddresses: string[] }[];
  place?: string[];
}

const PAGE_ROWS = 200;
const PAGE_BYTES = 256 * 1024;

export async function exportedMessages(
  reader: Reader,
  grant: Grant,
  path: MessagesPath,
  query: ContentQuery,
  cancel: AbortSignal,
): Promise<AsyncIterable<ExportedMessage>> {
  const nextPage = (after?: string[]): Promise<ExportPage> =>
    reader.inTime([cancel], (signal) => pageAfter(reader, grant, path, query, after, signal));
  // A share of its own, so that exports that are not read leave their grant's queries alone.
  const turn = reader.turnOf(`export ${grant.id}`, cancel);
  const pace = pacer();
  async function* from(first: ExportPage): AsyncIterable<ExportedMessage> {
    for (let page = first; page.messages.length > 0; page = await nextPage(page.place)) {
      const load = reader.exportBlobs.inOrder(page.messages.map(({ ref }) => ref));
      for (const { ref, ...message } of page.messages) {
        // Hundreds of small messages come with one read.
        await pace();
        yield { ...message, kind: ref.kind, content: new ExportedContent(reader, ref, () => load(ref), turn) };
      }
    }
  }
  return from(await nextPage());
}

/** Each page has a snapshot of its own, so that a slow download holds nothing in the database. */
function pageAfter(
  reader: Reader,
  grant: Grant,
  path: MessagesPath,
  query: ContentQuery,
  after: string[] | undefined,
  signal: AbortSignal,
): Promise<ExportPage> {
  return reader.snapshot(grant, query, signal, async (connection, context) => {
    const table = messagesTable(path, context);
    const order = new Order(table, 'date asc');
    const columns = [
      ...table.columns.shown(undefined, false),
      ...table.columns.shown('problem,answered,keywords', false),
    ];
    const rows = sql`SELECT * ${table.from} AND ${after ? order.after(after) : sql`true`}
      ORDER BY ${order.orderBy} LIMIT ${PAGE_ROWS}`;
    const found = await connection.query<Row & { _blob: BlobRef; _place: string[] }>(sql`
      SELECT ${selectList(columns)}, ${BLOB_REF} AS _blob, ${order.place} AS _place
      ${withinBytes(rows, order.orderBy, rowBytes(columns, true), PAGE_BYTES)}`);
    addPeople(found, context);
    const accounts = new Map(context.catalogue.accounts.map((account) => [account.id, account]));
    const messages = found.map(({ _blob: ref, _place, ...row }) => {
      const { folders = [], ownAddresses = [] } = accounts.get(ref.accountId) ?? {};
      return {
        row,
        ref,
        ownAddresses,
        folders: folders.filter(({ path }) => (row.folders as string[]).includes(path)),
      };
    });
    return { messages, place: found.at(-1)?._place };
  });
}
