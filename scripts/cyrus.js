import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from './run.js';
import { runAsRoot } from './system-packages.js';

const FOLDER = 'node_modules/.cache/cyrus';
const STAMP = `${FOLDER}/.stamp`;
const PACKAGES = ['cyrus-common', 'cyrus-imapd', 'sasl2-bin'];

/** The libraries that those need and that are not installed at all. Undefined if apt has no list of packages yet. */
function missingLibraries() {
  const { status, stdout } = spawnSync('apt-get', ['install', '--simulate', '--no-install-recommends', ...PACKAGES]);
  return status === 0 ? Array.from(`${stdout}`.matchAll(/^Inst (lib\S+) \(/gm), ([, name]) => name) : undefined;
}

/** Unpacks Debian's Cyrus, unless it is at hand. Installing it would remove Dovecot. */
export function requireCyrus() {
  if (existsSync(STAMP)) return;
  console.error('Fetching Cyrus…');
  const downloads = join(FOLDER, 'packages');
  rmSync(FOLDER, { recursive: true, force: true });
  mkdirSync(downloads, { recursive: true });
  if (!missingLibraries()) runAsRoot('apt-get update', "Debian's list of packages");
  const names = [...PACKAGES, ...(missingLibraries() ?? [])];
  run('sh', ['-c', 'cd "$0" && apt-get download "$@"', downloads, ...names], { quiet: true });
  for (const file of readdirSync(downloads)) run('dpkg', ['-x', join(downloads, file), FOLDER]);
  // Some packages still put their libraries in /lib.
  run('cp', ['-a', join(FOLDER, 'lib'), join(FOLDER, 'usr')]);
  rmSync(downloads, { recursive: true });
  writeFileSync(STAMP, '');
}
