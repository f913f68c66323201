/** What is stored of a write. Plans are kept in backups, so a new field must be optional, or be added by a migration. */
import type { FolderRole } from '#model/events';
import { Notifications, sql, type Queryable, type Sql } from '#platform/database';
import type { FolderChange } from '#sources/driver';
import type { Correction } from './corrections.ts';

export type Lane = 'edit' | 'smtp' | 'phone' | 'file';
export type Status = 'pending' | 'done' | 'failed' | 'unknown';
export type Kind = 'flag' | 'move' | 'delete' | 'mail' | 'sms' | 'secret' | 'erase' | 'folder';

export interface Destination {
  path: string;
  role: FolderRole | null;
}

export interface FlagChanges extends Partial<Record<'read' | 'flagged' | 'answered' | 'draft', boolean>> {
  addKeywords?: string[];
  removeKeywords?: string[];
}

/** `from` limits an edit to the placements in some folders. */
export type MessageEdit =
  (FlagChanges & { type: 'flag'; from?: string[] }) | { type: 'move'; to: Destination; from?: string[] };

export type Edit = MessageEdit | { type: 'erase' } | { type: 'folder'; change: FolderChange };

export interface EditPlan {
  type: 'edit';
  edit: Edit;
  /** The messages that matched, by each folder in which the grant then covered them. */
  matches: [folder: string, ids: string[]][];
}

export interface MailPlan {
  type: 'mail';
  from: string;
  to: string[];
  cc: string[];
  bcc: string[];
  subject: string;
  messageId: string;
  /** The one that the server put in its place. */
  serverMessageId?: string;
  /** The id of the message that it answers. */
  inReplyTo?: string;
  /** Reply-To, less the account's own addresses. */
  replyTo?: string[];
  /** The id of the message whose content it has. */
  forward?: string;
  snippet: string;
  sendAt?: string;
}

export interface SmsPlan {
  type: 'sms';
  to: [string];
  text: string;
  /** Of the mail that stood for it, where it came by SMTP. */
  messageId?: string;
  sendAt?: string;
}

export type SendPlan = MailPlan | SmsPlan;
export type Plan = EditPlan | SendPlan;

export interface NewTask {
  accountId: string;
  lane: Lane;
  plan: Plan;
  raw?: Buffer;
}

export interface NewCommand {
  kind: Kind;
  messages: number;
  tasks: NewTask[];
  corrections?: Correction[];
}

export interface Task<ItsPlan extends Plan = Plan> {
  id: string;
  accountId: string;
  userId: string;
  /** The grant, or else the user, in whose queue it waits. */
  callerId: string;
  /** Those of its plan and its mail. */
  bytes: number;
  grantId: string | null;
  grantRevision: number | null;
  plan: ItsPlan;
  /** Null where it needed no approval. */
  approved: boolean | null;
  begun: boolean;
  attempts: number;
  isDue: boolean;
  queuedAt: Date;
  sentAt: Date | null;
}

export interface TaskError {
  code: string;
  detail: string;
}

/** How long a task is tried, through any outage, before it fails. */
export const PATIENCE_DAYS = 3;

/** How long a command waits for its owner's approval. */
export const APPROVAL_DAYS = 3;

/** A condition on `task`: it is in its queue, or waits for approval or for its time. To callers each is `pending`. */
export const IS_OPEN = sql`(status = 'pending' OR status = 'awaiting' OR status = 'scheduled')`;

const LONGEST_DELAY_SECONDS = 900;

/** Sets a row to be tried again: after a second at first, and later with each attempt. */
export const BACKING_OFF = sql`attempts = attempts + 1,
  due_at = now() + least(2 ^ least(attempts, 20), ${LONGEST_DELAY_SECONDS}) * interval '1 s'`;

const BYTES_READ_AT_ONCE = 1_000_000;

export const GRANT_ENDED: TaskError = {
  code: 'unauthorized',
  detail: 'The grant was revoked or narrowed, or expired, before this could be carried out.',
};

export const CALLED_OFF: TaskError = { code: 'cancelled', detail: 'It was called off.' };

/** Sets fields of some tasks, tells whoever waits, and returns how many there were. */
export async function updateTasks(database: Queryable, fields: Sql, which: Sql): Promise<number> {
  const rows = await database.query(sql`
    UPDATE task SET ${fields} WHERE ${which} RETURNING (${Notifications.statement('outcomes')}), (${Notifications.statement('tasks')})`);
  return rows.length;
}

export function errorFields(taskError?: TaskError): Sql {
  return sql`error = ${taskError?.detail}, error_code = ${taskError?.code}`;
}

/** A mail stays with a task that went wrong, so that it can be sent again. */
export function ended(status: Exclude<Status, 'pending'>, taskError?: TaskError): Sql {
  return sql`status = ${status}, finished_at = now(), ${errorFields(taskError)} ${taskError ? sql`` : sql`, raw = NULL`}`;
}

/** It has gone out, and lacks only its copy in Sent. */
export function sent(at: Sql, dueAt = sql`now()`): Sql {
  return sql`status = 'pending', lane = 'file', begun = true, attempts = 0, due_at = ${dueAt}, queued_at = now(),
    sent_at = ${at}, finished_at = NULL, ${errorFields()}`;
}

/** The first `most` of each caller, oldest first, and fewer where they are large. */
export function pendingTasks<ItsPlan extends Plan>(
  database: Queryable,
  accountId: string,
  lane: Lane,
  most: number,
  which = sql`true`,
): Promise<Task<ItsPlan>[]> {
  const inLane = sql`account_id = ${accountId} AND lane = ${lane} AND status = 'pending'`;
  return database.query(sql`
    SELECT task.id, account_id AS "accountId", user_id AS "userId", grant_id AS "grantId", grant_revision AS "grantRevision",
      caller.id AS "callerId", bytes, plan, approved, begun, attempts, due_at <= now() AS "isDue", queued_at AS "queuedAt", sent_at AS "sentAt"
    FROM (SELECT DISTINCT caller_id FROM task WHERE ${inLane}) caller (id), LATERAL (
        SELECT id, number, command_id, account_id, grant_revision, bytes, plan, approved, begun, attempts, due_at, queued_at, sent_at,
          sum(bytes) OVER (ORDER BY number ROWS UNBOUNDED PRECEDING) - bytes AS bytes_before
        FROM task WHERE ${inLane} AND caller_id = caller.id AND ${which} ORDER BY number LIMIT ${most}) task
      JOIN command ON command.id = command_id
    WHERE bytes_before < ${BYTES_READ_AT_ONCE} ORDER BY number`);
}
