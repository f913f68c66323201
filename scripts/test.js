// Sets up, checks and tests everything. With arguments, it hands them to Jest and leaves out the static checks.
// With `--quick` first, it sets up and runs the quick tier alone.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import './build.js';
import { requireCyrus } from './cyrus.js';
import { requireKafka } from './kafka.js';
import { choosePostgres } from './postgres.js';
import { attempt } from './run.js';
import { requireSeaweedFs } from './seaweedfs.js';
import { requirePackages } from './system-packages.js';

const isQuick = process.argv[2] === '--quick';
// Last, since it takes every word after it as a project's name.
const jestArguments = isQuick ? [...process.argv.slice(3), '--selectProjects', 'quick'] : process.argv.slice(2);

const SERVERS = ['dovecot-imapd', 'dovecot-pop3d', 'postgresql', 'openssl'];
const MAIL_PROGRAMS = ['isync', 'offlineimap3', 'fetchmail', 'mutt', 'msmtp', 'python3-imap-tools'];
requirePackages(
  isQuick ? SERVERS : [...SERVERS, ...MAIL_PROGRAMS, 'pgbouncer', 'chromium', 'default-jre-headless', 'maven'],
);
if (!isQuick) {
  requireKafka();
  requireCyrus();
  requireSeaweedFs();
}
choosePostgres();

// The static checks run beside the tests, in the time that those spend waiting on servers.
const lint = jestArguments.length === 0 && spawn('npm', ['run', '--silent', 'lint'], { stdio: 'inherit' });
const linted = lint ? once(lint, 'close') : [0];

const scratch = mkdtempSync(join(tmpdir(), 'postern-report-'));
const reportFile = join(scratch, 'jest.json');
const jest = ['--experimental-vm-modules', 'node_modules/jest/bin/jest.js', '--json', `--outputFile=${reportFile}`];
const jestPassed = attempt(process.execPath, [...jest, ...jestArguments], { env: { NODE_NO_WARNINGS: '1' } });
const lintPassed = (await linted)[0] === 0;
const report = JSON.parse(readFileSync(reportFile, 'utf8'));
rmSync(scratch, { recursive: true });

if (!isQuick && !process.env.POSTERN_CORPUS) console.log('The corpus run was left out: POSTERN_CORPUS is not set.');
if (!lintPassed) console.log('The static checks failed; they count as one failure.');
const failed = report.numFailedTests + report.numRuntimeErrorTestSuites + Number(!lintPassed);
console.log(`${report.numPassedTests} passed, ${Math.max(failed, Number(!jestPassed))} failed`);
process.exitCode = jestPassed && lintPassed ? 0 : 1;
