import { allows, type Grant, type Scope } from '#model/grants';
import { MESSAGE_KINDS, type MessageKind, type Sms } from '#model/messages';
import { wordsOf } from '#model/words';
import { DamagedBlob, unpackVerified } from '#parsing/blob-format';
import { withCrlf, type Participant } from '#parsing/mime';
import { readSms } from '#parsing/sms';
import { BODY, DOCUMENTS, wordsOfMessage } from '#pipeline/search';
import { sql, type Queryable, type Sql } from '#platform/database';
import { damagedMessage } from '../content/downloads.ts';
import { isSmall, type BlobRef } from '../content/message-blobs.ts';
import { door } from '../door.ts';
import { demand, type QueryContext } from '../query/context.ts';
import type { Reader } from '../reader.ts';
import { inMemory, LargeCrlfMails, type CrlfBytes } from './crlf-bytes.ts';
import { listFolder, type FolderListing, type ListingRequest } from './folder-listing.ts';

/** The columns that `headers` access allows, as far as a mail's header has them. */
export interface Outline extends Record<'to' | 'cc' | 'bcc' | 'replyTo', Participant[]> {
  from: Participant | null;
  subject: string | null;
  messageId: string | null;
  threadId: string;
  date: number;
  outgoing: boolean;
}

export interface ViewedMessage {
  id: string;
  kind: MessageKind;
  receivedAt: number;
  storedSize: number;
  /** For a mail under `content` access: its size with CRLF, where that is known without reading it. */
  size: number | null;
  /** For all but a mail under `content` access. */
  outline: Outline | null;
  /** With `content` access one of these is set, by its kind. They refuse a message whose stored copy is damaged. */
  mail?: () => Promise<CrlfBytes>;
  sms?: () => Promise<Sms>;
}

type Found = Omit<ViewedMessage, 'mail' | 'sms'> & Pick<BlobRef, 'accountId' | 'hash' | 'headersOnly'>;

const OUTLINE = sql`json_build_object('from', t.participants -> 'from', 'to', t.participants -> 'to', 'cc', t.participants -> 'cc',
  'bcc', t.participants -> 'bcc', 'replyTo', coalesce(t.reply_to, '[]'), 'subject', t.subject, 'messageId', t.header_message_id,
  'threadId', t.thread_id, 'date', extract(epoch FROM t.date) * 1000, 'outgoing', t.outgoing)`;

/** A grant's messages folder by folder, as mail protocols need them. Like every read, these come through the door. */
export class FolderViews {
  private readonly largeMails: LargeCrlfMails;

  constructor(private readonly reader: Reader) {
    this.largeMails = new LargeCrlfMails(reader.exportBlobs);
  }

  list(grant: Grant, request: ListingRequest, cancel: AbortSignal): Promise<FolderListing> {
    return this.read(grant, cancel, (connection, context) => listFolder(connection, context, request));
  }

  /** Those of some messages that the grant shows, in the order given. Their bytes are read on request. */
  async messages(grant: Grant, scope: Scope, ids: readonly string[], cancel: AbortSignal): Promise<ViewedMessage[]> {
    const hasContent = allows(grant, 'content');
    const isExact = hasContent && scope.kind !== 'all' && MESSAGE_KINDS[scope.kind].isMime;
    const size = isExact ? sql`CASE WHEN NOT t.headers_only THEN t.size + t.bare_line_feeds END` : sql`NULL`;
    const found = await this.among<Found>(
      grant,
      scope,
      ids,
      cancel,
      sql`
      t.id, t.kind, (extract(epoch FROM t.received_at) * 1000)::bigint AS "receivedAt", t.size AS "storedSize",
      ${size} AS size, ${isExact ? sql`NULL` : OUTLINE} AS outline,
      t.account_id AS "accountId", encode(t.blob, 'hex') AS hash, t.headers_only AS "headersOnly"`,
    );
    const refs = found.map(({ accountId, kind, hash, storedSize, headersOnly }): BlobRef => {
      return { accountId, kind, hash, size: storedSize, headersOnly, problem: null, parts: null };
    });
    const load = this.reader.exportBlobs.inOrder(refs);
    const whole = async (ref: BlobRef): Promise<Buffer> => unpackVerified((await load(ref)).blob, ref.hash);
    const mailOf = async (ref: BlobRef): Promise<CrlfBytes> =>
      isSmall(ref) ? inMemory(withCrlf(await whole(ref))) : this.largeMails.open(ref, cancel);
    return found.map(({ accountId, hash, headersOnly, ...message }, index) => {
      const ref = refs[index] as BlobRef;
      if (!hasContent) return message;
      if (isExact) return { ...message, mail: () => this.unlessDamaged(ref, () => mailOf(ref)) };
      return { ...message, sms: () => this.unlessDamaged(ref, async () => readSms(await whole(ref))) };
    });
  }

  /** Those of some messages whose text, or that of a document, has these words in a row. The outer two may be parts. */
  async withText(
    grant: Grant,
    scope: Scope,
    ids: readonly string[],
    text: string,
    cancel: AbortSignal,
  ): Promise<Set<string>> {
    demand(grant, 'content', 'Searching');
    const words = wordsOf(text).join(' ');
    if (words === '') return new Set();
    const hasThem = sql`(SELECT strpos(${BODY}, ${words}) > 0 OR strpos(${DOCUMENTS}, ${words}) > 0 ${wordsOfMessage(sql`t`)})`;
    const found = await this.among<{ id: string; has: boolean }>(
      grant,
      scope,
      ids,
      cancel,
      sql`t.id, ${hasThem} AS has`,
    );
    return new Set(found.flatMap(({ id, has }) => (has ? id : [])));
  }

  private among<Row>(
    grant: Grant,
    scope: Scope,
    ids: readonly string[],
    cancel: AbortSignal,
    columns: Sql,
  ): Promise<Row[]> {
    return this.read(grant, cancel, (connection, { catalogue }) =>
      connection.query<Row>(sql`
        SELECT ${columns} FROM unnest(${ids}::uuid[]) WITH ORDINALITY AS wanted (id, place),
          LATERAL (SELECT * FROM (${door(grant, catalogue, scope).messages}) shown WHERE shown.id = wanted.id LIMIT 1) t
        ORDER BY wanted.place`),
    );
  }

  private read<Result>(
    grant: Grant,
    cancel: AbortSignal,
    work: (connection: Queryable, context: QueryContext) => Promise<Result>,
  ): Promise<Result> {
    demand(grant, 'headers', 'Reading a folder');
    return this.reader.inTime([cancel], (signal) => this.reader.snapshot(grant, {}, signal, work));
  }

  private unlessDamaged<Result>(ref: BlobRef, work: () => Promise<Result>): Promise<Result> {
    return this.reader.exportBlobs.noting(ref, work).catch((error: unknown) => {
      throw error instanceof DamagedBlob ? damagedMessage() : error;
    });
  }
}
