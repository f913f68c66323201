/** The statements on `message` and the tables that hang on it. */
import { derivedId, ENVELOPE_IN_COPY_KEY } from '#model/events';
import type { Summary } from '#parsing/mime';
import {
  BIGINT,
  BOOLEAN,
  BYTES,
  column,
  copyRows,
  HEX_BYTES,
  INTEGER,
  INTEGERS,
  JSON_TEXT,
  Notifications,
  sql,
  TEXT,
  TEXTS,
  TIME,
  UUID,
  UUIDS,
  type Column,
  type Connection,
  type Queryable,
  type Sql,
} from '#platform/database';
import { isStorableTime } from '#platform/problems';
import { countNames } from './names.ts';
import type { MessageState, PlacedEvent } from './projection-batch.ts';

export interface MessageVersion {
  id: string;
  userId: string;
  accountId: string;
  threadId: string;
  threadKeys: string[];
  arrival: number;
  sender: string | null;
  /** Those of a stored row stay in PostgreSQL's binary form: they are only passed on, and may be 100,000. */
  addresses: string[] | Buffer;
  blob: string;
  secret: boolean;
  whole: boolean;
  vouchers: string[];
  state: MessageState;
}

/** A row keeps its references only as digests, so a summary that is taken from one brings those along. */
export type RowSummary = Summary & { threadKeys?: string[] };

export interface NewMessage extends MessageVersion {
  origin: PlacedEvent;
  summary: Summary;
}

export const ADDRESSES = {
  write: (out: Parameters<typeof TEXTS.write>[0], value: MessageVersion['addresses']): void =>
    Buffer.isBuffer(value) ? BYTES.write(out, value) : TEXTS.write(out, value),
};

/** A clock that was never set gives 1970. A date beyond tomorrow would pin a mail to the top of every list. */
const EARLIEST_DATE = Date.UTC(1971, 0);
const CLOCK_SKEW_MS = 24 * 3600_000;

export async function loadMessages(
  connection: Queryable,
  ids: readonly string[] | Sql,
): Promise<Map<string, MessageVersion>> {
  if (Array.isArray(ids) && ids.length === 0) return new Map();
  const rows = await connection.query<MessageVersion>(sql`
    SELECT id, user_id AS "userId", account_id AS "accountId", thread_id AS "threadId",
      thread_keys::text[] AS "threadKeys", arrival, sender, array_send(addresses) AS addresses,
      encode(blob, 'hex') AS blob, secret, whole, vouchers,
      json_build_object('receivedAt', (extract(epoch FROM received_at) * 1000)::bigint,
        'folderIds', folder_ids, 'readIn', read_in, 'flaggedIn', flagged_in, 'answeredIn', answered_in,
        'otherFlags', other_flags) AS state
    FROM message WHERE id = ANY((${ids})::uuid[])`);
  return new Map(rows.map((row) => [row.id, row]));
}

export async function deleteMessages(connection: Queryable, ids: readonly string[]): Promise<void> {
  if (ids.length === 0) return;
  await countNames(connection, ids, -1);
  await connection.query(sql`
    WITH gone AS (DELETE FROM message WHERE id = ANY(${ids}::uuid[]) RETURNING id, thread_keys),
      words AS (DELETE FROM search_text WHERE message_id = ANY(${ids}::uuid[])),
      queued AS (DELETE FROM unfinished_message WHERE message_id = ANY(${ids}::uuid[]))
    DELETE FROM thread_key WHERE (key, message_id) IN (SELECT unnest(thread_keys), id FROM gone)`);
  // After `search_text`, in the order in which `indexDocuments` locks the two.
  await connection.query(sql`DELETE FROM unindexed_message WHERE message_id = ANY(${ids}::uuid[])`);
}

