import { GRANT_IS_VALID, writeAudit } from '#access';
import type { Grant } from '#model/grants';
import { sql, type Queryable, type Sql, type Store } from '#platform/database';
import { Problem } from '#platform/problems';
import type { CommandView } from './command-view.ts';
import type { Outbox } from './outbox.ts';
import { APPROVAL_DAYS, ended, updateTasks } from './tasks.ts';

/** The owner's answer to a command that waits under its grant's `confirm`. Nothing can change it while it waits. */
export class Approvals {
  constructor(
    private readonly store: Store,
    private readonly outbox: Outbox,
  ) {}

  /** It joins its queue, where its grant is checked again like any other command's. */
  approve(owner: Grant, id: string): Promise<CommandView> {
    const queued = sql`status = CASE WHEN due_at > now() THEN 'scheduled' ELSE 'pending' END, approved = true,
      queued_at = now(), due_at = greatest(due_at, now())`;
    return this.decide(owner, id, 'approved', queued);
  }

  reject(owner: Grant, id: string): Promise<CommandView> {
    return this.decide(owner, id, 'rejected', ended('failed', { code: 'rejected', detail: 'The owner rejected it.' }));
  }

  private async decide(owner: Grant, id: string, action: 'approved' | 'rejected', fields: Sql): Promise<CommandView> {
    if (!owner.isOwner) throw new Problem('forbidden', 'Only the owner approves or rejects a command.');
    const { grant: grantId } = await this.outbox.get(owner, id);
    const isDecided = await this.store.database.transaction(async (connection) => {
      // Of two answers at once, one must get all of the command's tasks.
      await connection.query(sql`SELECT FROM command WHERE id = ${id} FOR NO KEY UPDATE`);
      await endLapsedApprovals(connection, sql`command_id = ${id}`);
      if ((await updateTasks(connection, fields, sql`command_id = ${id} AND status = 'awaiting'`)) === 0) return false;
      if (grantId !== null) await writeAudit(connection, [{ grantId, action }]);
      return true;
    });
    const command = await this.outbox.get(owner, id);
    if (isDecided) return command;
    throw new Problem(
      'conflict',
      `The command does not await approval: it is ${command.status}. ${command.error ?? ''}`.trim(),
    );
  }
}

/** Ends what has waited too long, and what waits under a grant that has since ended or been narrowed in any way. */
export async function endLapsedApprovals(database: Queryable, which = sql`true`): Promise<void> {
  const waits = sql`status = 'awaiting' AND ${which}`;
  const withdrawn = 'The grant was revoked or narrowed, or expired, while this waited for approval.';
  await updateTasks(
    database,
    ended('failed', { code: 'unauthorized', detail: withdrawn }),
    sql`${waits} AND grant_revision IS NOT NULL
      AND NOT EXISTS (SELECT FROM app_grant WHERE id = caller_id AND revision = grant_revision AND ${GRANT_IS_VALID})`,
  );
  await updateTasks(
    database,
    ended('failed', { code: 'expired', detail: `The owner did not approve it within ${APPROVAL_DAYS} days.` }),
    sql`${waits} AND queued_at < now() - ${APPROVAL_DAYS} * interval '1 day'`,
  );
}
