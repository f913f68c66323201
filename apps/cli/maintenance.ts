/** The commands that work on the store itself, and not through the API. */
import { createReadStream, existsSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { Readable, type Writable } from 'node:stream';
import {
  Backups,
  Checks,
  damageIn,
  findScheduledBackup,
  KEY_NOTICE,
  moveBlobs,
  moveLog,
  namesScheduledBackup,
  noteBackupOutcome,
  openArchive,
  restoreBackup,
  scheduledBackups,
  type BlobHome,
  type CheckLine,
  type CheckProgress,
  type CheckReport,
  type Damage,
  type Job,
  type RestoreOptions,
} from '#maintenance';
import { openLog, type LogKind } from '#pipeline/log';
import { ProjectionProgress } from '#pipeline/projections';
import { readLocalAccess, streamToPrivateFile } from '#platform/data-folder';
import { openStore, whileAlone, whilePresent } from '#platform/database';
import { errorMessage, StartupError } from '#platform/problems';
import { createLogger, type Settings } from '#platform/settings';
import { Api } from './api.ts';
import { CliError, remark } from './output.ts';
import { inMegabytes, ProgressBar } from './progress-bar.ts';

type Bytes = AsyncIterable<Uint8Array>;
type Setup = Omit<Job, 'store'>;

export function backUp(
  settings: Settings,
  file: string,
): Promise<{ file: string; bytes: number; notice: string; damaged: Damage[] }> {
  if (file === '-' && process.stdout.isTTY) throw new CliError('Send the backup to a file or a pipe.');
  return runBackup(settings, async (setup) => {
    if (file !== '-' && existsSync(file)) throw new CliError(`${file} exists. A backup never writes over another.`);
    let bytes = 0;
    const damage: Damage[][] = [];
    const write = (output: Writable): Promise<void> =>
      withBackup(setup, async (archive) => {
        // Read as a restore would read it, so that a backup which broke off is never taken for a whole one.
        const { manifest, entries } = await openArchive(copied(archive, output, (length) => (bytes += length)));
        for await (const entry of entries) {
          damage.push(damageIn(entry));
          setup.onProgress('Backing up', inMegabytes(bytes, manifest.bytes), 'MB');
        }
      });
    await (file === '-' ? write(process.stdout) : streamToPrivateFile(file, write));
    return { file, bytes, notice: KEY_NOTICE, damaged: damage.flat() };
  });
}

export function restore(settings: Settings, file: string, options: RestoreOptions): ReturnType<typeof restoreBackup> {
  return run(settings, 'The restore failed', async (setup) => {
    const { source, size = 0 } = await openBackup(settings, file);
    async function* read(): Bytes {
      let bytes = 0;
      for await (const chunk of source()) {
        setup.onProgress('Loading', inMegabytes((bytes += chunk.length), size), 'MB');
        yield chunk;
      }
    }
    return restoreBackup(setup, read(), options);
  });
}

export function listScheduled(settings: Settings): ReturnType<typeof scheduledBackups> {
  return run(settings, 'The backups could not be listed', () => scheduledBackups(settings));
}

/** A file of that name comes before a scheduled backup. */
async function openBackup(settings: Settings, file: string): Promise<{ source: () => Bytes; size?: number }> {
  if (file === '-') return { source: () => process.stdin };
  if (!existsSync(file) && namesScheduledBackup(file)) return { source: await findScheduledBackup(settings, file) };
  return { source: () => createReadStream(file, { highWaterMark: 2 ** 20 }), size: (await stat(file)).size };
}

/** Through the server of the data folder if one runs. Without one nothing can be repaired. */
export function check(settings: Settings, repair: boolean): Promise<CheckReport> {
  return run(settings, 'The check failed', async (setup) => {
    const onProgress = ({ step, ...progress }: CheckProgress): void => setup.onProgress(step, progress, 'blobs');
    const local = await readLocalAccess(settings.dataDir);
    if (!local) {
      return withStore(setup, async ({ store }) => {
        // An outside database may have servers on other machines.
        const canRepair =
          repair && (await store.database.prisma.lease.count({ where: { expiresAt: { gt: new Date() } } })) > 0;
        if (repair && !canRepair) remark('No server is running, so this only checks. Start one to repair.');
        return new Checks(store).run({ repair: canRepair, onProgress });
      });
    }
    const { body } = await new Api(local.url, local.token).send('POST', '/v1/check', { repair });
    for await (const text of createInterface(Readable.from(body as Bytes))) {
      const line = JSON.parse(text) as CheckLine;
      if ('report' in line) return line.report;
      if ('error' in line) throw new Error(line.error);
      onProgress(line.progress);
    }
    throw new Error('The server stopped before the end.');
  });
}

export function moveTheLog(settings: Settings, to: LogKind): ReturnType<typeof moveLog> {
  return runMove(settings, (job, lost) => moveLog(job, to, lost));
}

export function moveTheBlobs(settings: Settings, to: BlobHome): ReturnType<typeof moveBlobs> {
  return runMove(settings, (job, lost) => moveBlobs(job, to, lost));
}

function runMove<Result>(settings: Settings, move: (job: Job, lost: AbortSignal) => Promise<Result>): Promise<Result> {
  return run(settings, 'The move broke off, and goes on from there if run again', (setup) =>
    withStore(setup, (job) => whileAlone(job.store.database, (lost) => move(job, lost))),
  );
}

/** Nobody reads what a nightly job prints, so the server is told too. If that fails, the backup's own outcome stands. */
function runBackup<Result>(settings: Settings, work: (setup: Setup) => Promise<Result>): Promise<Result> {
  return run(settings, 'The backup failed', async (setup) => {
    const outcome = { failed: true };
    try {
      const result = await work(setup);
      outcome.failed = false;
      return result;
    } finally {
      const local = await readLocalAccess(settings.dataDir);
      const telling = local
        ? new Api(local.url, local.token).send('PUT', '/v1/backup/outcome', outcome)
        : withStore(setup, ({ store }) => noteBackupOutcome(store.database, outcome));
      await telling.catch(() => undefined);
    }
  });
}

/** From the server of the data folder if one runs, and otherwise from the store. */
async function withBackup(setup: Setup, use: (archive: Bytes) => Promise<void>): Promise<void> {
  const local = await readLocalAccess(setup.settings.dataDir);
  if (local) return use((await new Api(local.url, local.token).send('GET', '/v1/backup')).body as Bytes);
  await withStore(setup, (job) => {
    const { database, notifications } = job.store;
    return whilePresent(database, job.logger, async () => {
      const progress = new ProjectionProgress(database, notifications.notifiers.projection);
      const log = await openLog(job, () => progress.positions());
      try {
        await use(await new Backups(job.store, log, job.logger).take());
      } finally {
        log.close();
      }
    });
  });
}

async function withStore<Result>(setup: Setup, work: (job: Job) => Promise<Result>): Promise<Result> {
  const { dataDir, databaseUrl } = setup.settings;
  if (!databaseUrl && !existsSync(join(dataDir, 'postgres'))) throw new CliError(`${dataDir} holds no Postern data.`);
  const store = await openStore(setup.settings, setup.logger);
  return work({ ...setup, store }).finally(store.close);
}

async function run<Result>(
  settings: Settings,
  failure: string,
  work: (setup: Setup) => Promise<Result>,
): Promise<Result> {
  const bar = new ProgressBar('Working', 'events');
  const onProgress: Job['onProgress'] = (step, progress, unit) => bar.show(progress, step, unit);
  try {
    return await work({ settings, logger: createLogger('warn'), onProgress });
  } catch (error) {
    if (error instanceof StartupError || error instanceof CliError) throw error;
    throw new CliError(`${failure}: ${errorMessage(error)}`);
  } finally {
    bar.clear();
  }
}

async function* copied(bytes: Bytes, output: Writable, count: (length: number) => void): Bytes {
  for await (const chunk of bytes) {
    await new Promise<void>((resolve, reject) => output.write(chunk, (error) => (error ? reject(error) : resolve())));
    count(chunk.length);
    yield chunk;
  }
}
