import { randomUUID } from 'node:crypto';
import { ownerGrant } from '#model/grants';
import { Notifications, sql, type Database } from '#platform/database';
import { findAgain } from '#provider';
import type { EditPlan, SendPlan } from './tasks.ts';

/**
 * Has the mail that a sent one replies to marked as answered. That is part of replying, so it needs no `flag`. It is an
 * unlisted command of its own, since the parent may lie in another account, and its failure must not fail the reply.
 */
export async function markAnswered(database: Database, userId: string, sent: SendPlan): Promise<void> {
  if (sent.type !== 'mail' || sent.inReplyTo === undefined) return;
  const [parent] = await findAgain(database, ownerGrant(userId), [sent.inReplyTo]);
  if (!parent) return;
  const matches = parent.folders.map((folder): [string, string[]] => [folder, [parent.id]]);
  const plan = JSON.stringify({ type: 'edit', edit: { type: 'flag', answered: true }, matches } satisfies EditPlan);
  const id = randomUUID();
  await database.query(sql`
    WITH commands AS (
      INSERT INTO command (id, user_id, kind, messages, task_count, ordinal, dismissed)
      VALUES (${id}, ${userId}, 'flag', 1, 1, 0, true))
    INSERT INTO task (id, command_id, account_id, caller_id, lane, bytes, plan)
    VALUES (${id}, ${id}, ${parent.accountId}, ${userId}, 'edit', ${plan.length}, ${plan})
    RETURNING (${Notifications.statement('tasks')})`);
}
