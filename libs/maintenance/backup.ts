import { randomUUID } from 'node:crypto';
import type { Readable } from 'node:stream';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { blobStoreOn, type ScannedChunk } from '#pipeline/blobs';
import { scan, type EventLog, type Positions } from '#pipeline/log';
import { livePositionsOnce } from '#pipeline/projections';
import { inPieces } from '#platform/collections';
import {
  BYTES,
  column,
  COPY_END,
  COPY_START,
  copyForm,
  copyOut,
  HEX_BYTES,
  INTEGER,
  sql,
  UUID,
  type Column,
  type Connection,
  type Queryable,
  type Store,
} from '#platform/database';
import { VERSION, type Logger } from '#platform/settings';
import { ArchiveWriter, BACKUP_FORMAT, DAMAGE_FOLDER, type Manifest } from './archive.ts';
import { accountsToCheck, findDamage, nameDamage, SNAPSHOT, type Damage } from './damage.ts';
import { erasedAccounts } from './erased.ts';

export const KEY_NOTICE =
  'A restore needs the secret key too, which is not in the backup. Keep secret.key, or POSTERN_SECRET_KEY, apart from it.';

const LEFT_OUT = [
  // The log goes in as events, wherever it is.
  ...['event', 'event_head', 'log_home'],
  // These may be revoked or spent by the time of a restore, and nobody could tell.
  ...['user_token', 'access_request', 'passkey_challenge'],
  // What is still wrong after a restore is found anew.
  ...['alert', 'alert_post'],
  // The blobs go in as their bytes, wherever they are. So the archive needs no bucket, and opens none.
  ...['blob_chunk', 'blob_pack', 'blob_key', 'blob_bucket'],
  ...['_prisma_migrations', 'rebuild', 'throttle', 'people_change'],
];
const PIECE_BYTES = 8 * 1024 * 1024;

const CHUNK_COLUMNS: Record<string, Column<ScannedChunk>> = {
  hash: column(HEX_BYTES, ({ hash }) => hash),
  number: column(INTEGER, ({ number }) => number),
  pin: column(INTEGER, ({ pin }) => pin),
  data: column(BYTES, ({ data }) => data),
};
const BLOB_TABLE = { name: 'blob_chunk', columns: ['account_id', ...Object.keys(CHUNK_COLUMNS)] };

/** Only whoever asked for a backup knows if it was stored whole. Until one is, administrators have an alert. */
export async function noteBackupOutcome(database: Queryable, { failed }: { failed: boolean }): Promise<void> {
  await database.query(sql`UPDATE instance SET backup_failed = ${failed}`);
}

/** Takes backups while the server runs: the control data and blobs of one moment, and the log up to it. */
export class Backups {
  constructor(
    private readonly store: Store,
    private readonly log: EventLog,
    private readonly logger: Logger,
  ) {}

  /** Destroying the stream calls the backup off. */
  async take(): Promise<Readable> {
    // Before the snapshot: a blob is written before its event, so the snapshot has the blobs of all these.
    const heads = await this.log.heads();
    const archive = new ArchiveWriter();
    const dropped = new AbortController();
    archive.stream.on('close', () => dropped.abort());
    this.store.readers
      .transaction((snapshot) => this.write(archive, snapshot, heads, dropped.signal), {
        begin: SNAPSHOT,
        signal: dropped.signal,
      })
      .then(() => archive.end())
      .catch((error: unknown) => {
        if (!dropped.signal.aborted) this.logger.error({ error }, 'A backup failed');
        archive.fail(error);
      });
    return archive.stream;
  }

  private async write(
    archive: ArchiveWriter,
    snapshot: Connection,
    heads: Positions,
    signal: AbortSignal,
  ): Promise<void> {
    const projected = await livePositionsOnce(snapshot);
    const end = new Map(
      [...heads].map(([partition, head]) => [partition, Math.max(head, projected.get(partition) ?? 0)]),
    );
    const tables = await tablesOf(snapshot);
    const { inDatabase, inBucket } = await blobStoreOn(this.store).storedBytes();
    const migrations = await snapshot.query<{ name: string }>(
      sql`SELECT migration_name AS name FROM _prisma_migrations ORDER BY 1`,
    );
    await archive.begin({
      format: BACKUP_FORMAT,
      notice: KEY_NOTICE,
      id: randomUUID(),
      takenAt: new Date().toISOString(),
      version: VERSION,
      keyFingerprint: this.store.secrets.fingerprint.toString('hex'),
      migrations: migrations.map(({ name }) => name),
      bytes: tables.reduce((sum, { bytes }) => sum + bytes, inDatabase + inBucket),
      tables: [...tables.map(({ name, columns }) => ({ name, columns })), BLOB_TABLE],
    });

    for (const table of tables) {
      let number = 0;
      for await (const content of inPieces(copyOut(snapshot, table), PIECE_BYTES)) {
        await archive.add({ name: `tables/${table.name}/${++number}`, content });
      }
    }

    await this.writeBlobs(archive, snapshot);

    const erased = await erasedAccounts(snapshot);
    let number = 0;
    for await (const { records } of scan(this.log, end, signal)) {
      const lines = records.flatMap(({ event }) => (erased.has(event.stream) ? [] : `${JSON.stringify(event)}\n`));
      await archive.add({ name: `log/${++number}.jsonl.gz`, content: await promisify(gzip)(lines.join('')) });
    }
  }

  /**
   * Verifies the blobs as it copies them, each page at once, so that whoever downloads the archive never waits long.
   * A damaged blob goes in as it is, since part of it may still be read. The entries after the last name those.
   */
  private async writeBlobs(archive: ArchiveWriter, snapshot: Connection): Promise<void> {
    let number = 0;
    const add = (content: Buffer): Promise<void> =>
      archive.add({ name: `tables/${BLOB_TABLE.name}/${++number}`, content });
    const damage: Damage[][] = [];
    await add(COPY_START);
    for (const account of await accountsToCheck(snapshot)) {
      const columns = [column(UUID, () => account.id), ...Object.values(CHUNK_COLUMNS)];
      const { messages } = await findDamage(this.store, snapshot, account, (_, page) => add(copyForm(page, columns)));
      if (messages.length > 0) damage.push(messages.map((message) => nameDamage(account, message)));
    }
    await add(COPY_END);
    for (const [index, ofAccount] of damage.entries()) {
      await archive.add({ name: `${DAMAGE_FOLDER}${index + 1}.json`, content: Buffer.from(JSON.stringify(ofAccount)) });
    }
  }
}

type Table = Manifest['tables'][number] & { bytes: number; refersTo: string[] };

/** Every table but those left out, so that a new one is never forgotten. Each comes after those that it refers to. */
async function tablesOf(snapshot: Queryable): Promise<Table[]> {
  const tables = await snapshot.query<Table>(sql`
    SELECT relname AS name, pg_table_size(oid) AS bytes,
      ARRAY(SELECT attname::text FROM pg_attribute WHERE attrelid = pg_class.oid AND attnum > 0 AND NOT attisdropped
        AND attgenerated = '' ORDER BY attnum) AS columns,
      ARRAY(SELECT confrelid::regclass::text FROM pg_constraint
        WHERE conrelid = pg_class.oid AND contype = 'f' AND confrelid <> conrelid) AS "refersTo"
    FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind = 'r' AND relname <> ALL(${LEFT_OUT})
    ORDER BY relname`);
  const depthOf = ({ refersTo }: Table): number =>
    Math.max(0, ...tables.filter(({ name }) => refersTo.includes(name)).map((table) => 1 + depthOf(table)));
  return tables.toSorted((a, b) => depthOf(a) - depthOf(b));
}
