/** One exported message as a line of JSON, or as a mail for an mbox. */
import MailComposer from 'nodemailer/lib/mail-composer';
import type { Party, Sms } from '#model/messages';
import type { Body } from '#parsing/mime';
import type { Bytes, ExportedMessage, Row } from '#provider';
import { smsHeader } from '#sources/phones';

/** A multiple of three, so that the pieces' base64 can be joined. */
const ENCODED_AT_ONCE = 3 * 64 * 1024;

export function smsLine(message: ExportedMessage, sms: Sms): Buffer {
  const attachments = sms.attachments.map((each) => ({ ...each, content: each.content.toString('base64') }));
  return Buffer.from(
    `${JSON.stringify({ ...message.row, text: sms.text, attachments, sms: factsOf(message, sms) })}\n`,
  );
}

/** What an import into a phone needs besides the row. */
function factsOf({ ownAddresses }: ExportedMessage, { direction, from, to, smscAt, phoneAt }: Sms): object {
  const owner = (direction === 'out' ? from : to[0])?.address ?? '';
  const [carrier, phone] = [smscAt, phoneAt].map((time) => (time === null ? null : new Date(time)));
  return { direction, ownNumber: ownAddresses.includes(owner) ? owner : null, smscAt: carrier, phoneAt: phone };
}

/** `emptied` are the fields in which its kind has its content. */
export function damagedLine(row: Row, emptied: Row): Buffer {
  return Buffer.from(`${JSON.stringify({ ...row, problem: 'damaged', text: null, ...emptied })}\n`);
}

/** A mail's line up to the opening quote of `raw`. */
export function mailLineStart(row: Row, { text, problem }: Body): Buffer {
  return Buffer.from(JSON.stringify({ ...row, problem: problem ?? row.problem, text, raw: '' }).slice(0, -2));
}

export async function* mailLineEnd(raw: Bytes): AsyncIterable<Buffer> {
  let rest = Buffer.alloc(0);
  for await (const chunk of raw) {
    for (let at = 0; at < chunk.length; at += ENCODED_AT_ONCE) {
      const bytes = Buffer.concat([rest, chunk.subarray(at, at + ENCODED_AT_ONCE)]);
      const whole = bytes.length - (bytes.length % 3);
      rest = bytes.subarray(whole);
      yield Buffer.from(bytes.toString('base64', 0, whole), 'latin1');
    }
  }
  yield Buffer.from(`${rest.toString('base64')}"}\n`);
}

/** `.invalid` is reserved, so no reply can reach anyone (RFC 2606). */
function mailbox({ name, address }: Party): Party {
  return {
    name: name || address,
    address: address.includes('@') ? address : `${address.replace(/[^\w+]/g, '-')}@sms.invalid`,
  };
}

/** The same SMS in the same folder always gives the same bytes. */
export function smsAsMail(message: ExportedMessage, sms: Sms): Promise<Buffer> {
  const { row } = message;
  const { direction, from, to, subject, text, attachments } = sms;
  const { id, receivedAt, folders } = row;
  const files = attachments.map(({ name, type }, index) => ({ name, type, content: String(index) }));
  const record = { id, kind: 'sms', direction, receivedAt, folders, from, to, subject, text, attachments: files };
  return new MailComposer({
    headers: smsHeader({ ...record, sms: factsOf(message, sms) }),
    from: from ? mailbox(from) : undefined,
    to: to.map(mailbox),
    subject: subject ?? undefined,
    date: row.date as Date,
    messageId: `<${String(row.id)}@sms.invalid>`,
    references: `<${String(row.threadId)}@sms.invalid>`,
    baseBoundary: String(row.id),
    text,
    attachments: attachments.map(({ name, type, content }) => ({
      filename: name ?? false,
      contentType: type,
      contentDisposition: 'attachment',
      contentTransferEncoding: 'base64',
      content,
    })),
  })
    .compile()
    .build();
}

/** Stands in for a message whose bytes are lost. Its Message-ID is its own, so that it is never taken for the real one. */
export function damageNotice(row: Row): Promise<Buffer> {
  return new MailComposer({
    from: row.from ? mailbox(row.from as Party) : undefined,
    subject: (row.subject as string | null) ?? undefined,
    date: row.date as Date,
    messageId: `<${String(row.id)}@damaged.invalid>`,
    headers: { 'X-Postern-Problem': 'damaged' },
    text: 'The stored copy of this message is damaged, so it could not be exported.\r\n',
  })
    .compile()
    .build();
}
