import type { Message, SliceAction } from '#client';
import { MAIL_ADDRESS, recipientOutside } from '#commands';
import { THREAD } from '#model/grants';
import type { MessageKind } from '#model/messages';
import { writeUri, type ReachedAccount } from '#provider';
import type { TemplateContext } from './template-context.ts';
import { nameOf, plain } from './wording.ts';

export const SHOWN_COLUMNS = ['id', 'kind', 'account', 'direction', 'date', 'read', 'from', 'to', 'subject'] as const;

export type Shown = Pick<Message, Exclude<(typeof SHOWN_COLUMNS)[number], 'date'> | 'snippet'> &
  Partial<Pick<Message, 'attachments'>> & { date: Date };

export const otherParty = ({ direction, from, to }: Shown): Shown['from'] =>
  direction === 'out' ? (to[0] ?? null) : from;

export function readToggle({ id, read }: Shown, { grant }: TemplateContext): SliceAction[] {
  if (!grant.actions.includes('flag')) return [];
  const request = { method: 'PATCH', path: `messages/${id}`, body: { read: !read } } as const;
  return [{ type: 'toggle', label: 'Read', checked: read, request }];
}

interface ReplyForm {
  canSend: (account: ReachedAccount, address: string) => boolean;
  request: (message: Shown, address: string) => { path: string; body: Record<string, unknown> };
}

const REPLIES: Readonly<Record<MessageKind, ReplyForm>> = {
  mail: {
    canSend: ({ isSetUpToSend }, address) => isSetUpToSend && MAIL_ADDRESS.test(address),
    request: ({ id, account, subject }, address) => ({
      path: writeUri(['mail', account, 'out']),
      body: { to: [address], subject: plain(`Re: ${subject?.replace(/^re: */i, '') ?? ''}`, 900), inReplyTo: id },
    }),
  },
  sms: {
    canSend: (_account, address) => /^\+?\d{3,15}$/.test(address),
    request: (_message, address) => ({ path: 'sms/out', body: { to: address } }),
  },
};

/** Offered only where the send would be accepted. Among several phones, a row does not tell which should send. */
export function replyField(message: Shown | undefined, { grant, accounts }: TemplateContext): SliceAction[] {
  const address = message && otherParty(message)?.address;
  const [account, another] = accounts.filter(({ name }) => name === message?.account);
  if (!message || address === undefined || !account || another || !grant.actions.includes('send')) return [];
  const { canSend, request } = REPLIES[message.kind];
  const thread = message.kind === 'mail' && grant.sendTo?.includes(THREAD) ? [address] : [];
  if (!canSend(account, address) || recipientOutside(grant, account, [address], thread) !== undefined) return [];
  // A sender chooses their name, so the label shows where the reply really goes.
  const label = `Reply to ${nameOf({ name: '', address })}`;
  return [{ type: 'input', label, field: 'text', request: { method: 'POST', ...request(message, address) } }];
}
