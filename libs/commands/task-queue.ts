import type { Audit } from '#access';
import type { Grant } from '#model/grants';
import { isHeld, type Lease } from '#pipeline/log';
import { sql, type Database, type Sql, type Store } from '#platform/database';
import { markAnswered } from './answered.ts';
import { Permission } from './permission.ts';
import { loadRaw, rawSize, rawSlices } from './raw-mail.ts';
import {
  BACKING_OFF,
  ended,
  pendingTasks,
  sent,
  errorFields,
  updateTasks,
  type Lane,
  type MailPlan,
  type Plan,
  type Status,
  type Task,
  type TaskError,
} from './tasks.ts';

/** A provider that files its own copy may do so just after it has answered. */
const FILING_GRACE = sql`interval '1 s'`;

/** One account's tasks, for the holder of its lease. A worker that has lost the lease can begin and end nothing. */
export class TaskQueue {
  private readonly database: Database;
  private readonly permission: Permission;

  constructor(
    store: Store,
    audit: Audit,
    private readonly lease: Lease,
  ) {
    this.database = store.database;
    this.permission = new Permission(store, audit);
  }

  /** Each caller's first tasks in a lane, oldest first. A caller has none unless its very first is due. */
  async due<ItsPlan extends Plan>(lane: Lane, most = 1): Promise<Task<ItsPlan>[]> {
    const tasks = await pendingTasks<ItsPlan>(this.database, this.lease.accountId, lane, most, isHeld(this.lease));
    const isDue = new Map(tasks.toReversed().map((task) => [task.callerId, task.isDue]));
    return tasks.filter(({ callerId }) => isDue.get(callerId));
  }

  /** The task's grant as it is now. If that no longer allows it, the task is ended and this gives null. */
  async authorise(task: Task): Promise<Grant | null> {
    const grant = await this.permission.of(task);
    if (!grant) await this.permission.cancel(task);
    return grant;
  }

  rawOf({ id }: Task): Promise<Buffer | undefined> {
    return loadRaw(this.database, id);
  }

  rawSizeOf({ id }: Task): Promise<number | undefined> {
    return rawSize(this.database, id);
  }

  rawSlicesOf({ id }: Task): AsyncIterable<Buffer> {
    return rawSlices(this.database, id);
  }

  /** False if any has been called off, since it was read. A send can be begun only once. */
  async begin(tasks: readonly Task[]): Promise<boolean> {
    const which = sql`${this.among(tasks)} AND (lane = 'edit' OR NOT begun)`;
    return (await updateTasks(this.database, sql`begun = true`, which)) === tasks.length;
  }

  async end(tasks: readonly Task[], status: Exclude<Status, 'pending'>, taskError?: TaskError): Promise<void> {
    if (tasks.length > 0) await updateTasks(this.database, ended(status, taskError), this.among(tasks));
  }

  /** `hadNoEffect` lets it be called off again. */
  async defer(tasks: readonly Task[], taskError: TaskError | undefined, { hadNoEffect = false } = {}): Promise<void> {
    const later = sql`${BACKING_OFF}, ${errorFields(taskError)}, begun = begun AND ${!hadNoEffect}`;
    await updateTasks(this.database, later, this.among(tasks));
  }

  /** This is heard from any worker, and settles a task that the next holder has meanwhile called unknown. */
  async markSent({ id, plan }: Task<MailPlan>, serverMessageId: string | undefined): Promise<void> {
    const fields = sql`${sent(sql`now()`, sql`now() + ${FILING_GRACE}`)}, delivery = 'sent', plan = ${JSON.stringify({ ...plan, serverMessageId })}`;
    await updateTasks(this.database, fields, sql`id = ${id} AND lane = 'smtp'`);
  }

  markAnswered({ userId, plan }: Task<MailPlan>): Promise<void> {
    return markAnswered(this.database, userId, plan);
  }

  private among(tasks: readonly Task[]): Sql {
    return sql`id = ANY(${tasks.map(({ id }) => id)}::uuid[]) AND status = 'pending' AND ${isHeld(this.lease)}`;
  }
}
