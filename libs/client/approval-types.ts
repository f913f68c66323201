import type { Command, MailToSend, Message, MessageChanges, Participant, WriteOptions } from './types.ts';

/** What holds a grant's writes back. */
export interface WriteLimits {
  /** The only recipients: addresses, numbers, `@domain`, and `thread` for those of the message that is answered. */
  sendTo?: string[] | null;
  sendsPerDay?: number | null;
  /** The actions whose commands wait for the owner. */
  confirm?: ('flag' | 'move' | 'delete' | 'send')[];
}

/** What a command sends, or what it changes. */
export interface CommandContent
  extends
    Pick<Command, 'id' | 'kind'>,
    Partial<Pick<Message, 'account' | 'from' | 'to' | 'cc' | 'bcc' | 'subject' | 'text' | 'attachments'>> {
  /** As it is sent: not sanitised. */
  html?: string | null;
  inReplyTo?: string | null;
  replyTo?: Participant[];
  forward?: string | null;
  sendAt?: string | null;
  /** This and the next are for the owner alone. */
  headers?: Message['headers'];
  device?: string;
  /** Why a mail's text and files are missing. They are not kept once it is sent or dismissed. */
  problem?: 'not_kept' | 'too_complex' | 'hidden' | null;
  changes?: Omit<MessageChanges, 'secret'>;
  /** A page of the messages that it names, as far as the caller can see them. */
  messages?: Pick<Message, 'id' | 'kind' | 'account' | 'folders' | 'date' | 'from' | 'subject'>[];
  next?: string | null;
}

export interface DraftSummary extends Record<'to' | 'cc' | 'bcc', Participant[]> {
  id: string;
  /** Rises with each change. */
  revision: number;
  app: string | null;
  account: string;
  subject: string;
  snippet: string;
  attachments: Message['attachments'];
  inReplyTo: string | null;
  forward: string | null;
  /** Whether this revision has been put into the account's Drafts folder. `error` tells an owner why not. */
  filed: boolean;
  error: string | null;
  createdAt: string;
  updatedAt: string;
}

export interface Draft extends DraftSummary {
  text: string | null;
  html: string | null;
  from: Participant | null;
  replyTo: Participant[];
  sendAt: string | null;
  headers: Record<string, string>;
}

/** An app's own drafts, or all of an owner's. They need the action `draft`. */
export interface Drafts {
  create: (account: string, mail: Partial<MailToSend>, options?: WriteOptions) => Promise<DraftSummary>;
  /** Newest first. */
  list: () => Promise<DraftSummary[]>;
  get: (id: string) => Promise<Draft>;
  /** `mail` takes the place of all that the draft had. */
  replace: (id: string, mail: Partial<MailToSend> & { account?: string }) => Promise<DraftSummary>;
  delete: (id: string) => Promise<void>;
  /** It needs `send` too. With `revision`, a draft that has changed since is a `conflict`. */
  send: (id: string, options?: WriteOptions & { revision?: number; sendAt?: string }) => Promise<Command>;
}
