import { allows, type Grant } from '#model/grants';
import type { Bounce } from '#parsing/mime';
import { readProjection } from '#pipeline/projections';
import { groupBy } from '#platform/collections';
import { sql, type Database } from '#platform/database';
import { loadCatalogue } from './catalogue.ts';
import { door } from './door.ts';

/** Anyone who got a mail can send reports on it. */
const MOST_REPORTS = 50;

/** By Message-ID, oldest first: what the delivery reports that the grant shows say of these mails. */
export async function bouncesOf(
  database: Database,
  grant: Grant,
  messageIds: readonly string[],
): Promise<Map<string, Bounce[]>> {
  if (messageIds.length === 0 || !allows(grant, 'headers')) return new Map();
  const reports = await readProjection(database, async (connection) => {
    const { messages } = door(grant, await loadCatalogue(connection, grant.userId), { kind: 'all' });
    return connection.query<{ messageId: string; bounces: Bounce[] }>(sql`
      SELECT named AS "messageId", bounces FROM unnest(${messageIds}::text[]) named, LATERAL (
        SELECT bounces, received_at FROM projection.message report
        WHERE bounce_of = named AND EXISTS (SELECT FROM (${messages}) t WHERE t.id = report.id)
        ORDER BY received_at, id LIMIT ${MOST_REPORTS}) report
      ORDER BY received_at`);
  });
  const shown = (bounce: Bounce): Bounce => (allows(grant, 'content') ? bounce : { ...bounce, detail: null });
  return new Map(
    [...groupBy(reports, ({ messageId }) => messageId)].map(([id, some]) => [
      id,
      some.flatMap(({ bounces }) => bounces.map(shown)),
    ]),
  );
}
