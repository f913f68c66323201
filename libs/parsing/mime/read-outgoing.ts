/** A mail that has yet to go out, for the person who approves it. No part is left out, merged or sanitised. */
import { decodeWords } from 'postal-mime';
import { Budget } from './budget.ts';
import { envelopeOf, replyToOf, type Envelope, type Participant } from './envelope.ts';
import { parseMail, type ParsedMail } from './parse-mail.ts';
import { textOfPart } from './part-text.ts';
import { leavesOf, type Part } from './part.ts';
import type { Attachment } from './read-message.ts';
import type { MimeLimits } from './scan.ts';
import { decodeBody, measureBody } from './transfer-encoding.ts';

type FileInfo = Omit<Attachment, 'content'>;

export interface OutgoingMail extends Pick<Envelope, 'from' | 'to' | 'cc' | 'bcc' | 'subject' | 'messageId'> {
  replyTo: Participant[];
  headers: { name: string; value: string }[];
  /** Made from the HTML where there is no plain text. */
  text: string;
  html: string | null;
  attachments: (FileInfo & { size: number })[];
}

const BUDGET = Budget.UNLIMITED;

/** Null if it is past a limit on MIME, and so cannot be shown whole. */
export function readOutgoing(raw: Buffer, limits: MimeLimits): OutgoingMail | null {
  const mail = parseMail(raw, limits);
  if (mail.isTooComplex) return null;
  const headers = mail.source.headersOf(mail.structure.root);
  const { from, to, cc, bcc, subject, messageId } = envelopeOf(headers, BUDGET);
  const [plain, html] = ['text/plain', 'text/html'].map((type) =>
    partsOf(mail)
      .filter((part) => isText(part) && part.type === type)
      .map((part) => textOfPart(mail.source.bodyOf(part), part, BUDGET))
      .join('\n'),
  );
  return {
    ...{
      from,
      to,
      cc,
      bcc,
      subject,
      messageId,
      replyTo: replyToOf(headers, BUDGET),
      text: plain || mail.body.text(),
      html: html || null,
    },
    headers: headers.map(({ name, value }) => ({ name, value: decodeWords(value) })),
    attachments: filesOf(mail).map((part) => ({
      ...infoOf(part),
      size: measureBody(mail.source.bodyOf(part), part).size,
    })),
  };
}

/** The one at `index`, or else all. */
export function readOutgoingFiles(raw: Buffer, limits: MimeLimits, index?: number): Attachment[] {
  const mail = parseMail(raw, limits);
  const parts = filesOf(mail).filter((_part, at) => at === (index ?? at));
  return parts.map((part) => ({ ...infoOf(part), content: decodeBody(mail.source.bodyOf(part), part) }));
}

const partsOf = ({ structure }: ParsedMail): Part[] => leavesOf(structure.looseBody ?? structure.root);
const filesOf = (mail: ParsedMail): Part[] => partsOf(mail).filter((part) => !isText(part));

export function infoOf({ fileName, type, contentId }: Part): FileInfo {
  return { name: fileName ?? null, type, contentId: contentId?.replace(/^<|>$/g, '') };
}

function isText({ type, disposition, fileName }: Part): boolean {
  return (type === 'text/plain' || type === 'text/html') && disposition !== 'attachment' && fileName === undefined;
}
