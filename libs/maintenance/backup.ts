import { randomUUID } from 'node:crypto';
import type { Readable } from 'node:stream';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { scan, type EventLog, type Positions } from '#pipeline/log';
import { livePositionsOnce } from '#pipeline/projections';
import { copyOut, sql, type Connection, type Queryable, type Store } from '#platform/database';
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
  ...['_prisma_migrations', 'rebuild', 'throttle', 'people_change'],
];
/** Whoever downloads the archive would take a longer one for a broken connection. */
const LONGEST_SILENCE_MS = 20_000;
const PIECE_BYTES = 8 * 1024 * 1024;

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
      bytes: tables.reduce((sum, { bytes }) => sum + bytes, 0),
      tables: tables.map(({ name, columns }) => ({ name, columns })),
    });

    for (const table of tables) {
      let number = 0;
      for await (const content of inPieces(copyOut(snapshot, table))) {
        await archive.add({ name: `tables/${table.name}/${++number}`, content });
      }
    }

    await this.writeDamage(archive, snapshot);

    const erased = await erasedAccounts(snapshot);
    let number = 0;
    for await (const { records } of scan(this.log, end, signal)) {
      const lines = records.flatMap(({ event }) => (erased.has(event.stream) ? [] : `${JSON.stringify(event)}\n`));
      await archive.add({ name: `log/${++number}.jsonl.gz`, content: await promisify(gzip)(lines.join('')) });
    }
  }

  /** A damaged blob goes into the archive as it is, since part of it may still be read. These entries name it. */
  private async writeDamage(archive: ArchiveWriter, snapshot: Connection): Promise<void> {
    let [number, addedAt] = [0, Date.now()];
    const add = (damage: readonly Damage[]): Promise<void> => {
      addedAt = Date.now();
      return archive.add({ name: `${DAMAGE_FOLDER}${++number}.json`, content: Buffer.from(JSON.stringify(damage)) });
    };
    const keepAlive = async (): Promise<void> => {
      if (Date.now() - addedAt > LONGEST_SILENCE_MS) await add([]);
    };
    for (const account of await accountsToCheck(snapshot)) {
      const { messages } = await findDamage(this.store, snapshot, account, keepAlive);
      if (messages.length > 0) await add(messages.map((message) => nameDamage(account, message)));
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

async function* inPieces(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  const held: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of chunks) {
    held.push(chunk);
    bytes += chunk.length;
    if (bytes < PIECE_BYTES) continue;
    yield Buffer.concat(held.splice(0));
    bytes = 0;
  }
  if (bytes > 0) yield Buffer.concat(held);
}
