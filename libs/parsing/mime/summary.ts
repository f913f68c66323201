import { fold, spellOutUmlauts, storedWords, wordText } from '#model/words';
import { distinct, Memo } from '#platform/collections';
import type { AttachmentInfo } from './contents.ts';
import { withoutForwardedHeadings } from './conversions.ts';
import type { DeliveryReport } from './delivery-report.ts';
import type { Envelope, Participant } from './envelope.ts';
import { cappedList, cappedPeople, cappedReferences } from './row-limits.ts';
import { newTextOf } from './text/new-text.ts';
import type { ThreadIndex } from './thread-headers.ts';

/**
 * Why a message was not read whole. `pending`: it is past the first lane's budget, and waits for the second.
 * `damaged`: its blob is. `too_complex`: it is past a limit on its structure, or on the second lane's time or memory.
 * `too_large`: it has more text than is read.
 */
export type ReadingProblem = 'pending' | 'damaged' | 'too_complex' | 'too_large';

/** A mail or an SMS, as far as its row depends on it. */
export interface Message extends Envelope {
  text: string;
  /** The start of what a mail's own sender wrote, with its quotes marked. An SMS has none. */
  ownText?: string;
  attachments: (AttachmentInfo & { size: number })[];
  /** Where that is not simply whether there are any. */
  hasAttachments?: boolean;
  /** Missing where it has not been judged. */
  secret?: boolean;
}

/** What the tables keep of a mail. The rest is read from its blob on request. */
export interface Summary {
  date: number | null;
  subject: string | null;
  messageId: string | null;
  references: string[];
  threadIndex?: ThreadIndex;
  snippet: string;
  hasAttachments: boolean;
  /** Grants go by these two, so they are never capped. */
  sender: string | null;
  addresses: string[];
  people: string;
  /** JSON, made here to keep that work off the main thread. */
  participants: string;
  attachments: string;
  /** `cc` and `bcc` repeat parts of `recipients`. */
  words: Record<'subject' | 'sender' | 'recipients' | 'cc' | 'bcc' | 'body' | 'files', string>;
  /** No limit has left out a word, a recipient or a file. */
  isIndexedWhole?: boolean;
  /** The servers whose Authentication-Results vouch for its From domain. */
  vouchers?: string[];
  problem: ReadingProblem | null;
  /** Whether it carries a sign-in secret, or could not be judged. */
  secret: boolean;
  /** JSON: where the parts of a large mail lie. */
  parts: string | null;
  /** JSON, for a mail that has Reply-To. */
  replyTo?: string | null;
  bulk?: boolean;
  report?: DeliveryReport | null;
  /** How many of a mail's lines end without a CR. IMAP serves each with one, and must tell that size. */
  bareLineFeeds?: number;
  /** The same for copies of one mail. */
  copyDigest?: string | null;
}

const SNIPPET_LENGTH = 200;
export const SNIPPET_SOURCE_LENGTH = 50 * SNIPPET_LENGTH;
/** With the body's limit, this keeps a message's terms below the 1 MB that a tsvector can hold. */
const MAX_FIELD_BYTES = 100_000;

/** What follows from who takes part. */
interface ParticipantFields extends Pick<
  Summary,
  'sender' | 'addresses' | 'people' | 'participants' | 'isIndexedWhole'
> {
  words: Pick<Summary['words'], 'sender' | 'recipients' | 'cc' | 'bcc'>;
}

/** The same few people write again and again. */
const casts = new Memo<ParticipantFields>();

