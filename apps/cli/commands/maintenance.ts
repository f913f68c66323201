import { Option, type Command } from 'commander';
import type { LogKind } from '#log';
import { readSettings } from '#settings';
import { print, printJson, remark } from '../output.ts';
import { addSettingOptions, type SettingFlags } from '../setting-options.ts';

type Options = SettingFlags & { json?: boolean };

/** Loaded on use, so that the other commands start quickly. */
const maintenance = (): Promise<typeof import('../maintenance.ts')> => import('../maintenance.ts');

function storeCommand(parent: Command, nameAndArguments: string, description: string): Command {
  const command = parent
    .command(nameAndArguments)
    .description(description)
    .option('--json', 'print the outcome as JSON');
  return addSettingOptions(command, (name) => /^(data|postgresBin|kafka|secretKey|replaceSecretKey)/.test(name));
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
  });

  storeCommand(
    program,
    'restore <file>',
    'restore a backup into an empty data folder or a new database ("-": standard input)',
  )
    .option('--resume-grants', 'let apps in again at once, even those revoked since the backup')
    .action(async (file: string, options: Options & { resumeGrants?: boolean }) => {
      const settings = readSettings(options);
      const outcome = await (await maintenance()).restore(settings, file, options.resumeGrants ?? false);
      if (options.json) return printJson(outcome);
      print(`Restored the backup of ${outcome.takenAt}. Accounts: ${outcome.accounts}. Everyone must log in again.`);
      if (outcome.suspendedGrants > 0) {
        print(
          `Suspended grants: ${outcome.suspendedGrants}. Each owner lets theirs in with "postern grant confirm <id>".`,
        );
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
      const moved = await (await maintenance()).move(readSettings(options), options.to);
      if (options.json) return printJson(moved ?? { to: options.to, events: 0 });
      if (!moved) return print(`The log is in ${options.to} already.`);
      print(`Moved ${moved.events} events to ${moved.to}, and verified them.`);
      print(
        moved.to === 'kafka'
          ? 'Start every server with these Kafka settings.'
          : `Start every server without POSTERN_KAFKA_BROKERS. The topic "${moved.topic}" can be deleted.`,
      );
    });
}
