import { randomUUID } from 'node:crypto';
import { writeAudit, type AuditEntry } from '#access';
import type { Grant } from '#model/grants';
import type { MailParser } from '#parsing/parser';
import { Notifications, sql, type Connection, type Store } from '#platform/database';
import { errorCode, formatBytes, Problem } from '#platform/problems';
import type { Settings } from '#platform/settings';
import { KeyedSemaphore } from '#platform/timing';
import type { Provider } from '#provider';
import { viewsOf, type CommandView } from './command-view.ts';
import { demandDailySends } from './daily-sends.ts';
import { bytesForwarded } from './forwarding.ts';
import { inTurnIfLarge, LARGE_MAIL_BYTES, lengthOf } from './large-turns.ts';
import { planMime } from './mime/plan-mime.ts';
import { needsApproval } from './permission.ts';
import { saveCorrections } from './corrections.ts';
import { planEdit } from './plan-edit.ts';
import { planErasure } from './plan-erasure.ts';
import { planFolderChange } from './plan-folder-change.ts';
import { planMail, planSms } from './plan-send.ts';
import { demandRoom, refuseOversized, usageOf, type QueueLimits } from './quota.ts';
import { storeRaw } from './raw-mail.ts';
import { FOREIGN_KEY_VIOLATION, keyReused, repeatOf, UNIQUE_VIOLATION, type Repeat } from './repeats.ts';
import type { NewCommand, NewTask } from './tasks.ts';
import type { Write } from './writes.ts';

export interface SubmitOptions {
  idempotencyKey?: string;
  /** What a repeat under that key must match, if not the writes. */
  request?: unknown;
  signal: AbortSignal;
  /** Puts a write's refusal into the caller's terms. */
  explain?: (problem: Problem, index: number) => Problem;
  /** For a protocol that cannot say that a write waits: one that would await approval is refused. */
  cannotWait?: boolean;
  /** These commit with the commands, and so are not written again for a repeat. */
  audit?: readonly AuditEntry[];
  /** So does what this writes. If it throws, nothing is stored. */
  alongside?: (connection: Connection, commandIds: string[]) => Promise<void>;
}

function firstStateOf(grant: Grant, tasks: readonly NewTask[]): { status: string; approved: boolean | null } {
  if (tasks.some(({ plan }) => needsApproval(grant, plan))) return { status: 'awaiting', approved: false };
  return { status: tasks.some((task) => sendAtOf(task)) ? 'scheduled' : 'pending', approved: null };
}

const sendAtOf = ({ plan }: NewTask): string | null => (plan.type === 'edit' ? null : (plan.sendAt ?? null));

function mailLengthOf(write: Write): number {
  if (write.type === 'mime') return write.raw.length;
  return write.type === 'mail' ? lengthOf(write.mail) : 0;
}

/** Takes writes in. Workers carry them out, and their results come back through the log. */
export class Commands {
  private readonly turns = new KeyedSemaphore(1);

  constructor(
    private readonly store: Store,
    private readonly provider: Provider,
    private readonly parser: MailParser,
    private readonly limits: QueueLimits & Pick<Settings, 'maxSendBytes' | 'maxBatchMessages'>,
  ) {}

  /** Stores all the writes, or refuses them all. It gives one command for each. */
  async submit(grant: Grant, writes: readonly Write[], options: SubmitOptions): Promise<CommandView[]> {
    const repeat = repeatOf(this.store.secrets, grant, options.idempotencyKey, options.request ?? writes);
    // First, since the earlier request may itself have moved the messages out of reach.
    let ids = await this.storedUnder(repeat);
    try {
      ids ??= await this.accept(grant, writes, options, repeat);
    } catch (error) {
      if (errorCode(error) === FOREIGN_KEY_VIOLATION)
        throw new Problem('not_found', 'The account has just been erased.');
      // The same request may have come twice at once.
      if (errorCode(error) === UNIQUE_VIOLATION || error instanceof Problem) ids = await this.storedUnder(repeat);
      if (!ids) throw error;
    }
    return this.views(ids);
  }

