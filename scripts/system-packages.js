import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { fail, run } from './run.js';

const DEBIAN_POSTGRES = '/usr/lib/postgresql';

/** The programs of Debian's oldest installed PostgreSQL that Postern supports, if there is one. */
export function debianPostgres() {
  const versions = existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES).map(Number) : [];
  return versions
    .filter((version) => version >= 15)
    .sort((a, b) => a - b)
    .map((version) => `${DEBIAN_POSTGRES}/${version}/bin`)
    .find((folder) => existsSync(`${folder}/initdb`));
}

const succeeds = (program, ...args) => spawnSync(program, args, { stdio: 'ignore' }).status === 0;

const IS_INSTALLED = {
  'dovecot-imapd': () => existsSync('/usr/lib/dovecot/imap'),
  'dovecot-pop3d': () => existsSync('/usr/lib/dovecot/pop3'),
  postgresql: () => debianPostgres() !== undefined,
  pgbouncer: () => existsSync('/usr/sbin/pgbouncer'),
  chromium: () => succeeds('chromium', '--version'),
  openssl: () => succeeds('openssl', 'version'),
  'default-jre-headless': () => Number(/^\w+ (\d+)/.exec(spawnSync('java', ['--version']).stdout)?.[1]) >= 17,
  maven: () => succeeds('mvn', '--version'),
  isync: () => succeeds('mbsync', '--version'),
  offlineimap3: () => existsSync('/usr/bin/offlineimap'),
  fetchmail: () => existsSync('/usr/bin/fetchmail'),
  mutt: () => existsSync('/usr/bin/mutt'),
  msmtp: () => existsSync('/usr/bin/msmtp'),
  'python3-imap-tools': () => succeeds('/usr/bin/python3', '-c', 'import imap_tools'),
  notmuch: () => succeeds('notmuch', '--version'),
};

/** Installs those of these Debian packages that are missing, as root or through sudo, or else says how. */
export function requirePackages(names) {
  const missing = names.filter((name) => !IS_INSTALLED[name]());
  if (missing.length === 0) return;
  console.error(`Installing ${missing.join(', ')}…`);
  runAsRoot(
    `apt-get update && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends ${missing.join(' ')}`,
    missing.join(', '),
  );
}

/** For a script of apt's that provides `what`. */
export function runAsRoot(script, what) {
  const isRoot = process.getuid() === 0;
  // On a terminal, sudo may ask for a password.
  const canSudo = () =>
    succeeds('sudo', '-n', 'true') ||
    (process.stdin.isTTY && spawnSync('sudo', ['-v'], { stdio: 'inherit' }).status === 0);
  if (!succeeds('apt-get', '--version') || !(isRoot || canSudo())) {
    fail(`This needs ${what}. On Debian or Ubuntu, install with:\n\n  sudo sh -c '${script}'\n`);
  }
  run(isRoot ? 'sh' : 'sudo', [...(isRoot ? [] : ['sh']), '-c', script], { quiet: true });
}
