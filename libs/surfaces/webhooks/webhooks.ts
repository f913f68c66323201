import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import type { Grant } from '#model/grants';
import { LOCKS, sql, type Prisma, type Store, type Webhook } from '#platform/database';
import { demandReachable, POST_URL, type AddressGuard } from '#platform/network';
import { Problem } from '#platform/problems';
import type { Settings } from '#platform/settings';
import { OBSERVED_QUERY, parseObservation, type Changes, type FeedPosition } from '#provider';
import { newSecret, openTarget, sealTarget } from './target.ts';

/** About what a URL of its own could hold. */
const MAX_QUERY_LENGTH = 100_000;

export const NEW_WEBHOOK = z.strictObject({
  path: z.string().max(4000).describe('A content path, as it would stand in a URL.'),
  url: POST_URL,
  query: OBSERVED_QUERY.optional().describe('`columns` and the filters.'),
  since: z.string().optional().describe('A state to start from. Without one, it starts now.'),
});

export const WEBHOOK_VIEW = z.object({
  id: z.string(),
  grant: z.string(),
  path: z.string().nullable(),
  origin: z.string().nullable().describe('Where deliveries go.'),
  status: z.enum(['active', 'failing', 'disabled']),
  error: z.string().nullable(),
  deliveredAt: z.iso.datetime().nullable(),
});

export type NewWebhook = z.output<typeof NEW_WEBHOOK>;
export type WebhookView = z.output<typeof WEBHOOK_VIEW>;

type Shown = Pick<Webhook, 'id' | 'grantId' | 'target' | 'disabled' | 'failures' | 'error' | 'deliveredAt'>;

/** An app reaches its own webhooks, and an owner those of all their grants. */
const reachOf = ({ id, userId, isOwner }: Grant): Prisma.WebhookWhereInput =>
  isOwner ? { grant: { userId } } : { grantId: id };

export class Webhooks {
  constructor(
    private readonly store: Store,
    private readonly changes: Changes,
    private readonly guard: AddressGuard,
    private readonly limits: Pick<Settings, 'maxWebhooks'>,
  ) {}

  async create(
    grant: Grant,
    { path, url, query = {}, since }: NewWebhook,
  ): Promise<WebhookView & { secret: string; state: string }> {
    if (grant.isOwner)
      throw new Problem('forbidden', "A webhook belongs to a grant. Make one, and use that grant's hash.");
    if (JSON.stringify(query).length > MAX_QUERY_LENGTH) {
      throw new Problem('limit_exceeded', `query: it has at most ${MAX_QUERY_LENGTH} characters in all.`);
    }
    const from = since === undefined ? undefined : this.changes.openState(grant, since);
    const { position } = await this.changes.after(grant, parseObservation(path, query), from);
    await demandReachable(this.guard, url);

    const [id, secret, start] = [randomUUID(), newSecret(), from ?? position];
    const target = sealTarget(this.store.secrets, id, { path, query, url, secret });
    await this.insert(grant, id, target, start);
    const webhook = { id, grantId: grant.id, target, disabled: false, failures: 0, error: null, deliveredAt: null };
    return { ...this.toView(webhook), secret, state: this.changes.sealState(grant, start) };
  }

  async list(grant: Grant): Promise<WebhookView[]> {
    const webhooks = await this.store.database.prisma.webhook.findMany({
      where: reachOf(grant),
      orderBy: { createdAt: 'asc' },
    });
    return webhooks.map((webhook) => this.toView(webhook));
  }

  async delete(grant: Grant, id: string): Promise<void> {
    const { prisma } = this.store.database;
    const deleted =
      z.guid().safeParse(id).success &&
      (await prisma.webhook.deleteMany({ where: { id, ...reachOf(grant) } })).count > 0;
    if (!deleted) throw new Problem('not_found', 'There is no webhook with this id.');
  }

  /** One at a time for a grant, on all gateways, or each would count before the others had added theirs. */
  private async insert(grant: Grant, id: string, target: Buffer, start: FeedPosition): Promise<void> {
    const { database } = this.store;
    const { maxWebhooks } = this.limits;
    const added = await database.transaction(async (connection) => {
      await connection.query(sql`SELECT pg_advisory_xact_lock(${LOCKS.webhooks}, hashtext(${grant.id}))`);
      return connection.query(sql`
        INSERT INTO webhook (id, grant_id, target, generation, number, revision)
        SELECT ${id}, ${grant.id}, ${target}, ${start.generation}, ${start.number}, ${grant.revision}
        WHERE (SELECT count(*) FROM webhook WHERE grant_id = ${grant.id}) < ${maxWebhooks} RETURNING true`);
    });
    if (added.length === 0) {
      throw new Problem('limit_exceeded', `A grant has at most ${maxWebhooks} webhooks. Delete one first.`);
    }
  }

  private toView(webhook: Shown): WebhookView {
    const { id, grantId, disabled, failures, error, deliveredAt } = webhook;
    const target = openTarget(this.store.secrets, webhook);
    return {
      id,
      grant: grantId,
      path: target?.path ?? null,
      origin: target && new URL(target.url).origin,
      status: disabled ? 'disabled' : failures > 0 ? 'failing' : 'active',
      error,
      deliveredAt: deliveredAt?.toISOString() ?? null,
    };
  }
}
