import { Readable } from 'node:stream';
import MailComposer from 'nodemailer/lib/mail-composer';
import { encodeWord } from 'nodemailer/lib/mime-funcs';
import { CR, LF, piecesOf, TAB, type Participant } from '#parsing/mime';

/** Its addresses have been checked, and none of its fields but the bodies has a line break. */
export interface Draft {
  from: Participant;
  to: Participant[];
  cc: Participant[];
  replyTo?: Participant[];
  headers?: Record<string, string>;
  /** Now, unless given. */
  date?: string;
  subject: string;
  text?: string;
  html?: string;
  attachments: { name: string; type?: string; content: Uint8Array; contentId?: string }[];
  messageId: string;
  /** The Message-IDs that lead to this mail, its parent's last. */
  references: string[];
}

/** A lone CR or LF is against RFC 5322 §2.3, and servers differ on whether it may end a mail. */
function withCrlf(text: string): Buffer {
  const bytes = Buffer.from(text);
  const mended = Buffer.allocUnsafe(2 * bytes.length);
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] ?? 0;
    if (byte === CR && bytes[at + 1] === LF) continue;
    if (byte === CR || byte === LF) mended[length++] = CR;
    mended[length++] = byte === CR ? LF : byte;
  }
  return mended.subarray(0, length);
}

/** nodemailer encodes what it is given in one piece, at many times its size, so what is larger goes as a stream. */
const PIECE_LENGTH = 128 * 1024;

/** nodemailer folds only at spaces, and a line may have 998 characters (RFC 5322 §2.1.1). */
const UNFOLDABLE = /\S{980}/;
const ENCODED_WORD_LENGTH = 52;

/** nodemailer leaves ASCII as it is, even where a reader would take it for an encoded word (RFC 2047 §7). */
function subjectOf(text: string): string {
  return UNFOLDABLE.test(text) || text.includes('=?') ? encodeWord(text, 'B', ENCODED_WORD_LENGTH) : text;
}

/** The mail as it goes out, which never has a Bcc header. */
export function composeMail(draft: Draft): Promise<Buffer> {
  return compile(draft).build();
}

/** The same in little more memory than the result takes, or null as soon as that has more than `maxBytes`. */
export async function composeLargeMail(draft: Draft, maxBytes: number): Promise<Uint8Array | null> {
  // Pages that are never written take no memory.
  const raw = Buffer.allocUnsafeSlow(maxBytes);
  let length = 0;
  for await (const piece of compile(draft).createReadStream() as AsyncIterable<Buffer>) {
    if (length + piece.length > maxBytes) return null;
    length += piece.copy(raw, length);
  }
  return raw.subarray(0, length);
}

function compile({
  subject,
  text,
  html,
  attachments,
  references,
  date,
  ...headers
}: Draft): ReturnType<MailComposer['compile']> {
  const fitting = (ids: string[]): string[] => ids.filter((id) => !UNFOLDABLE.test(id));
  const composer = new MailComposer({
    ...headers,
    date: date === undefined ? undefined : new Date(date),
    subject: subjectOf(subject),
    text: bodyOf(text),
    html: bodyOf(html),
    inReplyTo: fitting(references.slice(-1))[0],
    references: fitting(references),
    attachments: attachments.map(({ name, type, content, contentId }) => ({
      filename: name,
      // MIME allows these no encoding, so their bytes could not arrive as they are.
      contentType:
        /^(multipart|message)\//i.test(type ?? '') || /\.(eml|mime|mht(ml)?)$/i.test(name)
          ? 'application/octet-stream'
          : type,
      contentTransferEncoding: 'base64',
      content: content.length > PIECE_LENGTH ? Readable.from(bytePieces(content)) : Buffer.from(content),
      cid: contentId,
    })),
    disableFileAccess: true,
    disableUrlAccess: true,
  });
  return composer.compile();
}

function bodyOf(text: string | undefined): string | { content: Readable; contentTransferEncoding: string } | undefined {
  if (text === undefined || text.length <= PIECE_LENGTH) return text && withCrlf(text).toString();
  const contentTransferEncoding = isMostlyLatin(text) ? 'quoted-printable' : 'base64';
  return { content: Readable.from(textPieces(text)), contentTransferEncoding };
}

/** Whether it has more plain letters than characters that quoted-printable must escape. */
function isMostlyLatin(text: string): boolean {
  let lead = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code >= 0x80 || (code < 0x20 && code !== TAB && code !== LF && code !== CR)) lead--;
    else if ((code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a) lead++;
  }
  return lead > 0;
}

function* textPieces(text: string): Iterable<Buffer> {
  for (const piece of piecesOf(text)) yield withCrlf(piece);
}

function* bytePieces({ buffer, byteOffset, length }: Uint8Array): Iterable<Buffer> {
  for (let at = 0; at < length; at += PIECE_LENGTH)
    yield Buffer.from(buffer, byteOffset + at, Math.min(PIECE_LENGTH, length - at));
}

/** The sender's own copy. */
export function withBcc(raw: Buffer, bcc: readonly string[]): Buffer {
  return bcc.length === 0 ? raw : Buffer.concat([Buffer.from(`Bcc: ${bcc.join(',\r\n ')}\r\n`), raw]);
}
