import { readMsg } from '#parsing/outlook';
import { CappedBytes } from '#pipeline/large-mails';
import { formatBytes } from '#platform/problems';
import { mboxLineAt, toFileMail } from './file-mail.ts';
import type { Place, ReadResult } from './items.ts';

/** Outlook keeps up to three forms of a body, in UTF-16. */
const LARGER_THAN_ITS_MAIL = 1024 * 1024;

export async function* readOutlookMessage(
  chunks: AsyncIterable<Buffer>,
  { title, folder }: Place,
  maxMailBytes: number,
): AsyncGenerator<ReadResult> {
  const file = new CappedBytes(maxMailBytes + LARGER_THAN_ITS_MAIL);
  for await (const chunk of chunks) {
    file.add(chunk);
    if (file.size === file.kept.length) continue;
    yield { type: 'problem', detail: `${title} is over the limit of ${formatBytes(maxMailBytes)} for one mail.` };
    return;
  }
  const mail = await readMsg(file.kept);
  if (mail.type !== 'mail') {
    yield { type: mail.type, detail: `${title} ${mail.detail}.` };
    return;
  }
  const { raw, identity, flags, deliveredAt, leftOut } = mail;
  const bytes = Buffer.from(raw.buffer, raw.byteOffset, raw.length);
  const extracted = { bytes, size: bytes.length, mboxLine: mboxLineAt(deliveredAt) };
  yield { ...toFileMail(extracted, { folders: [folder], flags }, maxMailBytes), sourceId: `msg ${identity}` };
  if (leftOut === 0) return;
  const cause = 'which are links or embedded objects';
  yield { type: 'problem', detail: `${title} was imported without ${leftOut} of its attachments, ${cause}.` };
}
