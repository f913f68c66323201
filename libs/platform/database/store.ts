import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { DataFolder, SECRET_KEY_FILE } from '#platform/data-folder';
import { Bucket } from '#platform/object-storage';
import { errorMessage, StartupError } from '#platform/problems';
import type { Logger, Settings } from '#platform/settings';
import { Database, type Connection } from './database.ts';
import { isDataFolderFull } from './disk.ts';
import { EmbeddedPostgres } from './embedded/embedded-postgres.ts';
import { migrate, migrationNames } from './migrate.ts';
import { Notifications } from './notifications.ts';
import { Secrets } from './secrets.ts';
import { sql } from './sql.ts';

export interface Store {
  folder: DataFolder;
  /** Connections for syncing and projecting. In `forCallers`, those for callers' short statements. */
  database: Database;
  /** Connections for callers' queries alone, so that slow ones cannot hold up a sync or a revocation. */
  readers: Database;
  /** Connections for logging in and for taking access away, which no app's request uses. */
  control: Database;
  /** The same store on connections of its own, for whatever is done because a caller asks. */
  forCallers: () => Store;
  /** Whether the embedded database is short of room. */
  isFull: () => boolean;
  /** Where new blobs' bytes go, if not into the database. */
  bucket: Bucket | undefined;
  secrets: Secrets;
  notifications: Notifications;
  close: () => Promise<void>;
}

const CONNECTIONS = { database: 12, readers: 12, callers: 8, control: 3 };
const OTHER_KEY =
  'This database was set up with another secret key. Restore secret.key in the data folder, or set ' +
  'POSTERN_SECRET_KEY to it. If it is lost, start once with --replace-secret-key and set each mail password again.';

/** Takes the data folder, starts or reaches PostgreSQL, and readies its schema with `prepare`, all or nothing. */
export async function openStore(settings: Settings, logger: Logger, prepare = bringUpToDate): Promise<Store> {
  const closers: (() => Promise<void>)[] = [];
  const close = async (): Promise<void> => {
    for (const closer of closers.splice(0).reverse()) await closer();
  };
  try {
    const folder = await DataFolder.open(settings.dataDir);
    closers.push(() => folder.close());

    let url = settings.databaseUrl;
    if (!url) {
      const postgres = await EmbeddedPostgres.start(folder, settings.postgresBin, logger);
      closers.push(() => postgres.stop());
      url = postgres.url;
    }
    const [database, readers, callers, control] = [
      new Database(url, CONNECTIONS.database),
      new Database(url, CONNECTIONS.readers),
      new Database(url, CONNECTIONS.callers),
      new Database(url, CONNECTIONS.control),
    ];
    closers.push(...[database, readers, callers, control].map((pool) => () => pool.close()));
    await database.transaction(prepare).catch((error: unknown) => {
      throw error instanceof StartupError
        ? error
        : new StartupError(`Cannot set up the database: ${errorMessage(error)}`);
    });

    const secrets = new Secrets(settings.secretKey ?? (await keyIn(folder, database, settings.replaceSecretKey)));
    await checkKey(database, secrets, settings.replaceSecretKey);

    const notifications = new Notifications(database);
    const closing = new AbortController();
    const listening = notifications.listen(closing.signal, logger);
    closers.push(() => {
      closing.abort();
      return listening;
    });
    const bucket = settings.blobUrl ? new Bucket(settings.blobUrl) : undefined;
    const on = (pool: Database): Store => ({
      ...{ folder, readers, control, bucket, secrets, close },
      database: pool,
      isFull: () => isDataFolderFull(settings),
      notifications: notifications.sentOn(pool),
      forCallers: () => on(callers),
    });
    return on(database);
  } catch (error) {
    await close();
    throw error;
  }
}

async function bringUpToDate(connection: Connection): Promise<void> {
  await migrate(connection, await migrationNames());
  if ((await connection.query(sql`SELECT FROM instance WHERE restoring IS NOT NULL`)).length > 0) {
    throw new StartupError('A restore into this database has not finished. Run "postern restore" again.');
  }
}

/** No key is made that the database would refuse, since it could be taken for the real one. */
async function keyIn(folder: DataFolder, database: Database, replace: boolean): Promise<string> {
  const isNew = !replace && !existsSync(join(folder.path, SECRET_KEY_FILE));
  if (isNew && (await database.query(sql`SELECT FROM instance`)).length > 0) throw new StartupError(OTHER_KEY);
  return folder.secret(SECRET_KEY_FILE);
}

/** With the wrong key every account would fail one by one, so it is refused at the start. */
async function checkKey(database: Database, { fingerprint }: Secrets, replace: boolean): Promise<void> {
  const accepted = await database.query(sql`
    INSERT INTO instance (key_fingerprint) VALUES (${fingerprint})
    ON CONFLICT ("only") DO UPDATE SET key_fingerprint = excluded.key_fingerprint
      WHERE ${replace} OR instance.key_fingerprint = excluded.key_fingerprint
    RETURNING true`);
  if (accepted.length === 0) throw new StartupError(OTHER_KEY);
}
