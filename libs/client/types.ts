export interface Participant {
  name: string;
  address: string;
  /** Whom the owner's people know under this address. It needs `contacts`. */
  person?: { id: string; name: string };
}

/** One of the owner's people. An app is shown only the addresses that its messages have. */
export interface Person {
  id: string;
  name: string;
  addresses: string[];
}

/** Every column of a message. Times are RFC 3339, in UTC. */
export interface Message {
  id: string;
  kind: 'mail' | 'sms';
  account: string;
  folders: string[];
  threadId: string;
  direction: 'in' | 'out';
  date: string;
  receivedAt: string;
  read: boolean;
  flagged: boolean;
  from: Participant | null;
  to: Participant[];
  cc: Participant[];
  bcc: Participant[];
  subject: string | null;
  messageId: string | null;
  size: number;
  hasAttachments: boolean;
  /** Missing from the default columns under `headers` access. */
  snippet?: string;
  /** Empty if it cannot be read, and `problem` then says why. */
  text: string;
  /** The text without quotes and signature. */
  newText: string;
  html: string | null;
  attachments: { name: string | null; type: string; size: number; contentId?: string }[];
  headers: { name: string; value: string }[];
  /** Why it cannot be read whole, or null: `pending`, `damaged`, `too_complex` or `too_large`. */
  problem: string | null;
  /** It carries a one-time code, a password or a sign-in link, or could not be judged. */
  secret: boolean;
  /** A plain excerpt around what `q` found, or null. */
  match: string | null;
  answered: boolean;
  /** IMAP's keywords, which mail programs call tags. */
  keywords: string[];
  /** Where the sender wants replies to go. Empty if it does not say. */
  replyTo: Participant[];
  /** The account's provider vouches for its From domain. */
  verified: boolean;
}

export type Column = keyof Message;
export type DefaultColumn = Exclude<
  Column,
  | 'text'
  | 'newText'
  | 'html'
  | 'attachments'
  | 'headers'
  | 'problem'
  | 'secret'
  | 'match'
  | 'answered'
  | 'keywords'
  | 'replyTo'
  | 'verified'
>;

/** The columns that `group` adds. They tell of all that the grant shows, whether or not it matches the filters. */
export interface GroupFields {
  /** With `thread`: how many messages the conversation has, and how many of them are unread. */
  threadCount: number;
  threadUnread: number;
  /** With `copy`, on request: the other copies of this mail. */
  copies: Pick<Message, 'id' | 'account' | 'folders'>[];
}

export type GroupedMessage = Message & GroupFields;
export type ThreadGroup = 'thread' | 'thread,copy' | 'copy,thread';

export interface CountOptions extends Filters {
  /** One row for each conversation, or for a mail that several accounts hold, or both. */
  group?: ThreadGroup | 'copy';
}

export interface Account {
  name: string;
  kind: string;
  address: string | null;
  /** False while it is paused, failing or in its first sync, so that messages may be missing. */
  current: boolean;
  /** If `columns` names it: how many visible messages have attachments that `q` does not cover yet. */
  indexing?: number;
}

export interface Folder {
  name: string;
  role: string | null;
  total: number;
  unread: number;
}

export interface Filters {
  selection?: string;
  /** One for each `?` in the selection. */
  arg?: readonly (string | number | boolean)[];
  folder?: string | readonly string[];
  since?: string;
  until?: string;
  participant?: string | readonly string[];
  /** Forgives typing errors in the path's text and in `participant`. */
  fuzzy?: boolean;
  /** Whole addresses or numbers, any of which takes part. */
  address?: string | readonly string[];
  /** A person's `id`. It needs `contacts`. */
  person?: string;
  /** `address` and `person` match the sender alone. */
  role?: 'from';
  /** A search, such as `invoice OR receipt after:2026-01-31`. */
  q?: string;
  /** Other forms of the search's words match too. */
  stem?: boolean;
  /** The IANA time zone of the search's dates. Without it, UTC. */
  tz?: string;
}

export interface ObserveOptions<Chosen extends string = Column> extends Filters {
  columns?: readonly Chosen[];
}

export interface QueryOptions<Chosen extends string = Column> extends ObserveOptions<Chosen>, CountOptions {
  /** Such as `date asc`. With `q`, `relevance` puts the best match first. */
  sort?: string;
  /** Rows on a page. Iterating goes on through every page. */
  limit?: number;
  cursor?: string;
  offset?: number;
  total?: boolean;
}

export interface Page<Row> {
  rows: Row[];
  next: string | null;
  state: string;
  total?: number;
  /** What was not understood in `q`, and what to type instead. */
  warnings?: string[];
}

