import { DRAFT_MAIL, MAIL_ADDRESS, parentOf } from '#commands';
import type { OutgoingMail, Participant } from '#parsing/mime';
import { Problem } from '#platform/problems';
import { withDeadline } from '#platform/timing';
import type { Request } from '../request.ts';

const FILING_WAIT_MS = 10_000;
const FILING_POLL_MS = 100;
const MOST_FILES = 50;

/**
 * Makes a draft of a mail. It is composed anew, as any app's draft is, so that no header which the program wrote can pass
 * for the owner's or a provider's. Gives the draft's id.
 */
export async function saveDraft(request: Request, raw: Buffer, mail: OutgoingMail): Promise<string> {
  const { parts, grant, account, signal } = request;
  if (mail.attachments.length > MOST_FILES)
    throw new Problem('too_large', `A draft may have ${MOST_FILES} attachments.`);
  const files = await parts.parser.outgoingFiles(raw, undefined, grant.id, signal);
  const attachments = files.map(({ name, type, contentId, content }, index) => {
    return { name: name ?? `attachment-${index}`, type, contentId, content: Buffer.from(content).toString('base64') };
  });
  // Programs save a draft while an address is half typed.
  const whole = (people: readonly Participant[]): Participant[] =>
    people.filter(({ address }) => MAIL_ADDRESS.test(address));
  const inReplyTo = mail.headers.find(({ name }) => name.toLowerCase() === 'in-reply-to')?.value;
  const draft = DRAFT_MAIL.safeParse({
    ...{ to: whole(mail.to), cc: whole(mail.cc), bcc: whole(mail.bcc), attachments },
    ...{ subject: mail.subject ?? '', text: mail.text, html: mail.html ?? undefined },
    inReplyTo: await parentOf({ provider: parts.provider, grant, signal }, account.name, inReplyTo),
  });
  if (draft.success) return (await parts.drafts.create(grant, account.name, draft.data, { signal })).id;
  const [issue] = draft.error.issues;
  throw new Problem('invalid_request', `The draft cannot be saved. ${issue?.path.join('.')}: ${issue?.message}`);
}

/** The id that a draft has as a message, if it reaches the Drafts folder soon. */
export async function filedAs({ parts, grant, signal }: Request, draftId: string): Promise<string | undefined> {
  let messageId: string | undefined;
  const isFiled = async (): Promise<boolean> => {
    [messageId] = [...(await parts.drafts.filed(grant, signal))].find(([, id]) => id === draftId) ?? [];
    return messageId !== undefined;
  };
  const { projection } = parts.store.notifications.notifiers;
  await withDeadline(FILING_WAIT_MS, [signal], (patience) => projection.until(isFiled, patience, FILING_POLL_MS));
  return messageId;
}