export async function updateMessages(connection: Queryable, messages: readonly MessageVersion[]): Promise<void> {
  if (messages.length === 0) return;
  const rows = messages.map(({ id, threadId, state }) => ({
    id,
    threadId,
    ...state,
    receivedAt: new Date(storableTime(state.receivedAt)),
  }));
  await connection.query(sql`
    WITH updated AS (
      UPDATE message SET thread_id = "threadId", received_at = "receivedAt",
        date = CASE WHEN dated THEN date ELSE "receivedAt" END,
        folder_ids = "folderIds", read_in = "readIn", flagged_in = "flaggedIn", answered_in = "answeredIn",
        other_flags = "otherFlags"
      FROM json_to_recordset(${JSON.stringify(rows)}) AS given
        (id uuid, "threadId" uuid, "receivedAt" timestamptz, "folderIds" int[], "readIn" int[], "flaggedIn" int[],
          "answeredIn" int[], "otherFlags" text[])
      WHERE message.id = given.id RETURNING message.id, dated, (extract(epoch FROM date) * 1000)::bigint AS ms)
    UPDATE search_text SET date_ms = ms FROM updated WHERE NOT dated AND message_id = id AND date_ms <> ms`);
}

const MESSAGE_COLUMNS: Record<string, Column<NewMessage>> = {
  id: column(UUID, ({ id }) => id),
  user_id: column(UUID, ({ userId }) => userId),
  account_id: column(UUID, ({ accountId }) => accountId),
  thread_id: column(UUID, ({ threadId }) => threadId),
  thread_keys: column(UUIDS, ({ threadKeys }) => threadKeys),
  date: column(TIME, dateOf),
  arrival: column(BIGINT, ({ arrival }) => arrival),
  dated: column(BOOLEAN, (message) => plausibleDate(message) !== null),
  received_at: column(TIME, ({ state }) => storableTime(state.receivedAt)),
  size: column(BIGINT, ({ origin }) => origin.data.size),
  bare_line_feeds: column(INTEGER, ({ summary }) => summary.bareLineFeeds),
  has_attachments: column(BOOLEAN, ({ summary }) => summary.hasAttachments),
  headers_only: column(BOOLEAN, ({ origin }) => origin.data.headersOnly),
  folder_ids: column(INTEGERS, ({ state }) => state.folderIds),
  read_in: column(INTEGERS, ({ state }) => state.readIn),
  flagged_in: column(INTEGERS, ({ state }) => state.flaggedIn),
  answered_in: column(INTEGERS, ({ state }) => state.answeredIn),
  other_flags: column(TEXTS, ({ state }) => state.otherFlags),
  blob: column(HEX_BYTES, ({ blob }) => blob),
  sender: column(TEXT, ({ sender }) => sender),
  addresses: column(ADDRESSES, ({ addresses }) => addresses),
  people: column(TEXT, ({ summary }) => summary.people),
  subject: column(TEXT, ({ summary }) => summary.subject),
  header_message_id: column(TEXT, ({ summary }) => summary.messageId),
  snippet: column(TEXT, ({ summary }) => summary.snippet),
  participants: column(JSON_TEXT, ({ summary }) => summary.participants),
  attachments: column(JSON_TEXT, ({ summary }) => summary.attachments),
  problem: column(TEXT, ({ summary }) => summary.problem),
  secret: column(BOOLEAN, ({ secret }) => secret),
  whole: column(BOOLEAN, ({ whole }) => whole),
  vouchers: column(TEXTS, ({ vouchers }) => vouchers),
  parts: column(JSON_TEXT, ({ summary }) => summary.parts),
  bulk: column(BOOLEAN, ({ summary }) => summary.bulk ?? false),
  reply_to: column(JSON_TEXT, ({ summary }) => summary.replyTo),
  copy_key: column(UUID, copyKeyOf),
  bounce_of: column(TEXT, ({ summary }) => summary.report?.messageId),
  bounces: column(JSON_TEXT, ({ summary: { report } }) => report && JSON.stringify(report.bounces)),
};

const SEARCH_COLUMNS: Record<string, Column<NewMessage>> = {
  message_id: column(UUID, ({ id }) => id),
  subject: column(TEXT, ({ summary }) => summary.words.subject),
  sender: column(TEXT, ({ summary }) => summary.words.sender),
  recipients: column(TEXT, ({ summary }) => summary.words.recipients),
  cc: column(TEXT, ({ summary }) => summary.words.cc),
  bcc: column(TEXT, ({ summary }) => summary.words.bcc),
  body: column(TEXT, ({ summary }) => summary.words.body),
  files: column(TEXT, ({ summary }) => summary.words.files),
  user_id: column(UUID, ({ userId }) => userId),
  date_ms: column(BIGINT, dateOf),
};

