/**
 * Restores a backup into a database that has never been used. One transaction loads it, under the schema that it was
 * taken with, and migrates it. No server starts until the tables have been made from the log too.
 */
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { markUnfinishedUnknown } from '#commands';
import { readEvent, type Event } from '#model/events';
import { checkBucket } from '#pipeline/blobs';
import { homeOf, PostgresEventLog } from '#pipeline/log';
import { rebuildPositions, requestRebuild, runRebuild } from '#pipeline/projections';
import { SECRET_KEY_FILE } from '#platform/data-folder';
import {
  copyIn,
  migrate,
  migrationNames,
  openStore,
  type Secrets,
  sql,
  whileAlone,
  type Connection,
} from '#platform/database';
import { StartupError } from '#platform/problems';
import type { Settings } from '#platform/settings';
import { Notifier } from '#platform/timing';
import { DAMAGE_FOLDER, damaged, openArchive, type Entry, type Manifest } from './archive.ts';
import { Checks, type CheckReport } from './check.ts';
import { decrypted, identitiesIn, identityOf } from './encryption.ts';
import { whileProjecting, type Job } from './job.ts';
import { moveBlobs } from './move-blobs.ts';
import { moveLog } from './move-log.ts';
import { secretsAtHand } from './secret-key.ts';

export interface RestoreOptions {
  resumeGrants?: boolean;
  /** The path of an identity file of age, for a backup that the secret key does not open. */
  identity?: string;
}

export interface Restored {
  takenAt: string;
  accounts: number;
  suspendedGrants: number;
  damaged: CheckReport['damaged'];
}

export async function restoreBackup(
  given: Omit<Job, 'store'>,
  bytes: AsyncIterable<Uint8Array>,
  { resumeGrants = false, identity }: RestoreOptions,
): Promise<Restored> {
  const { settings, logger } = given;
  const secrets = await secretsAtHand(settings);
  const identities = identity ? identitiesIn(await readFile(identity, 'utf8')) : [];
  if (secrets) identities.push(identityOf(secrets));
  const { manifest, entries } = await openArchive(decrypted(bytes, identities));
  checkKey(settings, secrets, manifest);
  const migrations = await migrationNames();
  if (manifest.migrations.some((name) => !migrations.includes(name))) {
    throw new StartupError(`This backup is from Postern ${manifest.version}, which is newer. Upgrade.`);
  }

  const store = await openStore(settings, logger, async (connection) => {
    if (!(await isLoaded(connection, manifest))) {
      await migrate(connection, manifest.migrations);
      await load(connection, manifest, entries);
      await migrate(connection, migrations);
      await withdrawTrust(connection, manifest, resumeGrants);
    }
  }).finally(() => entries.return?.());
  try {
    const job = { ...given, store };
    const { database, notifications } = store;
    await whileAlone(database, async (lost) => {
      await checkBucket(store, logger);
      if ((await homeOf(database)).kind === 'postgres') {
        // New tables have a new generation, which voids every state that was given out before.
        await whileProjecting(
          job,
          new PostgresEventLog(database, notifications.notifiers.log),
          () => rebuildPositions(database),
          (parts) => runRebuild(parts, notifications.notifiers.projection, lost),
        );
      }
      if (settings.kafkaBrokers) await moveLog(job, 'kafka', lost);
      if (store.bucket) await moveBlobs(job, 'bucket', lost);
      lost.throwIfAborted();
      await database.query(sql`UPDATE instance SET restoring = NULL`);
    });
    const report = await new Checks(store).run({
      onProgress: ({ step, ...progress }) => given.onProgress(step, progress, 'blobs'),
    });
    return {
      takenAt: manifest.takenAt,
      accounts: await database.prisma.account.count(),
      suspendedGrants: await database.prisma.grant.count({ where: { suspended: true, revokedAt: null } }),
      damaged: report.damaged,
    };
  } finally {
    await store.close();
  }
}

