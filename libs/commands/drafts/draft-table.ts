/** The table `draft`. A row has its mail as JSON in `raw`, and what a list shows of that in `outline`. */
import { sql, type Connection, type Queryable, type Sql } from '#platform/database';
import { formatBytes, Problem } from '#platform/problems';
import type { Settings } from '#platform/settings';
import { SNIPPET_LENGTH } from '../plan-send.ts';
import { lockQueue } from '../quota.ts';
import type { DraftMail, DraftSummary } from './draft-schemas.ts';

export type DraftLimits = Pick<Settings, 'maxDrafts' | 'maxQueuedBytes'>;
type Outline = Pick<
  DraftSummary,
  'to' | 'cc' | 'bcc' | 'subject' | 'snippet' | 'attachments' | 'inReplyTo' | 'forward'
>;
type Row = Omit<DraftSummary, keyof Outline | 'createdAt' | 'updatedAt'> &
  Record<'createdAt' | 'updatedAt', Date> & { outline: Outline };

export const UNKNOWN_TYPE = 'application/octet-stream';

export function outlineOf({ to, cc, bcc, subject, text = '', attachments, inReplyTo, forward }: DraftMail): Outline {
  return {
    ...{ to, cc, bcc, subject, snippet: text.slice(0, SNIPPET_LENGTH).toWellFormed(), inReplyTo: inReplyTo ?? null },
    forward: forward ?? null,
    attachments: attachments.map(({ content, type = UNKNOWN_TYPE, ...file }) => {
      return { ...file, type, size: Buffer.from(content, 'base64').length };
    }),
  };
}

/** Newest first. `which` is over `draft`. A server's words may name a folder, so only the owner gets them. */
export async function summariesOf(
  database: Queryable,
  which: Sql,
  { most, isOwner }: { most: number; isOwner: boolean },
): Promise<DraftSummary[]> {
  const rows = await database.query<Row>(sql`
    SELECT draft.id, draft.revision, app, account.name AS account, outline, copy.raw IS NULL AS filed,
      CASE WHEN ${isOwner} THEN copy.error END AS error, draft.created_at AS "createdAt", updated_at AS "updatedAt"
    FROM draft JOIN account ON account.id = draft.account_id JOIN draft_copy copy ON copy.draft_id = draft.id
      LEFT JOIN app_grant ON app_grant.id = draft.grant_id
    WHERE ${which} ORDER BY draft.created_at DESC, draft.id DESC LIMIT ${most}`);
  return rows.map(({ outline, createdAt, updatedAt, ...draft }) => ({
    ...draft,
    ...outline,
    createdAt: createdAt.toISOString(),
    updatedAt: updatedAt.toISOString(),
  }));
}

/** `others` selects the caller's other drafts. Until the transaction ends, it stores no more. */
export async function demandRoomForDraft(
  connection: Connection,
  callerId: string,
  others: Sql,
  bytes: number,
  { maxDrafts, maxQueuedBytes }: DraftLimits,
): Promise<void> {
  await lockQueue(connection, callerId);
  const [full] = await connection.query(sql`
    SELECT FROM draft WHERE ${others} HAVING count(*) >= ${maxDrafts} OR coalesce(sum(octet_length(raw)), 0) + ${bytes} > ${maxQueuedBytes}`);
  if (!full) return;
  throw new Problem(
    'rate_limited',
    `A caller may have ${maxDrafts} drafts, of ${formatBytes(maxQueuedBytes)} in all. Send or delete some.`,
  );
}