  /** Refuses the writes as `submit` would, but for a full queue. It stores nothing. */
  async check(grant: Grant, writes: readonly Write[], options: SubmitOptions): Promise<void> {
    await this.plan(grant, writes, options);
  }

  /** The commands that an earlier `submit` with this key and `request` made, if there was one. */
  async earlier(grant: Grant, key: string | undefined, request: unknown): Promise<CommandView[] | undefined> {
    const ids = await this.storedUnder(repeatOf(this.store.secrets, grant, key, request));
    return ids && this.views(ids);
  }

  private async views(ids: readonly string[]): Promise<CommandView[]> {
    return (await viewsOf(this.store.database, sql`command.id = ANY(${ids}::uuid[])`, ids.length)).reverse();
  }

  /** What needs much memory, or a connection for long, takes turns. A single small write never waits behind it. */
  private async accept(
    grant: Grant,
    writes: readonly Write[],
    options: SubmitOptions,
    repeat: Repeat | undefined,
  ): Promise<string[]> {
    refuseOversized(usageOf(writes), this.limits);
    const work = async (): Promise<string[]> => {
      const planned = await this.plan(grant, writes, options);
      const insert = (): Promise<string[]> => this.insert(grant, writes, planned, options, repeat);
      return this.turns.take(insert, options.signal, `insert ${grant.id}`);
    };
    const forwarded = await this.bytesForwardedBy(grant, writes, options.signal);
    const mailLength = forwarded + Math.max(0, ...writes.map(mailLengthOf));
    if (mailLength > LARGE_MAIL_BYTES) return inTurnIfLarge(grant.id, mailLength, options.signal, work);
    const isBulk = writes.length > 1 || writes.some((write) => write.type === 'edit' && write.path.type === 'list');
    return isBulk ? this.turns.take(work, options.signal, `bulk ${grant.id}`) : work();
  }

  /** A batch's mails are all in memory at once, and a few bytes of a request can name a large one. */
  private async bytesForwardedBy(grant: Grant, writes: readonly Write[], signal: AbortSignal): Promise<number> {
    const ids = writes.flatMap((write) => (write.type === 'mail' && write.mail.forward) || []);
    const bytes = await bytesForwarded({ grant, provider: this.provider, signal }, ids);
    const { maxSendBytes } = this.limits;
    if (ids.length < 2 || bytes <= maxSendBytes) return bytes;
    throw new Problem('too_large', `A batch may forward ${formatBytes(maxSendBytes)} in all. Split it.`);
  }

  private async storedUnder(repeat: Repeat | undefined): Promise<string[] | undefined> {
    const stored = repeat && (await this.store.database.prisma.command.findMany({ where: { key: repeat.key } }));
    if (!stored?.[0]) return undefined;
    if (stored[0].fingerprint === repeat?.fingerprint) return stored.map(({ id }) => id);
    throw keyReused();
  }

  private async plan(
    grant: Grant,
    writes: readonly Write[],
    { signal, explain, cannotWait }: SubmitOptions,
  ): Promise<NewCommand[]> {
    const { provider, parser, limits, store } = this;
    const planned: NewCommand[] = [];
    let messages = 0;
    const planEach = async (plan: (write: Write) => Promise<NewCommand> | false): Promise<void> => {
      for (const [index, write] of writes.entries()) {
        try {
          const command = await plan(write);
          if (!command) continue;
          if (cannotWait && command.tasks.some(({ plan }) => needsApproval(grant, plan)))
            throw new Problem(
              'forbidden',
              "Under this grant that needs its owner's approval, for which a mail program cannot wait.",
            );
          planned[index] = command;
          if ((messages += command.messages) > limits.maxBatchMessages && writes.length > 1) {
            throw new Problem('too_large', `A batch may name ${limits.maxBatchMessages} messages in all. Split it.`);
          }
        } catch (error) {
          throw error instanceof Problem && explain ? explain(error, index) : error;
        }
      }
    };
    const reach = await provider.withTargets(grant, signal, async (targets) => {
      await planEach((write) => {
        if (write.type === 'erase') return planErasure(grant, targets, write.id);
        if (write.type === 'folder') return planFolderChange(grant, targets, write.account, write.change);
        return write.type === 'edit' && planEdit(grant, targets, write);
      });
      return targets;
    });
    const sending = {
      grant,
      reach,
      provider,
      parser,
      signal,
      database: store.database,
      maxSendBytes: limits.maxSendBytes,
    };
    await planEach((write) => {
      if (write.type === 'mime') return planMime(sending, write);
      if (write.type === 'mail') return planMail(sending, write.account, write.mail);
      return write.type === 'sms' && planSms(sending, write.sms, write.messageId);
    });
    return planned;
  }

