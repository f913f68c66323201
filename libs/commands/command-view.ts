import { z } from 'zod';
import { hasMergedAccounts, MESSAGE_KIND_NAMES } from '#model/messages';
import { sql, type Queryable, type Sql } from '#platform/database';
import { recipientsOf } from './recipients.ts';
import { APPROVAL_DAYS, IS_OPEN, type SendPlan } from './tasks.ts';

export const COMMAND_STATUS = z.enum(['pending', 'done', 'failed', 'unknown']);
export const COMMAND_KIND = z.enum(['flag', 'move', 'delete', 'mail', 'sms', 'secret', 'erase', 'folder']);

export const COMMAND_VIEW = z.object({
  id: z.string(),
  status: COMMAND_STATUS.describe(
    '`done` means that queries show it. `unknown` means that it may have been carried out.',
  ),
  awaiting: z.enum(['approval']).nullable().describe('Set while a pending command waits for the owner.'),
  awaitingUntil: z.iso.datetime().nullable().describe('When it fails, unless it has been approved.'),
  approved: z.boolean().nullable().describe('Whether the owner has approved it. Null where it needs no approval.'),
  kind: COMMAND_KIND,
  messages: z.int().describe('How many messages it names.'),
  error: z.string().nullable().describe('Why it failed, is unknown or is waiting; or what a sent message lacks.'),
  errorCode: z.string().nullable(),
  app: z.string().nullable().describe("Null for the owner's own."),
  grant: z.string().nullable().describe("The id of that app's grant."),
  createdAt: z.iso.datetime(),
  finishedAt: z.iso.datetime().nullable(),
  // A mail or an SMS has these too.
  ...z
    .object({
      account: z.string(),
      to: z.array(z.string()).describe('Every recipient.'),
      subject: z.string().nullable(),
      snippet: z.string(),
      messageId: z.string().nullable().describe("A mail's Message-ID."),
      serverMessageId: z.string().describe('The one that its SMTP server put in the place of that.'),
      delivery: z.enum(['processed', 'sent', 'delivered', 'failed']).nullable(),
      sendAt: z.iso.datetime().nullable().describe('It does not go out before this.'),
      bounces: z
        .array(z.object({ address: z.string(), status: z.string().nullable(), detail: z.string().nullable() }))
        .describe('For a mail, from the delivery reports that the caller can see. `detail` needs `content`.'),
    })
    .partial().shape,
});

export type CommandView = z.output<typeof COMMAND_VIEW>;

type Row = Omit<CommandView, 'createdAt' | 'finishedAt' | 'awaiting' | 'awaitingUntil'> & {
  awaitingUntil: Date | null;
  createdAt: Date;
  finishedAt: Date | null;
  /** The first task's. An SMS has a task for each recipient. */
  plan: SendPlan | null;
  recipients: string[] | null;
};

const ERASED = 'The account was erased.';

/** A command's status, as an aggregate over its tasks. */
const STATUS = sql`CASE WHEN bool_or(${IS_OPEN}) THEN 'pending' WHEN bool_or(status = 'unknown') THEN 'unknown'
  WHEN bool_or(status = 'failed') OR count(*) < task_count THEN 'failed' ELSE 'done' END`;

/** A condition on `command`. */
export function hasStatus(statuses: readonly CommandView['status'][]): Sql {
  return sql`(SELECT ${STATUS} FROM task WHERE command_id = command.id) = ANY(${statuses}::text[])`;
}

/** Newest first. `which` is over `command`. The page is chosen first, so that only its own tasks are summed up. */
export async function viewsOf(database: Queryable, which: Sql, most: number): Promise<CommandView[]> {
  const worstFirst = sql`ORDER BY array_position('{unknown,failed,pending,done}', status), number`;
  const newestFirst = sql`ORDER BY command.created_at DESC, ordinal DESC, command.id DESC`;
  const rows = await database.query<Row>(sql`
    SELECT command.id, status, kind, messages, app, grant_id AS "grant", command.created_at AS "createdAt", plan, recipients, account, delivery,
      approved, awaiting_since + ${APPROVAL_DAYS} * interval '1 day' AS "awaitingUntil",
      CASE WHEN is_whole THEN outcome.error ELSE ${ERASED} END AS error,
      CASE WHEN is_whole THEN error_code ELSE 'not_found' END AS "errorCode",
      CASE WHEN status <> 'pending' THEN coalesce(finished_at, command.created_at) END AS "finishedAt"
    FROM (SELECT * FROM command WHERE ${which} ${newestFirst} LIMIT ${most}) command
    LEFT JOIN app_grant ON app_grant.id = grant_id, LATERAL (
      SELECT count(*) = task_count AS is_whole, max(finished_at) AS finished_at,
        ${STATUS} AS status, bool_and(approved) AS approved, min(queued_at) FILTER (WHERE status = 'awaiting') AS awaiting_since,
        (array_agg(error ${worstFirst}) FILTER (WHERE error IS NOT NULL))[1] AS error,
        (array_agg(error_code ${worstFirst}) FILTER (WHERE error IS NOT NULL))[1] AS error_code,
        (array_agg(delivery ORDER BY array_position('{failed,NULL,processed,sent,delivered}', delivery)))[1] AS delivery,
        (array_agg(plan ORDER BY number) FILTER (WHERE lane <> 'edit'))[1] AS plan,
        array_agg(plan -> 'to' ->> 0 ORDER BY number) FILTER (WHERE lane <> 'edit') AS recipients,
        min((SELECT CASE WHEN message_kind = ANY(${MESSAGE_KIND_NAMES.filter(hasMergedAccounts)}::text[]) THEN message_kind ELSE name END FROM account WHERE id = account_id)) AS account
      FROM task WHERE command_id = command.id) outcome
    ${newestFirst}`);
  return rows.map(({ plan, recipients, account, delivery, createdAt, finishedAt, awaitingUntil, ...command }) => ({
    ...command,
    awaiting: awaitingUntil && 'approval',
    awaitingUntil: awaitingUntil?.toISOString() ?? null,
    createdAt: createdAt.toISOString(),
    finishedAt: finishedAt?.toISOString() ?? null,
    ...(plan && {
      account,
      delivery,
      ...outline(plan),
      to: plan.type === 'sms' ? (recipients ?? []) : recipientsOf(plan),
    }),
  }));
}

function outline(plan: SendPlan): Partial<CommandView> {
  const { sendAt = null } = plan;
  if (plan.type === 'sms') return { subject: null, snippet: plan.text, messageId: null, sendAt };
  const { subject, snippet, messageId, serverMessageId } = plan;
  return { subject, snippet, messageId, serverMessageId, sendAt, bounces: [] };
}
