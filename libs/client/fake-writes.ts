import type { CommandContent, WriteLimits } from './approval-types.ts';
import { PosternError } from './error.ts';
import { FakeKeys } from './fake-keys.ts';
import { demandRecipients, fieldsOfMail, timeToSend } from './fake-mail.ts';
import { fold } from './fake-search.ts';
import type { FakeStore } from './fake-store.ts';
import type {
  Bounce,
  Command,
  EditOptions,
  MailToSend,
  Message,
  Operation,
  Page,
  SmsToSend,
  WriteOptions,
} from './types.ts';

interface Planned extends Pick<Command, 'kind' | 'messages'> {
  actions: NonNullable<WriteLimits['confirm']>;
  content: Omit<CommandContent, 'id' | 'kind'>;
  apply: () => void;
  sendAt?: number;
}

interface Accepted extends Planned {
  command: Command;
  at: number;
  /** Those who wait for the owner's answer. */
  waiters: Set<() => void>;
}

const DAY_MS = 24 * 3600_000;

const sendsAmong = (planned: readonly Planned[]): number =>
  planned.reduce((sum, { actions, messages }) => sum + (actions.includes('send') ? messages : 0), 0);

function changedKeywords(keywords: string[], added: string[] = [], removed: string[] = []): string[] {
  const lacks = (list: string[]) => (keyword: string) => !list.map(fold).includes(fold(keyword));
  return [...new Set([...keywords, ...added.filter(lacks(keywords))])].filter(lacks(removed)).sort();
}

/** Writes for the fake. Each is done at once, unless it awaits approval or its time, and what is sent shows in Sent. */
export class FakeWrites {
  limits: WriteLimits = {};
  private readonly accepted = new Map<string, Accepted>();
  private readonly keys = new FakeKeys();

  constructor(
    private readonly store: FakeStore,
    private readonly add: (fields: Partial<Message>) => void,
  ) {}

  async write(operations: readonly Operation[], { idempotencyKey }: WriteOptions): Promise<Command[]> {
    await this.refuseIfRevoked();
    const ids = await this.keys.once(idempotencyKey, operations, async () => {
      const planned = await Promise.all(
        operations.map(async (each) =>
          each.method === 'POST' ? this.planSend(each.path, each.body) : this.planEdit(each),
        ),
      );
      const lately = [...this.accepted.values()].filter(({ at }) => at > Date.now() - DAY_MS);
      const most = this.limits.sendsPerDay ?? Infinity;
      if (sendsAmong(planned) > Math.max(0, most - sendsAmong(lately)))
        throw new PosternError('rate_limited', `This grant may send ${most} messages in 24 hours.`);
      return planned.map((each) => this.accept(each));
    });
    return ids.map((id) => this.find(id).command);
  }

