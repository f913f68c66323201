import { z } from 'zod';
import type { Grant } from '#model/grants';
import { sql, type Sql, type Store } from '#platform/database';
import { Problem } from '#platform/problems';
import { KeyedSemaphore } from '#platform/timing';
import { markAnswered } from './answered.ts';
import { withBounces } from './bounces.ts';
import { COMMAND_KIND, COMMAND_STATUS, hasStatus, viewsOf, type CommandView } from './command-view.ts';
import { CALLED_OFF, ended, sent, errorFields, IS_OPEN, updateTasks, type SendPlan } from './tasks.ts';

const several = <Item extends z.ZodType>(item: Item): z.ZodType<z.output<Item>[] | undefined> =>
  z.preprocess((given) => (typeof given === 'string' ? given.split(',') : given), z.array(item)).optional();

export const COMMANDS_QUERY = z.strictObject({
  status: several(COMMAND_STATUS).describe('Any of these, parted by commas.'),
  kind: several(COMMAND_KIND).describe('Any of these, parted by commas.'),
  awaiting: z.enum(['approval']).optional().describe('Only those that wait for the owner.'),
  limit: z.coerce.number().int().min(1).max(1000).default(100),
  cursor: z.guid('must be the "next" of an earlier page').optional(),
});

/** Few, so that one caller's lists, or its many waits, leave connections for the others. */
const READS_OF_A_CALLER = 2;

/** What has become of commands. An app sees its own, and the owner sees all. */
export class Outbox {
  private readonly reads = new KeyedSemaphore(READS_OF_A_CALLER);

  constructor(private readonly store: Store) {}

  /** With `patience`, it waits until that ends for the command to be other than pending. */
  async get(grant: Grant, id: string, patience?: AbortSignal): Promise<CommandView> {
    const find = async (): Promise<CommandView> => {
      const isId = z.guid().safeParse(id).success;
      const read = (): Promise<CommandView[]> =>
        viewsOf(this.store.database, sql`command.id = ${id} AND ${ownedBy(grant)}`, 1);
      const [view] = isId ? await this.reads.take(read, undefined, grant.id) : [];
      if (!view) throw new Problem('not_found', 'There is no command with this id.');
      return view;
    };
    const withReports = (view: CommandView) => () => withBounces(this.store.database, grant, [view]);
    if (patience)
      await this.store.notifications.notifiers.outcomes.until(
        async () => (await find()).status !== 'pending',
        patience,
      );
    const [command] = await this.reads.take(withReports(await find()), undefined, grant.id);
    return command as CommandView;
  }

  async list(
    grant: Grant,
    { status, kind, awaiting, limit, cursor }: z.output<typeof COMMANDS_QUERY>,
    signal: AbortSignal,
  ): Promise<{ items: CommandView[]; next: string | null }> {
    const place = sql`command.created_at, ordinal, command.id`;
    const which = sql`${ownedBy(grant)} AND NOT dismissed
      ${status ? sql`AND ${hasStatus(status)}` : sql``} ${kind ? sql`AND kind = ANY(${kind}::text[])` : sql``}
      ${awaiting ? sql`AND command.id IN (SELECT command_id FROM task WHERE status = 'awaiting')` : sql``}
      ${cursor ? sql`AND (${place}) < (SELECT ${place} FROM command WHERE id = ${cursor} AND ${ownedBy(grant)})` : sql``}`;
    const items = await this.reads.take(
      async () => withBounces(this.store.readers, grant, await viewsOf(this.store.readers, which, limit + 1)),
      signal,
      `list ${grant.id}`,
    );
    return { items: items.slice(0, limit), next: (items.length > limit ? items[limit - 1]?.id : undefined) ?? null };
  }

  /** Those of a caller's commands that have ended, each with why it failed. One that is no longer kept has ended. */
  async ended(grant: Grant, ids: readonly string[]): Promise<Map<string, string | null>> {
    const which = sql`command.id = ANY(${ids}::uuid[]) AND ${ownedBy(grant)}`;
    const views = ids.length === 0 ? [] : await viewsOf(this.store.database, which, ids.length);
    const errors = new Map<string, string | null>(ids.map((id) => [id, null]));
    for (const { id, status, error } of views) {
      if (status === 'pending') errors.delete(id);
      else errors.set(id, error);
    }
    return errors;
  }

