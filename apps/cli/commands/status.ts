import type { Command } from 'commander';
import type { Account, Page } from '#client';
import { pause } from '#platform/timing';
import type { AccountView } from '#sources/accounts';
import type { Alert } from '#surfaces/alerts';
import type { Status } from '../../gateway/operations/operations.ts';
import { Api, clientCommand, type ClientOptions } from '../api.ts';
import { plain, print, printJson, remark } from '../output.ts';
import { ProgressBar } from '../progress-bar.ts';
import { printAccounts } from './account.ts';

const POLL_MS = 200;
const SEE_LOG = "The server's log has the cause.";
const REBUILD_WAITS = `The rebuild cannot apply some account's events, and keeps trying. ${SEE_LOG} "postern rebuild --cancel" calls it off.`;

export function statusCommand(program: Command): void {
  clientCommand(program, 'status', 'show the state of the server and its accounts')
    .option('--check', 'exit with 1 if an account is not current, or there is an alert other than an approval')
    .action(async (options: ClientOptions & { check?: boolean }) => {
      const api = await Api.connect(options);
      const status = await api.call<Status>('GET', '/v1/status');
      const { items: accounts } = await api.call<{ items: AccountView[] }>('GET', '/v1/accounts');
      const { items: alerts } = await api.call<{ items: Alert[] }>('GET', '/v1/alerts');
      const { rows } = await api.call<Page<Account>>('GET', '/v1/content/accounts?limit=1000');
      const notCurrent = rows.flatMap(({ name, current }) => (current ? [] : name));
      if (options.check && (notCurrent.length > 0 || alerts.some(({ kind }) => kind !== 'approval')))
        process.exitCode = 1;
      if (options.json) return printJson({ ...status, accounts, notCurrent, alerts });
      const lag = status.lag === 0 ? 'the tables are up to date' : `the tables are ${status.lag} events behind`;
      print(`Postern ${status.version} at ${api.url}. The log is in ${status.log}, and ${lag}.`);
      if (status.parked > 0) print(`Parked accounts, whose events cannot be applied: ${status.parked}. ${SEE_LOG}`);
      if (status.projection.version < status.projection.latest) print(describeUpgrade(status));
      if (status.rebuild) print(`A rebuild has applied ${status.rebuild.done} of ${status.rebuild.total} events.`);
      if (status.rebuild?.parked) print(REBUILD_WAITS);
      printAccounts(accounts);
      if (notCurrent.length > 0) print(plain(`Not current: ${notCurrent.join(', ')}.`));
      for (const { text } of alerts) print(plain(text));
    });
}

function describeUpgrade({ projection: { version, latest }, rebuilding }: Status): string {
  const next = rebuilding
    ? 'They serve until the new ones are whole.'
    : '"postern rebuild" or the next start upgrades them.';
  return `The tables have version ${version}, and this Postern makes version ${latest}. ${next}`;
}

export function rebuildCommand(program: Command): void {
  clientCommand(program, 'rebuild', 'make the tables anew from the log, while the old ones serve')
    .option('--no-wait', 'return at once')
    .option('--cancel', 'call off the rebuild that is under way')
    .action(async (options: ClientOptions & { wait: boolean; cancel?: boolean }) => {
      const api = await Api.connect(options);
      if (options.cancel) return cancel(api, options);
      const bar = new ProgressBar('Rebuilding', 'events');
      let status = await api.call<Status>('POST', '/v1/projections/rebuild');
      let hasWarned = false;
      while (options.wait && status.rebuild) {
        if (status.rebuild.parked > 0 && !hasWarned) {
          bar.clear();
          remark(REBUILD_WAITS);
          hasWarned = true;
        }
        bar.show(status.rebuild);
        await pause(POLL_MS);
        status = await api.call('GET', '/v1/status');
      }
      bar.clear();
      if (options.json) printJson(status);
      else print(status.rebuilding ? 'The rebuild has started. "postern status" follows it.' : 'Rebuilt.');
    });
}

async function cancel(api: Api, { json }: ClientOptions): Promise<void> {
  const { rebuilding } = await api.call<Status>('GET', '/v1/status');
  await api.send('DELETE', '/v1/projections/rebuild');
  if (json) printJson(await api.call('GET', '/v1/status'));
  else print(rebuilding ? 'The rebuild is called off. The old tables go on serving.' : 'No rebuild was under way.');
}
