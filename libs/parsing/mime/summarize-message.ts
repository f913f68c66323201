import { BLOB_CHUNK_BYTES, chunkSumsOf } from '#parsing/blob-format';
import { listAttachments } from './attachments.ts';
import { vouchersOf } from './authentication-results.ts';
import { hasTooMuchText } from './body-text.ts';
import { Budget } from './budget.ts';
import { isBulk } from './bulk.ts';
import { countBareLineFeeds } from './line-breaks.ts';
import { copyDigestOf } from './copy-digest.ts';
import { deliveryReportOf } from './delivery-report.ts';
import { envelopeOf, replyToOf, type Participant } from './envelope.ts';
import { charsetHintAt, FIELD_START, readHeaders } from './headers.ts';
import type { Layout } from './layout.ts';
import { parseMail } from './parse-mail.ts';
import { cappedList } from './row-limits.ts';
import { startOf, withLineFeeds } from './saved-form.ts';
import type { ParserLimits } from './stored-message.ts';
import { emptySummary, SNIPPET_SOURCE_LENGTH, summarize, type ReadingProblem, type Summary } from './summary.ts';
import { withoutTraceHeaders } from './trace-headers.ts';
import { mailCarriesSecret } from './verdict.ts';

const ENVELOPE_FIELD = /^(from|to|cc|bcc|subject|date|message-id|references|in-reply-to|thread-index|reply-to)[ \t]*:/i;
/** Of a mail that is past its budget, these bound what is spent on a row in the meantime. */
const ENVELOPE_BYTES = 16 * 1024;
const MOST_FIELDS = 2000;

/** It decodes headers and text. Attachments are only measured. */
export function summarizeMail(bytes: Buffer, limits: ParserLimits, budget: Budget): Summary {
  const isLarge = bytes.length > BLOB_CHUNK_BYTES;
  const mail = parseMail(isLarge ? bytes : withoutTraceHeaders(bytes), limits, budget);
  const { structure, contents, source } = mail;
  const headers = source.headersOf(structure.root);
  const envelope = envelopeOf(headers, budget);
  const replyTo = replyToOf(headers, budget);
  const files = listAttachments(mail, budget);
  const [text, ownText] = [mail.body.text(), mail.body.ownText(SNIPPET_SOURCE_LENGTH)];
  const layout: Layout | undefined = isLarge && mail.isInPlace ? { ...structure, ...chunkSumsOf(bytes) } : undefined;
  const problem = mail.isTooComplex ? 'too_complex' : hasTooMuchText(contents) ? 'too_large' : null;
  const secret = problem !== null || mailCarriesSecret(mail, envelope.subject, budget);
  return {
    ...summarize({ ...envelope, ...files, text, ownText, secret }, limits.maxIndexedBytes),
    problem,
    parts: layout ? JSON.stringify(layout) : null,
    replyTo: replyToJson(replyTo),
    vouchers: vouchersOf(headers, envelope.from, budget),
    bulk: isBulk(headers),
    report: deliveryReportOf(mail),
    bareLineFeeds: countBareLineFeeds(bytes),
    copyDigest: mail.isTooComplex ? null : copyDigestOf(mail, { ...envelope, replyTo }, budget),
  };
}

function replyToJson(replyTo: readonly Participant[]): string | null {
  return replyTo.length > 0 ? JSON.stringify(cappedList(replyTo, ({ name, address }) => name + address)) : null;
}

/** A row from the start of a mail, in bounded time. A field that does not fit is left empty, and never cut. */
export function summarizeMailHead(head: Buffer, limits: ParserLimits, problem: ReadingProblem): Summary {
  const bytes = withLineFeeds(head);
  const text = bytes.toString('latin1', startOf(bytes));
  const fieldEnd = /\n(?=[^ \t])/g;
  let kept = '';
  // A field that runs to the end of these bytes may have been cut there, and so is not found.
  for (let [start, count] = [0, 0]; count < MOST_FIELDS && fieldEnd.test(text); start = fieldEnd.lastIndex, count++) {
    const field = text.slice(start, fieldEnd.lastIndex);
    if (!FIELD_START.test(field)) break;
    const name = ENVELOPE_FIELD.exec(field)?.[1];
    if (name) kept += kept.length + field.length <= ENVELOPE_BYTES ? field : `${name}:\n`;
    else if (/^received:/i.test(field)) kept += 'Received:\n';
  }
  if (kept === '') return emptySummary(problem);
  const [budget, hint] = [Budget.UNLIMITED, charsetHintAt(bytes, 0)];
  const { headers } = readHeaders(Buffer.from(kept, 'latin1'), 0, { budget, charsetHint: () => hint });
  return {
    ...summarize({ ...envelopeOf(headers, budget), text: '', attachments: [] }, limits.maxIndexedBytes),
    problem,
    replyTo: replyToJson(replyToOf(headers, budget)),
  };
}