  /** Whether the caller has sent this mail. One that left its Message-ID to Postern is known by its subject, for an hour. */
  async hasSent(
    grant: Grant,
    { messageId, subject }: { messageId: string | null; subject: string | null },
  ): Promise<boolean> {
    const isIt =
      messageId === null
        ? sql`coalesce(plan ->> 'subject', ${subject ?? ''}) = ${subject ?? ''} AND created_at > now() - interval '1 hour'`
        : sql`plan ->> 'messageId' = ${messageId}`;
    const found = await this.store.readers.query(sql`
      SELECT FROM command JOIN task ON command_id = command.id
      WHERE ${ownedBy(grant)} AND kind IN ('mail', 'sms') AND ${isIt} LIMIT 1`);
    return found.length > 0;
  }

  /** Takes a command that has ended off the list, and lets go of its mail. Its key still holds. */
  async dismiss(owner: Grant, id: string): Promise<void> {
    if ((await this.get(owner, id)).status === 'pending')
      throw new Problem('conflict', 'The command is pending. Call it off first.');
    await this.store.database.query(sql`
      WITH forgotten AS (UPDATE task SET raw = NULL WHERE command_id = ${id} AND NOT ${IS_OPEN})
      UPDATE command SET dismissed = true WHERE id = ${id}`);
  }

  /** Calls off a pending command as far as it has not begun. */
  async cancel(grant: Grant, id: string): Promise<void> {
    const { database } = this.store;
    await this.get(grant, id);
    if (
      (await updateTasks(
        database,
        ended('failed', CALLED_OFF),
        sql`command_id = ${id} AND ${IS_OPEN} AND NOT begun`,
      )) === 0
    ) {
      throw new Problem('conflict', 'It is too late to call this command off.');
    }
  }

  /**
   * Sends a failed or unknown message once more, on the owner's word. A phone gets it under a new id, or it would not.
   * One that was never approved awaits approval again, since the owner may have seen only its outline.
   */
  resend(owner: Grant, id: string): Promise<CommandView> {
    const afresh = sql`status = CASE WHEN NOT approved THEN 'awaiting' ELSE 'pending' END,
      begun = false, grant_revision = NULL, delivery = NULL, attempts = 0, ${errorFields()},
      queued_at = now(), due_at = now(), sent_at = NULL, finished_at = NULL, number = DEFAULT, id = gen_random_uuid(),
      caller_id = ${owner.userId}, lane = CASE WHEN raw IS NULL THEN 'phone' ELSE 'smtp' END`;
    return this.decide(owner, id, afresh, sql`status IN ('failed', 'unknown')`, 'failed or is unknown');
  }

  /** The owner knows that an unknown message arrived, so it gets its copy in Sent. */
  async confirm(owner: Grant, id: string): Promise<CommandView> {
    const { database } = this.store;
    const arrived = sent(sql`coalesce(sent_at, finished_at)`);
    const command = await this.decide(owner, id, arrived, sql`status = 'unknown'`, 'is unknown');
    const [task] = await database.query<{ plan: SendPlan }>(sql`SELECT plan FROM task WHERE command_id = ${id}`);
    if (task) await markAnswered(database, owner.userId, task.plan);
    return command;
  }

  /** For an account whose settings have changed: its mails do not sit out their wait for the next attempt. */
  async retryNow({ userId }: Grant, account: string): Promise<void> {
    await updateTasks(
      this.store.database,
      sql`attempts = 0, due_at = now()`,
      sql`lane = 'smtp' AND status = 'pending'
        AND account_id = (SELECT id FROM account WHERE user_id = ${userId} AND name = ${account})`,
    );
  }

  private async decide(owner: Grant, id: string, fields: Sql, which: Sql, words: string): Promise<CommandView> {
    await this.get(owner, id);
    const isListed = sql`EXISTS (SELECT FROM command WHERE id = ${id} AND NOT dismissed)`;
    if (
      (await updateTasks(
        this.store.database,
        fields,
        sql`command_id = ${id} AND lane <> 'edit' AND ${which} AND ${isListed}`,
      )) === 0
    ) {
      throw new Problem('conflict', `This is only for a mail or an SMS that ${words}.`);
    }
    return this.get(owner, id);
  }
}

function ownedBy(grant: Grant): Sql {
  return sql`command.user_id = ${grant.userId} ${grant.isOwner ? sql`` : sql`AND grant_id = ${grant.id}`}`;
}
