import { spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { run } from './run.js';

const PREFIX = resolve('node_modules/.cache/postgres');

/** Under root the database has a user of its own, who cannot enter a folder such as root's home. */
const isOpenToOthers = (path) =>
  path === '/' || ((!existsSync(path) || (statSync(path).mode & 1) === 1) && isOpenToOthers(dirname(path)));

/**
 * Where micromamba is at hand, the embedded databases of tests and benchmarks run conda-forge's PostgreSQL.
 * `POSTERN_POSTGRES_BIN` names another, and when it is empty they get what a plain start would.
 */
export function choosePostgres() {
  if (process.env.POSTERN_POSTGRES_BIN !== undefined) return;
  if (spawnSync('micromamba', ['--version']).status !== 0) return;
  if (process.getuid() === 0 && !isOpenToOthers(PREFIX)) return;
  if (!existsSync(`${PREFIX}/bin/postgres`)) {
    console.error('Fetching PostgreSQL…');
    run('micromamba', ['create', '--yes', '--prefix', PREFIX, '--channel', 'conda-forge', 'postgresql=18'], {
      quiet: true,
    });
  }
  process.env.POSTERN_POSTGRES_BIN = `${PREFIX}/bin`;
}
