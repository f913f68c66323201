import { z } from 'zod';
import { blobStoreOn } from '#pipeline/blobs';
import type { LogKind } from '#pipeline/log';
import { readProjection } from '#pipeline/projections';
import { sql, type Store } from '#platform/database';

export const STATISTICS = z.object({
  at: z.iso.datetime(),
  events: z.int().describe('Events appended so far.'),
  lag: z.int().describe('Those that the projection has yet to apply.'),
  messages: z.int().describe('Of all users.'),
  storage: z
    .object({
      blobs: z.int().describe('With those in a bucket.'),
      log: z.int().nullable().describe('Null where the log is in Kafka.'),
      projection: z.int(),
      other: z.int().describe("The rest of the database, with a rebuild's tables while they fill."),
    })
    .describe('Bytes on disk, indexes included.'),
});
export type Statistics = z.output<typeof STATISTICS>;

type Figures = Record<'messages' | 'events' | 'projection' | 'total', number>;

/** It visits no message. */
export async function measureSize(store: Store, log: LogKind): Promise<Pick<Statistics, 'messages' | 'storage'>> {
  const database = store.readers;
  const [figures] = await readProjection(database, (connection) =>
    connection.query<Figures>(sql`
      SELECT (SELECT coalesce(sum(messages), 0) FROM projection.tally) AS messages,
        pg_total_relation_size('event') AS events,
        (SELECT sum(pg_total_relation_size(oid))::bigint FROM pg_class
          WHERE relnamespace = 'projection'::regnamespace AND relkind = 'r') AS projection,
        pg_database_size(current_database()) AS total`),
  );
  if (!figures) throw new Error('The database gave no figures.');
  const { inDatabase, inBucket } = await blobStoreOn({ ...store, database }).storedBytes();
  const { messages, events, projection, total } = figures;
  const logBytes = log === 'postgres' ? events : null;
  const other = Math.max(0, total - inDatabase - projection - (logBytes ?? 0));
  return { messages, storage: { blobs: inDatabase + inBucket, log: logBytes, projection, other } };
}