const UNFINISHED_COLUMNS: Record<string, Column<NewMessage>> = {
  message_id: column(UUID, ({ id }) => id),
  user_id: column(UUID, ({ userId }) => userId),
  account_id: column(UUID, ({ accountId }) => accountId),
  blob: column(HEX_BYTES, ({ origin }) => origin.data.blob),
  origin: column(JSON_TEXT, ({ origin }) => JSON.stringify(origin)),
};

export async function insertMessages(connection: Connection, messages: readonly NewMessage[]): Promise<void> {
  await copyRows(connection, 'message', messages, MESSAGE_COLUMNS);
  await countNames(
    connection,
    messages.map(({ id }) => id),
    1,
  );
  await copyRows(connection, 'search_text', messages, SEARCH_COLUMNS);
  const links = messages
    .filter(({ origin }) => !origin.data.threadKey)
    .flatMap(({ id, threadKeys }) => threadKeys.map((key, index) => ({ key, id, isReply: index > 0 })));
  await copyRows(connection, 'thread_key', links, {
    key: column(UUID, ({ key }) => key),
    message_id: column(UUID, ({ id }) => id),
    is_reply: column(BOOLEAN, ({ isReply }) => isReply),
  });
  const unfinished = messages.filter(({ summary: { problem } }) => problem === 'pending' || problem === 'damaged');
  await copyRows(connection, 'unfinished_message', unfinished, UNFINISHED_COLUMNS);
  if (unfinished.length > 0) await connection.query(Notifications.statement('upkeep'));
}

/** What the live tables still know of a message whose blob can no longer be read. */
export async function liveSummary(connection: Queryable, id: string): Promise<RowSummary | undefined> {
  const [summary] = await connection.query<RowSummary>(sql`
    SELECT CASE WHEN dated THEN (extract(epoch FROM date) * 1000)::bigint END AS date, m.subject,
      header_message_id AS "messageId", '{}'::text[] AS "references", thread_keys::text[] AS "threadKeys", snippet,
      has_attachments AS "hasAttachments", m.sender, addresses, people, participants::text, attachments::text,
      parts::text, problem, secret, vouchers, bulk, reply_to::text AS "replyTo",
      CASE WHEN bounce_of IS NOT NULL THEN json_build_object('messageId', bounce_of, 'bounces', bounces) END AS report,
      json_build_object('subject', s.subject, 'sender', s.sender, 'recipients', recipients, 'cc', cc, 'bcc', bcc,
        'body', body, 'files', files) AS words
    FROM projection.message m JOIN projection.search_text s ON message_id = id WHERE id = ${id}`);
  return summary;
}

/** Without a digest, only the very same bytes make a copy. No two users share a key, so no look-up passes another's mail. */
function copyKeyOf({ userId, summary, origin: { data } }: NewMessage): string | null {
  if (data.kind !== 'mail' || data.headersOnly) return null;
  const [envelope = data.blob, content = data.blob] = summary.copyDigest?.split('.') ?? [];
  return (
    derivedId(userId, 'copy', envelope).slice(0, ENVELOPE_IN_COPY_KEY) +
    derivedId(userId, 'copy', content).slice(ENVELOPE_IN_COPY_KEY)
  );
}

function dateOf(message: NewMessage): number {
  return storableTime(plausibleDate(message) ?? message.state.receivedAt);
}

/** Judged by the event's time and not the clock, so that a rebuild judges alike. */
function plausibleDate({ summary: { date }, origin: { at, data } }: NewMessage): number | null {
  return date !== null && date >= EARLIEST_DATE && date <= Math.max(at, data.receivedAt ?? 0) + CLOCK_SKEW_MS
    ? date
    : null;
}

/** A time that PostgreSQL refused would stop the projector for good, so it counts as unknown. */
export function storableTime(milliseconds: number): number {
  return isStorableTime(milliseconds) ? Math.trunc(milliseconds) : 0;
}
