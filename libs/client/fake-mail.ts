import { PosternError } from './error.ts';
import type { FakeStore } from './fake-store.ts';
import type { MailToSend, Message, Participant, Recipient } from './types.ts';

type Fields = Pick<
  Message,
  'to' | 'cc' | 'bcc' | 'subject' | 'text' | 'html' | 'attachments' | 'from' | 'replyTo' | 'headers'
> & { threadId?: string };

function toParticipant(given: Recipient): Participant {
  if (typeof given !== 'string') return { name: '', ...given };
  const [, name = '', address = given] = /^"?([^<>"]*?)"? ?<([^<>]*)>$/.exec(given) ?? [];
  return { name, address };
}

function named(store: FakeStore, field: string, id: string | undefined): Message | undefined {
  const message = id === undefined ? undefined : store.messages.get(id);
  if (id !== undefined && !message) throw new PosternError('not_found', `${field}: no message has this id.`);
  return message;
}

/** Undefined for now. */
export function timeToSend(sendAt = ''): number | undefined {
  const seconds = /^PT(\d+)S$/.exec(sendAt)?.[1];
  const time = seconds === undefined ? Date.parse(sendAt) : Date.now() + 1000 * Number(seconds);
  return time > Date.now() ? time : undefined;
}

/** A mail to send, as the fields of a message. */
export function fieldsOfMail(store: FakeStore, mail: MailToSend): Fields {
  const { to, cc = [], bcc = [], subject, text = '', html = null, attachments = [], inReplyTo } = mail;
  const [parent, original] = [named(store, 'inReplyTo', inReplyTo), named(store, 'forward', mail.forward)];
  const files = attachments.map(({ name, type = 'application/octet-stream', content }) => {
    return { name, type, size: (typeof content === 'string' ? atob(content) : content).length };
  });
  return {
    ...{ to: to.map(toParticipant), cc: cc.map(toParticipant), bcc: bcc.map(toParticipant), html },
    from: mail.from === undefined ? null : toParticipant(mail.from),
    replyTo: (mail.replyTo ?? []).map(toParticipant),
    headers: Object.entries(mail.headers ?? {}).map(([name, value]) => ({ name, value })),
    subject: subject || (original ? `Fwd: ${original.subject ?? ''}` : ''),
    text: original ? `${text}\n\n${original.text}` : text,
    attachments: [...files, ...(original?.attachments ?? [])],
    ...(parent && { threadId: parent.threadId }),
  };
}

/** The fake compares numbers by their digits, since it knows no region. */
export function demandRecipients(sendTo: readonly string[], recipients: Participant[], answered?: Message): void {
  const plain = (text: string): string => (text.includes('@') ? text.toLowerCase() : text.replace(/[ ().-]/g, ''));
  const isThread = sendTo.includes('thread') && answered && !answered.folders.includes('Drafts');
  const thread = isThread ? [answered.from ?? [], answered.to, answered.cc].flat().map(({ address }) => address) : [];
  const outside = recipients.find(
    ({ address }) =>
      !thread.map(plain).includes(plain(address)) &&
      !sendTo
        .map(plain)
        .some((entry) => (entry.startsWith('@') ? plain(address).endsWith(entry) : plain(address) === entry)),
  );
  if (outside) throw new PosternError('forbidden', `This grant may not send to ${outside.address}.`);
}
