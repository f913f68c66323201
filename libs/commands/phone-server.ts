import { z } from 'zod';
import type { Audit } from '#access';
import { digestOf, sql, type Queryable, type Sql, type Store } from '#platform/database';
import type { CallingPhone } from '#sources/phones';
import { Permission } from './permission.ts';
import { ended, PATIENCE_DAYS, pendingTasks, sent, updateTasks, type SmsPlan } from './tasks.ts';

export const STATE_REPORTS = z.array(
  z.object({
    id: z.string(),
    state: z.string(),
    recipients: z.array(z.object({ error: z.string().nullish() })).nullish(),
    states: z.record(z.string(), z.unknown()).nullish(),
  }),
);
type StateReport = z.output<typeof STATE_REPORTS>[number];

export interface PendingSms {
  id: string;
  textMessage: { text: string };
  /** Older versions of the app read this. */
  message: string;
  phoneNumbers: string[];
  withDeliveryReport: true;
  createdAt: string;
  validUntil: string;
}

export type PhoneEvent = 'MessageEnqueued' | 'WebhooksUpdated' | 'SettingsUpdated' | 'keepalive';

const MOST_LISTED = 100;
const KEEPALIVE_MS = 15_000;
/** Some phones send an SMS and never report `Sent`. Others have by now. */
const WAIT_FOR_SENT_SECONDS = 120;
const DAY_MS = 24 * 3600_000;
/** Reports come twice and out of order, so one counts only if it is later in this list than the last. */
const DELIVERIES = ['processed', 'sent', 'failed', 'delivered'];
const STATES = new Map(Object.entries({ pending: 'processed', cancelling: 'processed', cancelled: 'failed' }));

/**
 * Postern as the private server of SMS Gateway for Android. The app sends an id only once however often it is listed,
 * so an SMS stays listed until the app reports on it.
 */
export class PhoneServer {
  private readonly permission: Permission;

  constructor(
    private readonly store: Store,
    audit: Audit,
  ) {
    this.permission = new Permission(store, audit);
  }

  /** A newly installed app has forgotten which ids it sent, so it must not get what the old one fetched. */
  register({ id, accountId }: CallingPhone): Promise<void> {
    const detail = 'The phone fetched this, and was set up anew before it reported. It may have been sent.';
    return this.store.database.transaction(async (connection) => {
      await connection.query(sql`UPDATE device SET registered_at = now() WHERE id = ${id}`);
      const fetched = sql`account_id = ${accountId} AND lane = 'phone' AND status = 'pending' AND begun`;
      await updateTasks(connection, ended('unknown', { code: 'no_answer', detail }), fetched);
    });
  }

  /** Oldest first. From here on, each may have been sent. */
  async pending({ accountId }: CallingPhone): Promise<PendingSms[]> {
    const { database } = this.store;
    const tasks = await pendingTasks<SmsPlan>(database, accountId, 'phone', MOST_LISTED, sql`delivery IS NULL`);
    const listed: PendingSms[] = [];
    for (const task of tasks) {
      const { id, plan, queuedAt, begun } = task;
      if (!(await this.permission.of(task))) await this.permission.cancel(task);
      else if (begun || (await updateTasks(database, sql`begun = true`, sql`id = ${id} AND status = 'pending'`)) > 0) {
        const validUntil = new Date(queuedAt.getTime() + PATIENCE_DAYS * DAY_MS).toISOString();
        const content = { textMessage: { text: plan.text }, message: plan.text, phoneNumbers: plan.to };
        listed.push({ id, ...content, withDeliveryReport: true, createdAt: queuedAt.toISOString(), validUntil });
      }
    }
    return listed;
  }

  /** A report settles an unknown SMS too. One on an id that is not this phone's is passed over. */
  async report({ accountId }: CallingPhone, reports: readonly StateReport[]): Promise<void> {
    for (const report of reports) {
      const state = report.state.toLowerCase();
      const delivery = STATES.get(state) ?? state;
      if (!DELIVERIES.includes(delivery) || !z.guid().safeParse(report.id).success) continue;
      const isNews = sql`id = ${report.id} AND account_id = ${accountId} AND lane IN ('phone', 'file') AND status <> 'awaiting'
        AND (delivery IS NULL OR delivery = ANY(${DELIVERIES.slice(0, DELIVERIES.indexOf(delivery))}::text[]))`;
      await this.store.database.transaction(async (connection) => {
        const isNew = (await updateTasks(connection, sql`delivery = ${delivery}, begun = true`, isNews)) > 0;
        if (state === 'processed') await noteHandedOver(connection, accountId, report);
        if (!isNew) return;
        const outcome = outcomeOf(delivery, report);
        const isFiled = sql`(status = 'done' AND ${delivery !== 'failed'})`;
        if (outcome) await updateTasks(connection, outcome, sql`id = ${report.id} AND NOT ${isFiled}`);
      });
    }
  }

  /** It ends when the token is rotated or the phone is removed. */
  async *events({ accountId, token }: CallingPhone, signal: AbortSignal): AsyncIterable<PhoneEvent> {
    const { database, notifications } = this.store;
    // The app may have loaded these before it had registered.
    yield* ['WebhooksUpdated', 'SettingsUpdated'] as const;
    let [told, spokeAt] = ['', Date.now()];
    while (!signal.aborted) {
      const { version } = notifications.notifiers.tasks;
      const [device] = await database.query<{ unfetched: string | null }>(sql`
        SELECT (SELECT min(number) || ' ' || max(number) FROM task
          WHERE account_id = ${accountId} AND lane = 'phone' AND status = 'pending' AND NOT begun) AS unfetched
        FROM device WHERE token_digest = ${digestOf(token)}`);
      if (!device) return;
      const isTime = Date.now() - spokeAt >= KEEPALIVE_MS;
      if (isTime || (device.unfetched !== null && device.unfetched !== told)) {
        yield device.unfetched === null ? 'keepalive' : 'MessageEnqueued';
        [told, spokeAt] = [device.unfetched ?? '', Date.now()];
      }
      await notifications.notifiers.tasks.waitSince(version, spokeAt + KEEPALIVE_MS - Date.now(), signal);
    }
  }
}

function outcomeOf(delivery: string, { recipients, states }: StateReport): Sql | undefined {
  if (delivery === 'processed') return undefined;
  if (delivery === 'failed') {
    const words = recipients
      ?.find(({ error }) => error)
      ?.error?.replace(/\p{Cc}+/gu, ' ')
      .slice(0, 300)
      .toWellFormed();
    return ended('failed', {
      code: 'refused',
      detail: `The phone reports that it failed${words ? `: ${words}` : '.'}`,
    });
  }
  return sent(sql`coalesce(CASE WHEN lane <> 'phone' THEN sent_at END, ${timeOf(states?.Sent)})`);
}

/** The app has given it to Android. Unless more is reported, `endExpiredTasks` soon takes it for sent. */
async function noteHandedOver(connection: Queryable, accountId: string, { id, states }: StateReport): Promise<void> {
  await updateTasks(
    connection,
    sql`sent_at = ${timeOf(states?.Processed)}, due_at = now() + ${WAIT_FOR_SENT_SECONDS} * interval '1 s'`,
    sql`id = ${id} AND account_id = ${accountId} AND lane = 'phone' AND status = 'pending' AND sent_at IS NULL`,
  );
}

/** By the phone's own clock, by which a later backup's copy is matched. */
function timeOf(reported: unknown): Date {
  const time = Date.parse(String(reported));
  return Math.abs(time - Date.now()) < 30 * DAY_MS ? new Date(time) : new Date();
}