export interface Rule {
  path: string;
  folders?: string[];
  participants?: string[];
  /** As `participants`, but in From alone. */
  from?: string[];
  since?: string;
  until?: string;
  /** Only mail for whose From domain the account's provider vouches. */
  verified?: boolean;
  /** A search over headers, text and file names. */
  q?: string;
}

/** A write, as far as it has got. `unknown` means that it may have been carried out. */
export interface Command {
  id: string;
  status: 'pending' | 'done' | 'failed' | 'unknown';
  /** Set while a pending command waits for the owner, which it does for up to three days. */
  awaiting?: 'approval' | null;
  kind: 'flag' | 'move' | 'delete' | 'mail' | 'sms' | 'secret' | 'erase' | 'folder';
  /** How many messages it names. */
  messages: number;
  error: string | null;
  errorCode: string | null;
  /** For a mail or an SMS. Only a phone reports `delivered`. */
  delivery?: 'processed' | 'sent' | 'delivered' | 'failed' | null;
  sendAt?: string | null;
  /** For a mail, from the delivery reports that the grant shows. `detail` needs `content` access. */
  bounces?: Bounce[];
}

export interface Bounce {
  address: string;
  /** Such as `5.1.1`. */
  status: string | null;
  detail: string | null;
}

export interface MessageChanges {
  read?: boolean;
  flagged?: boolean;
  addKeywords?: string[];
  removeKeywords?: string[];
  folder?: string;
  /** Corrects the verdict on one message. Only the owner may, and with nothing else. */
  secret?: boolean;
}

export interface WriteOptions {
  /** A repeat with the same key gets the first command again. Without one, each call makes its own. */
  idempotencyKey?: string;
}

export interface EditOptions extends Filters, WriteOptions {
  /** How many messages match. A list needs it, or `ids`. */
  expect?: number;
  /** Only these of a list's messages. */
  ids?: readonly string[];
}

export type Recipient = string | { name?: string; address: string };

export interface MailToSend {
  to: readonly Recipient[];
  cc?: readonly Recipient[];
  bcc?: readonly Recipient[];
  subject: string;
  text?: string;
  html?: string;
  /** A string as `content` is base64. */
  attachments?: readonly { name: string; type?: string; content: Uint8Array | string; contentId?: string }[];
  /** A message's `id`. */
  inReplyTo?: string;
  /** The account's address, or one of its aliases. */
  from?: Recipient;
  replyTo?: readonly Recipient[];
  /** The `id` of a message whose text and files follow these. An empty `subject` then becomes "Fwd:" and its own. */
  forward?: string;
  /** An RFC 3339 time, or seconds from now such as `PT10S`. */
  sendAt?: string;
  /** Each name starts with `X-` or `List-`. */
  headers?: Readonly<Record<string, string>>;
}

export interface SmsToSend {
  to: string | readonly string[];
  text: string;
  device?: string;
  sendAt?: string;
}

export type Operation =
  | { method: 'PATCH'; path: string; body: MessageChanges; query?: Omit<EditOptions, 'idempotencyKey'> }
  | {
      method: 'DELETE';
      path: string;
      body?: undefined;
      query?: Omit<EditOptions, 'idempotencyKey'> & { erase?: boolean };
    }
  | { method: 'POST'; path: string; body: MailToSend | SmsToSend; query?: undefined };

export type FeedEvent<Row = Partial<Message>> =
  | { type: 'change'; op: 'insert' | 'update' | 'delete'; uri: string; row?: Row; backfill: boolean; state: string }
  | { type: 'change'; count: number; state: string }
  | { type: 'ready'; state: string }
  | { type: 'resync' };

export interface Observer {
  /** After a `resync`, the observation is over. */
  event: (event: FeedEvent) => void;
  error: (error: Error) => void;
}

/** How a client reaches its data: over the network, or in memory. */
export interface Transport {
  get: (path: string, options: QueryOptions<string>) => Promise<unknown>;
  /** The body of a path that answers in plain text. */
  text?: (path: string) => Promise<string>;
  /** The body of a path that answers with a file. */
  bytes?: (path: string) => Promise<Uint8Array>;
  /** Returns the way to stop. */
  observe: (path: string, options: ObserveOptions<string>, since: string | undefined, observer: Observer) => () => void;
  /** One command for each operation. All are accepted, or none. */
  write: (operations: readonly Operation[], options: WriteOptions) => Promise<Command[]>;
  command: (id: string, waitSeconds: number) => Promise<Command>;
}
