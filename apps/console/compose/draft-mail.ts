/** Between a draft as it is typed and as the server keeps it. */
import type { Draft as ServerDraft } from '#client';
import { joinRecipients, splitRecipients } from './addressing.ts';
import { newDraft, type Draft } from './drafts.ts';

/** Of pictures that another program's HTML shows in place. */
const contentIds = new WeakMap<File, string>();
const PLAIN_MAILBOX =
  /^(?:[^<>]{0,200}<)?[\w!#$%&'*+/=?^`{|}~-]+(?:\.[\w!#$%&'*+/=?^`{|}~-]+)*@[\p{L}\p{N}]+(?:(?:\.|-+)[\p{L}\p{N}]+)*>?$/u;

const formatted = async (text: string): Promise<string> => (await import('./formatting.ts')).htmlOf(text);
const isWhole = (recipient: string): boolean =>
  PLAIN_MAILBOX.test(recipient) && recipient.includes('<') === recipient.endsWith('>');

export async function htmlFor({ html, isFormatted, text }: Draft): Promise<string | undefined> {
  return html ?? (isFormatted ? formatted(text) : undefined);
}

/** All but its files. Until it is sent, an address that is half typed is left out. */
export async function fieldsOf(draft: Draft, isToSend: boolean): Promise<object> {
  const { sender: account, from, subject, text, inReplyTo, forward, replyTo, headers } = draft;
  const [to, cc, bcc] = [draft.to, draft.cc, draft.bcc].map((typed) =>
    splitRecipients(typed).filter((each) => isToSend || isWhole(each)),
  );
  return {
    account,
    from,
    to,
    cc,
    bcc,
    subject,
    text,
    html: await htmlFor(draft),
    inReplyTo,
    forward,
    replyTo,
    headers,
  };
}

export function attachmentOf(file: File): Promise<object> {
  const reader = new FileReader();
  return new Promise((resolve, reject) => {
    reader.onload = () => {
      const content = /,(.*)/s.exec(reader.result as string)?.[1] ?? '';
      resolve({ name: file.name, type: file.type || undefined, content, contentId: contentIds.get(file) });
    };
    reader.onerror = () => reject(new Error(`“${file.name}” cannot be read. Remove it, and attach it again.`));
    reader.readAsDataURL(file);
  });
}

/** With its files' bytes, so that it is still whole here if another device deletes it. */
export async function draftFrom(saved: ServerDraft): Promise<Draft> {
  const { id, account, subject, from, replyTo, headers } = saved;
  const files = await Promise.all(
    saved.attachments.map(async ({ name, type, contentId }, index) => {
      const response = await fetch(`/v1/drafts/${id}/attachments/${index}`);
      if (!response.ok) throw new Error(`Its file “${name}” could not be loaded.`);
      const file = new File([await response.blob()], name ?? 'attachment', { type });
      if (contentId) contentIds.set(file, contentId);
      return file;
    }),
  );
  const text = saved.text ?? '';
  const isFormatted = saved.html !== null && saved.html.trim() === (await formatted(text)).trim();
  return newDraft({
    ...{ sender: account, from: from?.address, subject, text, files, isFormatted, signature: '', isTouched: true },
    ...{ to: joinRecipients(saved.to), cc: joinRecipients(saved.cc), bcc: joinRecipients(saved.bcc) },
    ...{ inReplyTo: saved.inReplyTo ?? undefined, forward: saved.forward ?? undefined, replyTo, headers },
    html: isFormatted ? undefined : (saved.html ?? undefined),
  });
}
