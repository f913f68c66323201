/**
 * SMS that Postern has exported as mail. A mail changes a text's line breaks and a sender's name, so a header holds the
 * record as JSON Lines would, and only the attachments come from the mail itself.
 */
import PostalMime from 'postal-mime';
import { FLAGGED, SEEN } from '#model/messages';
import { ExportedRecords, type BackupItem } from '#parsing/sms-formats';
import { Problem } from '#platform/problems';
import type { FileSource } from '#platform/zip';
import { readMailbox } from '#sources/files';

const HEADER = 'X-Postern-Sms';
const IN_HEAD = new RegExp(`^${HEADER}:([\\w+/=\\s]*?)\\r?\\n(?![ \\t])`, 'im');
const IS_EXPORT = /^From [^\n]*\nX-Postern-Export:/m;

export function smsHeader(record: object): Record<string, string> {
  // A header is folded at its spaces.
  return {
    [HEADER]: Buffer.from(JSON.stringify(record))
      .toString('base64')
      .replace(/.{60}(?=.)/g, '$& '),
  };
}

export async function isPosternsMbox(file: FileSource): Promise<boolean> {
  for await (const head of file.read(0, Math.min(file.size, 4096))) return IS_EXPORT.test(head.toString('latin1'));
  return false;
}

export async function* readExportedMbox(file: FileSource, maxBytes: number): AsyncGenerator<BackupItem> {
  const records = new ExportedRecords();
  let [record, hasSms] = [0, false];
  // Base64 makes a mail a third larger than its files, and the text is there twice.
  const limits = { maxMailBytes: 2 * maxBytes + 20_000_000, maxUnpackedBytes: file.size };
  for await (const item of readMailbox(file, limits)) {
    const place = { record: ++record, bytesRead: item.bytesRead };
    const written = item.type === 'mail' ? IN_HEAD.exec(headOf(item.raw))?.[1] : undefined;
    if (item.type === 'problem') yield { ...place, kind: 'problem', code: 'damaged_record', detail: item.detail };
    else if (item.type !== 'mail' || written === undefined)
      yield { ...place, kind: 'skipped', reason: 'not_a_message' };
    else {
      hasSms = true;
      const found = { json: Buffer.from(written, 'base64'), contents: await attachmentsOf(item.raw) };
      for (const outcome of records.of(found, record)) {
        yield { ...place, ...(outcome.kind === 'message' ? withFlags(outcome, item.flags) : outcome) };
      }
    }
  }
  if (hasSms) return;
  const detail = 'This export has only mail, or is from release 0.1.0. For a phone, export its SMS as JSON Lines.';
  throw new Problem('unsupported_media_type', detail);
}

function headOf(raw: Buffer): string {
  const end = raw.indexOf('\r\n\r\n');
  return raw.toString('latin1', 0, end < 0 ? raw.length : end + 2);
}

async function attachmentsOf(raw: Buffer): Promise<Buffer[]> {
  if (!/^content-type: multipart|^content-disposition:/im.test(headOf(raw))) return [];
  const mail = await PostalMime.parse(raw, { forceRfc822Attachments: true }).catch(() => undefined);
  return mail?.attachments.map(({ content }) => Buffer.from(content as ArrayBuffer)) ?? [];
}

type Message = Extract<ReturnType<ExportedRecords['of']>[number], { kind: 'message' }>;

function withFlags({ sms, exported, ...outcome }: Message, flags: readonly string[]): Message {
  const kept = flags.filter((flag) => flag === SEEN || flag === FLAGGED);
  return { ...outcome, sms: { ...sms, read: kept.includes(SEEN) }, exported: exported && { ...exported, flags: kept } };
}