  async command(id: string, waitSeconds: number): Promise<Command> {
    await this.refuseIfRevoked();
    const { command, waiters } = this.find(id);
    if (command.status !== 'pending') return command;
    await new Promise<void>((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        waiters.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, waitSeconds * 1000);
      waiters.add(wake);
    });
    await this.refuseIfRevoked();
    return this.find(id).command;
  }

  async content(id: string): Promise<CommandContent> {
    await this.refuseIfRevoked();
    const { kind, content } = this.find(id);
    return { id, kind, ...content };
  }

  awaitingApproval(): Command[] {
    return [...this.accepted.values()].flatMap(({ command }) => (command.awaiting ? command : [])).reverse();
  }

  /** Without a refusal, it is approved. */
  decide(id: string, refusal?: Pick<Command, 'error' | 'errorCode'>): Command {
    const accepted = this.find(id);
    if (!accepted.command.awaiting) throw new PosternError('conflict', 'The command does not await approval.');
    if (refusal) this.end(accepted, { status: 'failed', ...refusal });
    else this.carryOut(accepted);
    return accepted.command;
  }

  /** The time of every scheduled send has come. */
  sendScheduled(): void {
    for (const accepted of this.accepted.values()) {
      const { status, awaiting } = accepted.command;
      if (status === 'pending' && !awaiting) this.carryOut(Object.assign(accepted, { sendAt: undefined }));
    }
  }

  bounce(id: string, bounce: Bounce): void {
    const accepted = this.find(id);
    accepted.command = { ...accepted.command, bounces: [...(accepted.command.bounces ?? []), bounce] };
  }

  async refuseIfRevoked(): Promise<void> {
    await this.store.get('accounts', {});
  }

  private accept(planned: Planned): string {
    const { kind, messages, actions, sendAt } = planned;
    const id = `fake-command-${this.accepted.size + 1}`;
    const command: Command = {
      ...{ id, status: 'pending', awaiting: 'approval', kind, messages, error: null, errorCode: null },
      ...(kind === 'mail' && { bounces: [] }),
      ...(sendAt !== undefined && { sendAt: new Date(sendAt).toISOString() }),
    };
    const accepted = { ...planned, command, at: Date.now(), waiters: new Set<() => void>() };
    this.accepted.set(id, accepted);
    if (!actions.some((action) => this.limits.confirm?.includes(action))) this.carryOut(accepted);
    return id;
  }

  private carryOut(accepted: Accepted): void {
    accepted.command = { ...accepted.command, awaiting: null };
    if (accepted.sendAt !== undefined) return;
    accepted.apply();
    this.end(accepted, { status: 'done' });
  }

  private end(accepted: Accepted, outcome: Partial<Command>): void {
    accepted.command = { ...accepted.command, awaiting: null, ...outcome };
    for (const wake of accepted.waiters) wake();
  }

  private find(id: string): Accepted {
    const accepted = this.accepted.get(id);
    if (!accepted) throw new PosternError('not_found', 'There is no command with this id.');
    return accepted;
  }

  private async planEdit({ path, query = {}, body }: Exclude<Operation, { method: 'POST' }>): Promise<Planned> {
    const { expect, erase, ids, ...filters }: EditOptions & { erase?: boolean } = query;
    const page = (await this.store.get(path, { ...filters, limit: Infinity })) as Page<Message>;
    const rows = page.rows.filter(({ id }) => ids?.includes(id) ?? true);
    if ((expect ?? ids) === undefined && !/^(messages|threads)\//.test(path))
      throw new PosternError('invalid_request', 'expect: is missing.');
    if ((expect ?? rows.length) !== rows.length)
      throw new PosternError('conflict', `${rows.length} messages match, and not ${expect}.`);
    if (erase)
      return {
        kind: 'erase',
        messages: 1,
        actions: [],
        content: {},
        apply: () => this.store.put(rows[0]?.id ?? '', undefined),
      };
    const { folder, read, flagged, addKeywords, removeKeywords, secret } = body ?? { folder: 'Trash' };
    if (secret !== undefined && (!path.startsWith('messages/') || Object.keys(body ?? {}).length > 1))
      throw new PosternError('invalid_request', 'secret: give it alone, for one message.');
    const apply = (): void => {
      for (const was of rows.flatMap(({ id }) => this.store.messages.get(id) ?? [])) {
        const folders = folder === undefined ? was.folders : [folder];
        this.store.put(was.id, {
          ...was,
          read: read ?? was.read,
          flagged: flagged ?? was.flagged,
          keywords: changedKeywords(was.keywords, addKeywords, removeKeywords),
          secret: secret ?? was.secret,
          folders,
        });
      }
    };
    if (secret !== undefined) return { kind: 'secret', messages: rows.length, actions: [], content: {}, apply };
    const actions: Planned['actions'] =
      (read ?? flagged ?? addKeywords ?? removeKeywords) === undefined ? [] : ['flag'];
    if (folder !== undefined) actions.push(folder === 'Trash' ? 'delete' : 'move');
    const messages = rows.map(({ id, kind, account, folders, date, from, subject }) => {
      return { id, kind, account, folders, date, from, subject };
    });
    const kind = !body ? 'delete' : folder === undefined ? 'flag' : 'move';
    return { kind, messages: rows.length, actions, content: { changes: body ?? {}, messages, next: null }, apply };
  }

  private planSend(path: string, body: MailToSend | SmsToSend): Planned {
    const isMail = path.startsWith('mail/');
    const [kind, account] = isMail ? (['mail', path.split('/')[1]] as const) : (['sms', 'sms'] as const);
    const mail: MailToSend = isMail ? (body as MailToSend) : { to: [body.to].flat(), subject: '', text: body.text };
    const fields = { ...fieldsOfMail(this.store, mail), account, ...(!isMail && { subject: null }) };
    const { threadId, headers, ...content } = fields;
    const recipients = [...fields.to, ...fields.cc, ...fields.bcc];
    if (recipients.length === 0) throw new PosternError('invalid_request', 'Name at least one recipient.');
    const { sendTo } = this.limits;
    const parent = (): Message | undefined => this.store.messages.get(mail.inReplyTo ?? '');
    if (sendTo) demandRecipients(sendTo, [...recipients, ...fields.replyTo], parent());
    const apply = (): void => {
      this.add({ ...fields, kind, folders: ['Sent'], direction: 'out', read: true });
      const answered = parent();
      if (answered) this.store.put(answered.id, { ...answered, answered: true });
    };
    const sendAt = timeToSend(body.sendAt);
    return { kind, messages: isMail ? 1 : recipients.length, actions: ['send'], content, apply, sendAt };
  }
}
