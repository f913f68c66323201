import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { sql, type Store } from '#platform/database';
import { demandReachable, type AddressGuard } from '#platform/network';
import { Problem } from '#platform/problems';
import { lockAlerts, raisedAlerts } from './alerts.ts';
import { openUrl, queuePosts, sealUrl } from './posts.ts';
import type { AlertNews, AlertTarget, NewAlertTarget } from './schemas.ts';
import { alertOf } from './wording.ts';

const MOST_TARGETS = 10;

/** Where an owner's alerts are posted. Every method takes the owner's id first, and reaches no one else's. */
export class AlertTargets {
  constructor(
    private readonly store: Store,
    private readonly guard: AddressGuard,
  ) {}

  /** It is told of the alerts that stand already, since it will hear of their end. */
  async add(userId: string, { url, format }: NewAlertTarget): Promise<AlertTarget> {
    await demandReachable(this.guard, url);
    const id = randomUUID();
    await this.store.database.transaction(async (connection) => {
      await lockAlerts(connection);
      const added = await connection.query(sql`
        INSERT INTO alert_target (id, user_id, url, format) SELECT ${id}, ${userId}, ${sealUrl(this.store.secrets, id, url)}, ${format}
        WHERE (SELECT count(*) FROM alert_target WHERE user_id = ${userId}) < ${MOST_TARGETS} RETURNING true`);
      if (added.length === 0)
        throw new Problem('limit_exceeded', `You may have ${MOST_TARGETS} targets. Remove one first.`);
      const standing = (await raisedAlerts(connection, userId)).map(alertOf);
      await queuePosts(
        connection,
        standing.map((alert) => ({ userId, targetId: id, news: { ...alert, state: 'raised' } })),
      );
    });
    return { id, url, format, error: null, deliveredAt: null };
  }

  async list(userId: string): Promise<AlertTarget[]> {
    const { database, secrets } = this.store;
    const targets = await database.prisma.alertTarget.findMany({ where: { userId }, orderBy: { createdAt: 'asc' } });
    return targets.map((target) => ({
      id: target.id,
      url: openUrl(secrets, target),
      format: target.format as AlertTarget['format'],
      error: target.error,
      deliveredAt: target.deliveredAt?.toISOString() ?? null,
    }));
  }

  async test(userId: string, id: string): Promise<void> {
    await this.demand(userId, id);
    const news: AlertNews = {
      ...{ id: randomUUID(), kind: 'test', state: 'raised', subject: null, cause: 'test' },
      ...{ text: 'This is a test. Postern can reach you here.', page: '/alerts', since: new Date().toISOString() },
    };
    await queuePosts(this.store.database, [{ userId, targetId: id, news }]);
  }

  async remove(userId: string, id: string): Promise<void> {
    await this.demand(userId, id);
    await this.store.database.prisma.alertTarget.deleteMany({ where: { id } });
  }

  private async demand(userId: string, id: string): Promise<void> {
    const where = { id, userId };
    if (!z.guid().safeParse(id).success || (await this.store.database.prisma.alertTarget.count({ where })) === 0)
      throw new Problem('not_found', 'There is no target with this id.');
  }
}
