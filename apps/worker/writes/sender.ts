import type { Drivers, Submission } from '#sources/driver';
import { recipientsOf, TimeSlices, type MailPlan, type Task, type TaskQueue } from '#commands';
import type { Account } from '#platform/database';
import type { Logger, Settings } from '#platform/settings';
import { pause } from '#platform/timing';
import type { Logins } from '#sources/logins';

/** A stop waits this long for the answer to a mail that has gone out, rather than leave it unknown. */
const STOP_GRACE_MS = 10_000;
const RECORD_AGAIN_MS = 1000;

class CalledOff extends Error {}

/**
 * Sends one account's mail, each caller's in order. A task is marked as begun, durably, just before the dot that ends its mail.
 * Without the mark nobody has the mail, and with the mark but no outcome it is unknown. So none goes out twice.
 */
export class Sender {
  private readonly slices = new TimeSlices();
  private sending: Promise<void> | undefined;

  constructor(
    private readonly parts: { settings: Settings; logger: Logger; logins: Logins; drivers: Drivers },
    private readonly account: Account,
    private readonly stopping: AbortSignal,
  ) {}

  attend(queue: TaskQueue): void {
    this.sending ??= this.drain(queue)
      .catch((error: unknown) => {
        if (!(error instanceof CalledOff) && error !== this.stopping.reason)
          this.parts.logger.error({ error, accountId: this.account.id }, 'Sending failed; trying again');
      })
      .finally(() => (this.sending = undefined));
  }

  async idle(): Promise<void> {
    await this.sending;
  }

  private async drain(queue: TaskQueue): Promise<void> {
    while (!this.stopping.aborted) {
      const due = await queue.due<MailPlan>('smtp');
      this.slices.review(due);
      const task = due.find((each) => this.slices.allows(each));
      if (!task) return;
      if (task.begun) {
        await queue.end([task], 'unknown', {
          code: 'no_answer',
          detail: 'Postern stopped just as this mail went out. It may have been sent.',
        });
      } else if (await queue.authorise(task)) await this.slices.charge(task, () => this.send(queue, task));
    }
  }

  private async send(queue: TaskQueue, task: Task<MailPlan>): Promise<void> {
    const submission = await this.submit(queue, task);
    await this.record(queue, task, submission);
    if (submission.outcome === 'sent') await queue.markAnswered(task);
  }

  private async submit(queue: TaskQueue, task: Task<MailPlan>): Promise<Submission> {
    const { account } = this;
    const { settings, logins, drivers } = this.parts;
    const driver = drivers.of(account);
    if (!driver.send) return { outcome: 'refused', detail: 'This account cannot send mail.' };
    const size = await queue.rawSizeOf(task);
    if (size === undefined) throw new CalledOff();
    // The mail is never in memory whole, so a slow server holds next to nothing.
    async function* bytes(): AsyncIterable<Buffer> {
      let read = 0;
      for await (const slice of queue.rawSlicesOf(task)) {
        read += slice.length;
        yield slice;
      }
      if (read !== size) throw new CalledOff();
    }
    const hangUp = new AbortController();
    let graceMs = 0;
    const stop = (): void => void setTimeout(() => hangUp.abort(), graceMs).unref();
    const beforeCommit = async (): Promise<void> => {
      graceMs = STOP_GRACE_MS;
      if (this.stopping.aborted || !(await queue.authorise(task)) || !(await queue.begin([task])))
        throw new CalledOff();
    };
    if (this.stopping.aborted) throw new CalledOff();
    this.stopping.addEventListener('abort', stop);
    const mail = { from: task.plan.from, recipients: recipientsOf(task.plan), size, bytes, beforeCommit };
    return driver
      .send({ account, settings, logins, signal: hangUp.signal }, mail)
      .finally(() => this.stopping.removeEventListener('abort', stop));
  }

  /** Only this process knows the outcome, so it holds on to it through an outage of the database. */
  private async record(queue: TaskQueue, task: Task<MailPlan>, submission: Submission): Promise<void> {
    const write = (): Promise<void> => {
      if (submission.outcome === 'sent') return queue.markSent(task, submission.messageId);
      const { outcome, detail } = submission;
      if (outcome === 'deferred') return queue.defer([task], { code: 'unavailable', detail }, { hadNoEffect: true });
      return outcome === 'refused'
        ? queue.end([task], 'failed', { code: outcome, detail })
        : queue.end([task], outcome, { code: 'no_answer', detail });
    };
    for (;;) {
      try {
        return await write();
      } catch (error) {
        if (this.stopping.aborted) throw error;
        await pause(RECORD_AGAIN_MS, this.stopping);
      }
    }
  }
}