/** Before anything is made, so that a refusal leaves the folder as it was. */
function checkKey({ dataDir, replaceSecretKey }: Settings, key: Secrets | undefined, manifest: Manifest): void {
  if (replaceSecretKey || key?.fingerprint.toString('hex') === manifest.keyFingerprint) return;
  throw new StartupError(
    `This backup needs the secret key that it was taken with${key ? ', and this is another' : ''}. ` +
      `Set POSTERN_SECRET_KEY to it, or copy ${SECRET_KEY_FILE} into ${dataDir}. ` +
      'If it is lost, add --replace-secret-key and set each mail password again.',
  );
}

/** True where an earlier attempt got that far. Any other database that Postern has used is refused. */
async function isLoaded(connection: Connection, { id }: Manifest): Promise<boolean> {
  const isUsed = (await connection.query(sql`SELECT WHERE to_regclass('public.instance') IS NOT NULL`)).length > 0;
  if (!isUsed) return false;
  if ((await connection.query(sql`SELECT FROM instance WHERE restoring = ${id}`)).length > 0) return true;
  throw new StartupError(
    'This database is in use, and a restore never writes over one. Choose an empty data folder, or a new database.',
  );
}

async function load(connection: Connection, { tables }: Manifest, entries: AsyncIterator<Entry>): Promise<void> {
  let next = await entries.next();
  async function* piecesIn(folder: string): AsyncIterable<Buffer> {
    for (; !next.done && next.value.name.startsWith(folder); next = await entries.next()) yield next.value.content;
  }
  const log = new PostgresEventLog(connection, new Notifier());
  try {
    for (const table of tables) await copyIn(connection, table, piecesIn(`tables/${table.name}/`));
    // The restored blobs are checked anew, since a backup of release 0.1.0 names no damage.
    while (!next.done && next.value.name.startsWith(DAMAGE_FOLDER)) next = await entries.next();
    for await (const piece of piecesIn('log/')) {
      const lines = (await promisify(gunzip)(piece)).toString().split('\n').slice(0, -1);
      const [first, ...rest] = lines.map((line) => readEvent(JSON.parse(line) as Event));
      if (first) await log.append([first, ...rest]);
    }
  } catch (error) {
    // Damage shows in many ways. Reading on to the digest tells whether this was one.
    while (!next.done) next = await entries.next();
    throw error;
  }
  if (!next.done) throw damaged();

  const serials = await connection.query<{ statement: string }>(sql`
    SELECT format('SELECT setval(%L, max(%I)) FROM %I', pg_get_serial_sequence(table_name, column_name), column_name, table_name) AS statement
    FROM information_schema.columns WHERE table_schema = 'public' AND column_default LIKE 'nextval(%'`);
  // Statistics that call a table empty would mislead once it fills.
  const analyses = await connection.query<{ statement: string }>(sql`
    SELECT format('ANALYZE %I', relname) AS statement FROM pg_class
    WHERE relnamespace = 'public'::regnamespace AND relkind = 'r' AND pg_relation_size(oid) > 0`);
  for (const { statement } of [...serials, ...analyses]) await connection.run(statement);
}

/** The backup cannot know what has been revoked, or what has happened on the mail servers, since it was taken. */
async function withdrawTrust(connection: Connection, { id }: Manifest, resumeGrants: boolean): Promise<void> {
  if (!resumeGrants) await connection.run('UPDATE app_grant SET suspended = true');
  await connection.run(`
    UPDATE lease SET holder = NULL, expires_at = NULL;
    UPDATE sync_status SET status = 'syncing', error = NULL, error_code = NULL`);
  // UIDs that were given out since will be given out again, for other mail.
  await connection.run('UPDATE imap_mailbox SET uid_validity = greatest(uid_validity + 1, extract(epoch FROM now()))');
  await markUnfinishedUnknown(connection);
  await connection.query(sql`UPDATE instance SET restoring = ${id}`);
  await requestRebuild(connection);
}
