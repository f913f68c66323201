import { Command } from 'commander';
import { VERSION } from '#platform/settings';
import { accountCommand } from './commands/account.ts';
import { alertCommand } from './commands/alerts.ts';
import { deviceCommand } from './commands/device.ts';
import { fileCommands } from './commands/files.ts';
import { grantCommand } from './commands/grant.ts';
import { maintenanceCommands } from './commands/maintenance.ts';
import { peopleCommand } from './commands/people.ts';
import { queryCommand } from './commands/query.ts';
import { serveCommand } from './commands/serve.ts';
import { rebuildCommand, statusCommand } from './commands/status.ts';
import { userCommand } from './commands/user.ts';
import { watchCommand } from './commands/watch.ts';
import { writeCommands } from './commands/writes.ts';

export const program = new Command('postern')
  .description('Your mail and SMS in one place, with each app seeing only what you granted.')
  .version(VERSION);
for (const add of [
  serveCommand,
  accountCommand,
  deviceCommand,
  peopleCommand,
  alertCommand,
  grantCommand,
  queryCommand,
  watchCommand,
  writeCommands,
  fileCommands,
  userCommand,
  statusCommand,
  rebuildCommand,
  maintenanceCommands,
])
  add(program);
