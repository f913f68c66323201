import { Option, type Command } from 'commander';
import type { BlobHome, Damage, RestoreOptions } from '#maintenance';
import type { LogKind } from '#pipeline/log';
import { readSettings, type SettingName } from '#platform/settings';
import { formatTable, print, printJson, remark } from '../output.ts';
import { addSettingOptions, type SettingFlags } from '../setting-options.ts';

type Options = SettingFlags & { json?: boolean };

/** Loaded on use, so that the other commands start quickly. */
const maintenance = (): Promise<typeof import('../maintenance.ts')> => import('../maintenance.ts');

const isDestination = (name: SettingName): boolean => name === 'backupTo';

function storeCommand(parent: Command, nameAndArguments: string, description: string): Command {
  const command = parent
    .command(nameAndArguments)
    .description(description)
    .option('--json', 'print the outcome as JSON');
  return addSettingOptions(command, (name) => /^(data|postgresBin|blob|kafka|secretKey|replaceSecretKey)/.test(name));
}

function tableOf(messages: readonly (Damage & { advice?: string })[]): string {
  const headings = ['user', 'account', 'message', ...(messages[0]?.advice === undefined ? [] : ['what to do'])];
  return formatTable(
    headings,
    messages.map(({ user, account, messageId, advice }) => [user, account, messageId, advice ?? '']),
  );
}

export function maintenanceCommands(program: Command): void {
  storeCommand(
    program,
    'backup <file>',
    'write everything to one archive, also while the server runs ("-": standard output)',
  ).action(async (file: string, options: Options) => {
    const outcome = await (await maintenance()).backUp(readSettings(options), file);
    if (options.json && file !== '-') return printJson(outcome);
    remark(`Backed up ${(outcome.bytes / 1e6).toFixed(1)} MB, and checked it. It holds all mail, unencrypted.`);
    remark(outcome.notice);
    if (outcome.damaged.length === 0) return;
    remark(
      `Messages that are damaged in the store, and so in this backup: ${outcome.damaged.length}. All else is whole.`,
    );
    remark(`${tableOf(outcome.damaged)}\nRun "postern check --repair", and then take another backup.`);
  });

  storeCommand(program, 'check', 'verify all stored messages, and exit with 1 if any is damaged')
    .option('--repair', 'fetch damaged mail again from its server (Postern must be running)')
    .action(async (options: Options & { repair?: boolean }) => {
      const report = await (await maintenance()).check(readSettings(options), options.repair ?? false);
      const { blobs, damaged, repaired } = report;
      if (damaged.length > 0) process.exitCode = 1;
      if (options.json) return printJson(report);
      print(`Checked ${blobs.toLocaleString('en')} blobs.`);
      if (repaired.length > 0) print(`Repaired messages: ${repaired.length}.\n${tableOf(repaired)}`);
      print(damaged.length > 0 ? `Damaged messages: ${damaged.length}.\n${tableOf(damaged)}` : 'Nothing is damaged.');
    });

  const backups = program.command('backups').description('list the scheduled backups, oldest first');
  addSettingOptions(backups.option('--json', 'print them as JSON'), isDestination).action(async (options: Options) => {
    const items = await (await maintenance()).listScheduled(readSettings(options));
    if (options.json) return printJson({ items });
    if (items.length === 0) return remark('There are none.');
    print(items.map(({ name }) => name).join('\n'));
  });

  const restore = storeCommand(
    program,
    'restore <file>',
    'restore a file, or a scheduled backup by its name or as "latest", into an empty data folder or a new database ("-": standard input)',
  );
  addSettingOptions(restore, isDestination)
    .option('--identity <file>', 'a key file of age, for a backup that the secret key does not open')
    .option('--resume-grants', 'let apps in again at once, even those revoked since the backup')
    .action(async (file: string, options: Options & RestoreOptions) => {
      const settings = readSettings(options);
      const outcome = await (await maintenance()).restore(settings, file, options);
      if (options.json) return printJson(outcome);
      print(`Restored the backup of ${outcome.takenAt}. Accounts: ${outcome.accounts}. Everyone must log in again.`);
      if (outcome.suspendedGrants > 0) {
        print(
          `Suspended grants: ${outcome.suspendedGrants}. Each owner lets theirs in with "postern grant confirm <id>".`,
        );
      }
      if (outcome.damaged.length > 0) {
        print(`Damaged messages: ${outcome.damaged.length}. All else is whole.\n${tableOf(outcome.damaged)}`);
      }
      if (settings.secretKey) print('Start the server with the same POSTERN_SECRET_KEY.');
    });

  storeCommand(
    program.command('log').description('work on the event log'),
    'move',
    'move the log, while no server runs',
  )
    .addOption(new Option('--to <log>', 'where to').choices(['kafka', 'postgres']).makeOptionMandatory())
    .action(async (options: Options & { to: LogKind }) => {
      const moved = await (await maintenance()).moveTheLog(readSettings(options), options.to);
      if (options.json) return printJson(moved ?? { to: options.to, events: 0 });
      if (!moved) return print(`The log is in ${options.to} already.`);
      print(`Moved ${moved.events} events to ${moved.to}, and verified them.`);
      print(
        moved.to === 'kafka'
          ? 'Start every server with these Kafka settings.'
          : `Start every server without POSTERN_KAFKA_BROKERS. The topic "${moved.topic}" can be deleted.`,
      );
    });

  storeCommand(
    program.command('blobs').description("work on the messages' stored bytes"),
    'move',
    'move them into the bucket of POSTERN_BLOB_URL or out of it, while no server runs',
  )
    .addOption(new Option('--to <place>', 'where to').choices(['bucket', 'postgres']).makeOptionMandatory())
    .action(async (options: Options & { to: BlobHome }) => {
      const moved = await (await maintenance()).moveTheBlobs(readSettings(options), options.to);
      if (moved.unreadable > 0) process.exitCode = 1;
      if (options.json) return printJson(moved);
      print(`Moved ${moved.blobs.toLocaleString('en')} blobs to ${moved.to}, and verified them.`);
      print(
        moved.unreadable > 0
          ? `Damaged blobs, which stay in the bucket: ${moved.unreadable}. Start the server, run "postern check --repair", and move again.`
          : `Start every server ${moved.to === 'bucket' ? 'with this' : 'without'} POSTERN_BLOB_URL.`,
      );
    });
}