  private async insert(
    grant: Grant,
    writes: readonly Write[],
    planned: readonly NewCommand[],
    { audit = [], alongside }: SubmitOptions,
    repeat: Repeat | undefined,
  ): Promise<string[]> {
    const commands = planned.map((command, ordinal) => ({ ...command, ordinal, id: randomUUID() }));
    const rows = commands.map(({ tasks, ...command }) => ({ ...command, tasks: tasks.length }));
    // A phone then knows an SMS by its command's id.
    const tasks = commands.flatMap(({ id, tasks }) => {
      const state = firstStateOf(grant, tasks);
      return tasks.map((task, index) => {
        const plan = JSON.stringify(task.plan);
        const bytes = Buffer.byteLength(plan) + (task.raw?.length ?? 0);
        return {
          ...task,
          ...state,
          plan,
          bytes,
          sendAt: sendAtOf(task),
          commandId: id,
          id: index === 0 ? id : randomUUID(),
        };
      });
    });
    const column = (name: keyof (typeof tasks)[number]): unknown[] => tasks.map((task) => task[name]);
    const insertion = sql`
      WITH commands AS (
        INSERT INTO command (id, kind, messages, task_count, ordinal, user_id, grant_id, key, fingerprint)
        SELECT *, ${grant.userId}::uuid, ${grant.isOwner ? null : grant.id}::uuid, ${repeat?.key}::text, ${repeat?.fingerprint}::text
        FROM json_to_recordset(${JSON.stringify(rows)}) AS given (id uuid, kind text, messages int, tasks int, ordinal int))
      INSERT INTO task (id, command_id, account_id, lane, bytes, plan, status, approved, due_at, grant_revision, caller_id)
      SELECT id, command_id, account_id, lane, bytes, plan, status, approved, coalesce(send_at, now()),
        ${grant.isOwner ? null : grant.revision}::int, ${grant.id}::uuid
      FROM unnest(${column('id')}::uuid[], ${column('commandId')}::uuid[], ${column('accountId')}::uuid[],
        ${column('lane')}::text[], ${column('bytes')}::int[], ${column('plan')}::json[], ${column('status')}::text[],
        ${column('approved')}::boolean[], ${column('sendAt')}::timestamptz[])
        AS given (id, command_id, account_id, lane, bytes, plan, status, approved, send_at)
      RETURNING (${Notifications.statement('tasks')})`;
    const bytes = tasks.reduce((sum, task) => sum + task.bytes, 0);
    await this.store.database.transaction(async (connection) => {
      await demandRoom(connection, grant.id, usageOf(writes, bytes), this.limits);
      const sends = planned.reduce(
        (sum, { kind, messages }) => sum + (kind === 'mail' || kind === 'sms' ? messages : 0),
        0,
      );
      await demandDailySends(connection, grant, sends);
      await alongside?.(
        connection,
        commands.map(({ id }) => id),
      );
      await connection.query(insertion);
      // One by one, since bytes in an array would go as hex.
      for (const { id, raw } of tasks) if (raw) await storeRaw(connection, id, raw);
      if (audit.length > 0) await writeAudit(connection, audit);
      await saveCorrections(
        connection,
        planned.flatMap(({ corrections = [] }) => corrections),
      );
    });
    return commands.map(({ id }) => id);
  }
}