export function summarize(mail: Message, maxIndexedBytes: number): Summary {
  const { from, to, cc, bcc, attachments } = mail;
  const everyone = JSON.stringify({ from, to, cc, bcc });
  const { sender, addresses, people, participants, words, isIndexedWhole } = casts.get(everyone, () =>
    castOf(everyone),
  );
  const fileNames = attachments.flatMap(({ name }) => name ?? []);
  const subject = storedWords([mail.subject ?? ''], MAX_FIELD_BYTES);
  const body = storedWords([mail.text], maxIndexedBytes);
  const files = storedWords(fileNames, MAX_FIELD_BYTES);
  return {
    date: mail.date,
    subject: mail.subject,
    messageId: mail.messageId,
    references: cappedReferences(mail.references),
    threadIndex: mail.threadIndex,
    snippet: snippetOf(mail),
    hasAttachments: mail.hasAttachments ?? attachments.length > 0,
    sender,
    addresses,
    people,
    participants,
    attachments: JSON.stringify(
      cappedList(attachments, ({ name, type, contentId }) => [name, type, contentId].join('')),
    ),
    words: { subject: subject.words, ...words, body: body.words, files: files.words },
    isIndexedWhole: isIndexedWhole && !(subject.isCut || body.isCut || files.isCut),
    problem: null,
    secret: mail.secret ?? true,
    parts: null,
  };
}

/** The row of last resort, which takes no parsing. */
export function emptySummary(problem: ReadingProblem): Summary {
  return {
    date: null,
    subject: null,
    messageId: null,
    references: [],
    snippet: '',
    hasAttachments: false,
    sender: null,
    addresses: [],
    people: '',
    participants: JSON.stringify({ from: null, to: [], cc: [], bcc: [] }),
    attachments: '[]',
    words: { subject: '', sender: '', recipients: '', cc: '', bcc: '', body: '', files: '' },
    problem,
    secret: true,
    parts: null,
  };
}

/** From the JSON and not from the mail, whose strings may be slices that keep all of its headers alive. */
function castOf(participants: string): ParticipantFields {
  const { from, to, cc, bcc } = JSON.parse(participants) as Pick<Envelope, 'from' | 'to' | 'cc' | 'bcc'>;
  const recipients = [...to, ...cc, ...bcc];
  const everyone = from ? [from, ...recipients] : recipients;
  const shown = (list: Participant[]): Participant[] => cappedList(list, ({ name, address }) => name + address);
  const lists = { to: shown(to), cc: shown(cc), bcc: shown(bcc) };
  const ofSender = storedWords(textsOf(from ? [from] : []), MAX_FIELD_BYTES);
  const ofRecipients = storedWords(textsOf(recipients), MAX_FIELD_BYTES);
  return {
    sender: from?.address.toLowerCase() || null,
    addresses: distinct(everyone.map(({ address }) => address.toLowerCase()).filter(Boolean)),
    people: cappedPeople([...textsOf(everyone), ...everyone.flatMap(({ name }) => spellOutUmlauts(name) || [])], fold),
    participants: JSON.stringify({ from, ...lists }),
    isIndexedWhole: Object.values(lists).flat().length === recipients.length && !ofSender.isCut && !ofRecipients.isCut,
    words: {
      sender: ofSender.words,
      recipients: ofRecipients.words,
      cc: wordText(textsOf(cc), MAX_FIELD_BYTES),
      bcc: wordText(textsOf(bcc), MAX_FIELD_BYTES),
    },
  };
}

function textsOf(participants: readonly Participant[]): string[] {
  return participants.flatMap(({ name, address }) => [name, address]).filter(Boolean);
}

/** The start of what the sender wrote: quotes and the signature are passed over, unless there is nothing else. */
function snippetOf({ text, ownText = '' }: Message): string {
  const own = newTextOf(ownText, 2 * SNIPPET_LENGTH) || startOf(text);
  const snippet = own
    .slice(0, 4 * SNIPPET_LENGTH)
    .replace(/\s+/g, ' ')
    .slice(0, SNIPPET_LENGTH);
  return snippet.replace(/[\ud800-\udbff]$/, '').trim();
}

function startOf(text: string): string {
  const start = withoutForwardedHeadings(text.trimStart().slice(0, 20 * SNIPPET_LENGTH)).trimStart();
  return start.replace(/^>.*$/gm, '').trim() || start;
}
