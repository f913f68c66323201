/** Everything below a path, Junk, Trash and Drafts too, as one stream. */
import type { Grant } from '#model/grants';
import type { MessageKind } from '#model/messages';
import { readSms } from '#parsing/sms';
import { Problem } from '#platform/problems';
import type { Bytes, ContentPath, ContentQuery, ExportedMessage, MessagesPath, Provider } from '#provider';
import { writeMbox, type ExportedMail } from '#sources/files';
import { damagedLine, damageNotice, mailLineEnd, mailLineStart, smsAsMail, smsLine } from './export-formats.ts';

export const EXPORT_FORMATS = ['mbox', 'jsonl'] as const;
export type ExportFormat = (typeof EXPORT_FORMATS)[number];

/** How a kind of message is written in each format. A damaged one is marked. */
interface ExportForm {
  line: (message: ExportedMessage) => AsyncIterable<Buffer>;
  mail: (message: ExportedMessage) => Promise<Pick<ExportedMail, 'folders' | 'fullSize'> & { raw: Bytes | undefined }>;
}

const FORMS: Readonly<Record<MessageKind, ExportForm>> = {
  mail: {
    async *line({ row, content }) {
      const raw = await content.stream();
      if (!raw) {
        yield damagedLine(row, { raw: null });
        return;
      }
      yield* await content.fromBody((body) => mailLineStart(row, body));
      yield* mailLineEnd(raw.bytes);
    },
    async mail({ folders, content }) {
      const raw = await content.stream();
      return { folders, raw: raw?.bytes, fullSize: raw?.fullSize };
    },
  },
  sms: {
    async *line(message) {
      const line = await message.content.fromBytes((stored) => smsLine(message, readSms(stored)));
      yield* line ?? [damagedLine(message.row, { attachments: [] })];
    },
    async mail(message) {
      const raw = await message.content.fromBytes((stored) => smsAsMail(message, readSms(stored)));
      return { folders: [{ path: 'SMS', role: null }], raw };
    },
  },
};

export class Exports {
  constructor(private readonly provider: Provider) {}

  /** It resolves, or refuses, before the first byte. A damaged message is marked, and the export goes on. */
  async open(
    grant: Grant,
    path: ContentPath,
    { format, ...query }: ContentQuery & { format: ExportFormat },
    cancel: AbortSignal,
  ): Promise<AsyncIterable<Buffer>> {
    if (path.type === 'list' ? path.count : path.type !== 'thread' && path.type !== 'message') {
      throw new Problem('invalid_path', 'Only a list of messages, a thread or a message can be exported.');
    }
    const whole = (path.type === 'list' ? { ...path, inAnyFolder: true } : path) as MessagesPath;
    const messages = await this.provider.export(grant, whole, query, cancel);
    return format === 'mbox' ? writeMbox(asMails(messages)) : asLines(messages);
  }
}

async function* asLines(messages: AsyncIterable<ExportedMessage>): AsyncIterable<Buffer> {
  for await (const message of messages) yield* FORMS[message.kind].line(message);
}

async function* asMails(messages: AsyncIterable<ExportedMessage>): AsyncIterable<ExportedMail> {
  for await (const message of messages) {
    const { row } = message;
    const flags = [...(row.read ? ['\\Seen'] : []), ...(row.flagged ? ['\\Flagged'] : [])];
    const { raw, ...mail } = await FORMS[message.kind].mail(message);
    yield { ...mail, flags, receivedAt: Number(row.receivedAt) || null, raw: raw ?? [await damageNotice(row)] };
  }
}
