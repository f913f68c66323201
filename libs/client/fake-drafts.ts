import type { Draft, Drafts, DraftSummary } from './approval-types.ts';
import { PosternError } from './error.ts';
import { FakeKeys } from './fake-keys.ts';
import { fieldsOfMail } from './fake-mail.ts';
import type { FakeStore } from './fake-store.ts';
import type { FakeWrites } from './fake-writes.ts';
import type { Command, MailToSend, Message, WriteOptions } from './types.ts';

interface Saved {
  draft: Draft;
  mail: MailToSend;
  /** The message that it is in Drafts. */
  copyId: string;
}

/** Drafts for the fake. Each lies in Drafts at once. */
export class FakeDrafts implements Drafts {
  private readonly saved = new Map<string, Saved>();
  private readonly keys = new FakeKeys();
  private made = 0;

  constructor(
    private readonly store: FakeStore,
    private readonly writes: FakeWrites,
    private readonly add: (fields: Partial<Message>) => Message,
  ) {}

  create(account: string, mail: Partial<MailToSend>, options: WriteOptions = {}): Promise<DraftSummary> {
    return this.once(options, [account, mail], () => {
      const first = { id: `fake-draft-${++this.made}`, revision: 1, account, createdAt: new Date().toISOString() };
      return Promise.resolve(this.save(first, mail));
    });
  }

  async list(): Promise<DraftSummary[]> {
    await this.writes.refuseIfRevoked();
    return [...this.saved.values()].map(({ draft }) => summaryOf(draft)).reverse();
  }

  async get(id: string): Promise<Draft> {
    return (await this.find(id)).draft;
  }

  async replace(id: string, { account, ...mail }: Partial<MailToSend> & { account?: string }): Promise<DraftSummary> {
    const { draft, copyId } = await this.find(id);
    const summary = this.save({ ...draft, revision: draft.revision + 1, account: account ?? draft.account }, mail);
    this.store.put(copyId, undefined);
    return summary;
  }

  async delete(id: string): Promise<void> {
    this.store.put((await this.find(id)).copyId, undefined);
    this.saved.delete(id);
  }

  send(
    id: string,
    { revision, sendAt, ...options }: WriteOptions & { revision?: number; sendAt?: string } = {},
  ): Promise<Command> {
    return this.once(options, [id, revision, sendAt], async () => {
      const { draft, mail } = await this.find(id);
      if ((revision ?? draft.revision) !== draft.revision) throw new PosternError('conflict', 'The draft has changed.');
      const [command] = await this.writes.write(
        [{ method: 'POST', path: `mail/${draft.account}/out`, body: { ...mail, sendAt: sendAt ?? mail.sendAt } }],
        {},
      );
      await this.delete(id);
      return command as Command;
    });
  }

  private save(
    { id, revision, account, createdAt }: Pick<Draft, 'id' | 'revision' | 'account' | 'createdAt'>,
    { to = [], subject = '', ...others }: Partial<MailToSend>,
  ): DraftSummary {
    const mail = { to, subject, ...others };
    const fields = fieldsOfMail(this.store, mail);
    const { id: copyId, snippet = '' } = this.add({
      ...fields,
      account,
      folders: ['Drafts'],
      direction: 'out',
      read: true,
    });
    const { cc, bcc, html, attachments, from, replyTo } = fields;
    const draft = {
      ...{ id, revision, app: 'Fake', account, to: fields.to, cc, bcc, subject, snippet, html, attachments },
      ...{ text: mail.text ?? null, inReplyTo: mail.inReplyTo ?? null, filed: true, error: null },
      ...{ from, replyTo, forward: mail.forward ?? null, sendAt: mail.sendAt ?? null, headers: { ...mail.headers } },
      ...{ createdAt, updatedAt: new Date().toISOString() },
    };
    this.saved.set(id, { draft, mail, copyId });
    return summaryOf(draft);
  }

  private async find(id: string): Promise<Saved> {
    await this.writes.refuseIfRevoked();
    const saved = this.saved.get(id);
    if (!saved) throw new PosternError('not_found', 'No draft with this id is within reach.');
    return saved;
  }

  private async once<Answer>(
    { idempotencyKey }: WriteOptions,
    asked: unknown,
    work: () => Promise<Answer>,
  ): Promise<Answer> {
    await this.writes.refuseIfRevoked();
    return this.keys.once(idempotencyKey, asked, work);
  }
}

function summaryOf({ text, html, from, replyTo, sendAt, headers, ...summary }: Draft): DraftSummary {
  return summary;
}
