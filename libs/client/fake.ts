import type { WriteLimits } from './approval-types.ts';
import { Client } from './client.ts';
import { PosternError } from './error.ts';
import { FakeDrafts } from './fake-drafts.ts';
import { FakeStore } from './fake-store.ts';
import { FakeWrites } from './fake-writes.ts';
import type { Bounce, Command, Message } from './types.ts';

/** A client with no server behind it, for an app's own tests. The test plays the mail's part, and the owner's. */
export class FakePostern extends Client {
  private readonly store: FakeStore;
  private readonly writes: FakeWrites;
  private added = 0;

  constructor() {
    const store = new FakeStore();
    const writes = new FakeWrites(store, (fields) => this.add(fields));
    super({
      get: (...question) => store.get(...question),
      text: (path) => store.text(path),
      bytes: (path) => store.bytes(path),
      observe: (...observation) => store.observe(...observation),
      write: (...request) => writes.write(...request),
      command: (...question) => writes.command(...question),
      content: (id) => writes.content(id),
      drafts: new FakeDrafts(store, writes, (fields) => this.add(fields)),
    });
    [this.store, this.writes] = [store, writes];
  }

  /** A message arrives. Whatever is left out gets a plain value. */
  add(fields: Partial<Message> = {}): Message {
    const id = fields.id ?? `fake-${String(++this.added).padStart(6, '0')}`;
    const { date = new Date().toISOString(), text = '' } = fields;
    const message: Message = {
      id,
      kind: 'mail',
      account: 'fake',
      folders: ['INBOX'],
      threadId: id,
      direction: 'in',
      date,
      receivedAt: date,
      read: false,
      flagged: false,
      from: null,
      to: [],
      cc: [],
      bcc: [],
      subject: null,
      messageId: null,
      size: text.length,
      hasAttachments: Boolean(fields.attachments?.length),
      snippet: text.slice(0, 200),
      text,
      newText: text,
      html: null,
      attachments: [],
      headers: [],
      problem: null,
      answered: false,
      keywords: [],
      replyTo: [],
      match: null,
      secret: false,
      verified: false,
      ...fields,
    };
    this.store.put(id, message);
    return message;
  }

  change(id: string, fields: Partial<Omit<Message, 'id'>>): void {
    const message = this.store.messages.get(id);
    if (!message) throw new PosternError('not_found', `The fake has no message ${id}.`);
    this.store.put(id, { ...message, ...fields });
  }

  /** One of a message's attachments gets its text, which `attachmentText` gives and `q` then covers. */
  indexAttachment(id: string, index: number, text: string): void {
    this.store.indexAttachment(id, index, text);
  }

  /** Gives a message the bytes that `raw` downloads, or with `index`, that `attachment` does. */
  setBytes(id: string, bytes: Uint8Array, index?: number): void {
    this.store.files.set(`messages/${id}/${index === undefined ? 'raw' : `attachments/${index}`}`, bytes);
  }

  /** Sets what `accounts` says of an account's `current`. */
  setCurrent(account: string, current: boolean): void {
    this.store.notCurrent[current ? 'delete' : 'add'](account);
  }

  /** The fake has no clock. This sends all that waits for its `sendAt`. */
  sendScheduled(): void {
    this.writes.sendScheduled();
  }

  /** A delivery report arrives for a mail. */
  bounce({ id }: Pick<Command, 'id'>, bounce: Bounce): void {
    this.writes.bounce(id, bounce);
  }

  remove(id: string): void {
    this.store.put(id, undefined);
  }

  /** The owner sets limits on the grant's writes. What awaits approval then fails, as it does when a grant is narrowed. */
  limit(limits: WriteLimits): void {
    Object.assign(this.writes.limits, limits);
    const refusal = { errorCode: 'unauthorized', error: 'The grant was revoked or narrowed while this waited.' };
    for (const { id } of this.awaitingApproval()) this.writes.decide(id, refusal);
  }

  /** Newest first. */
  awaitingApproval(): Command[] {
    return this.writes.awaitingApproval();
  }

  approve({ id }: Pick<Command, 'id'>): Command {
    return this.writes.decide(id);
  }

  reject({ id }: Pick<Command, 'id'>): Command {
    return this.writes.decide(id, { errorCode: 'rejected', error: 'The owner rejected it.' });
  }

  /** The owner takes the grant back. */
  revoke(): void {
    this.limit({});
    this.store.revoke();
  }
}
