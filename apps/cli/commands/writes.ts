import type { Command } from 'commander';
import type { EditOptions, SmsToSend } from '#client';
import type { CommandView } from '#commands';
import { Api, clientCommand, type ClientOptions } from '../api.ts';
import { CliError, printJson, printTable, remark } from '../output.ts';
import { confirmErasure } from '../prompt.ts';
import { repeated } from '../repeated.ts';
import { draftCommand } from './drafts.ts';
import { printContent, wholeContent } from './show-content.ts';
import {
  carryOut,
  mailOf,
  withClient,
  withMailOptions,
  writeCommand,
  type MailFlags,
  type WriteOptions,
} from './write-options.ts';

type EditFlags = WriteOptions & { expect?: string; folder?: string[]; search?: string; since?: string; until?: string };

const MARKS = {
  read: { read: true },
  unread: { read: false },
  flagged: { flagged: true },
  unflagged: { flagged: false },
  secret: { secret: true },
  'not-secret': { secret: false },
};

export function writeCommands(program: Command): void {
  editCommand(program, `mark <path> <${Object.keys(MARKS).join('|')}>`, 'mark messages').action(
    (path: string, mark: string, flags: EditFlags) => {
      const changes = Object.entries(MARKS).find(([name]) => name === mark)?.[1];
      if (!changes) throw new CliError(`Mark messages as one of ${Object.keys(MARKS).join(', ')}.`);
      return carryOut(flags, (client) => client.update(path, changes, editOptions(flags)));
    },
  );
  for (const [name, field, about] of [
    ['tag', 'addKeywords', 'give messages these keywords'],
    ['untag', 'removeKeywords', 'take these keywords off messages'],
  ] as const) {
    editCommand(program, `${name} <path> <keywords...>`, about).action(
      (path: string, keywords: string[], flags: EditFlags) =>
        carryOut(flags, (client) => client.update(path, { [field]: keywords }, editOptions(flags))),
    );
  }
  editCommand(program, 'move <path> <folder>', 'move messages to a folder').action(
    (path: string, folder: string, flags: EditFlags) =>
      carryOut(flags, (client) => client.update(path, { folder }, editOptions(flags))),
  );
  editCommand(program, 'delete <path>', 'move messages to Trash').action((path: string, flags: EditFlags) =>
    carryOut(flags, (client) => client.delete(path, editOptions(flags))),
  );

  writeCommand(program, 'erase <id>', "erase Postern's own copy of an SMS, or of imported, POP3 or kept mail")
    .option('--yes', 'do not ask first')
    .action(async (id: string, flags: WriteOptions & { yes?: boolean }) => {
      if (!flags.yes) await confirmErasure('Erase this message from Postern for good?');
      await carryOut(flags, (client) => client.erase(id, { idempotencyKey: flags.key }));
    });
  folderCommands(program.command('folder').description("make, rename and delete an account's folders"));

  const send = program.command('send').description('send a mail or an SMS');
  withMailOptions(writeCommand(send, 'mail <account>', 'send a mail; its text comes from standard input unless given'))
    .option('--subject <text>', 'the subject, which only a forward may lack')
    .action(async (account: string, flags: WriteOptions & MailFlags) => {
      if ((flags.subject ?? flags.forward) === undefined) throw new CliError('Give --subject.');
      const mail = await mailOf(flags);
      await carryOut(flags, (client) => client.sendMail(account, mail, { idempotencyKey: flags.key }));
    });
  writeCommand(send, 'sms <number> <text>', 'send an SMS through a phone')
    .option('--device <name>', 'the phone, where several can send')
    .option('--send-at <time>', 'send it no sooner than this')
    .action(
      (to: string, text: string, { device, sendAt, ...flags }: WriteOptions & Pick<SmsToSend, 'device' | 'sendAt'>) =>
        carryOut(flags, (client) => client.sendSms({ to, text, device, sendAt }, { idempotencyKey: flags.key })),
    );
  draftCommand(program);
  outboxCommands(program.command('outbox').description('see what has become of writes, and approve those that wait'));
}

function folderCommands(folder: Command): void {
  writeCommand(folder, 'add <account> <name>', 'make a folder').action(
    (account: string, name: string, flags: WriteOptions) =>
      carryOut(flags, ({ folders }) => folders.create(account, name)),
  );
  writeCommand(folder, 'rename <account> <name> <new-name>', 'rename a folder').action(
    (account: string, name: string, newName: string, flags: WriteOptions) =>
      carryOut(flags, ({ folders }) => folders.rename(account, name, newName)),
  );
  writeCommand(folder, 'remove <account> <name>', 'delete an empty folder').action(
    (account: string, name: string, flags: WriteOptions) =>
      carryOut(flags, ({ folders }) => folders.delete(account, name)),
  );
}

function outboxCommands(outbox: Command): void {
  clientCommand(outbox, 'list', 'list the latest commands')
    .option('--status <statuses>', 'any of pending, done, failed and unknown, parted by commas')
    .option('--awaiting', 'only those that await your approval')
    .action(async ({ status, awaiting, ...options }: ClientOptions & { status?: string; awaiting?: boolean }) => {
      const query = new URLSearchParams(status === undefined ? {} : { status });
      if (awaiting) query.set('awaiting', 'approval');
      const list = await (
        await Api.connect(options)
      ).call<{ items: CommandView[] }>('GET', `/v1/commands?${query.toString()}`);
      if (options.json) return printJson(list);
      if (list.items.length === 0) return remark('There are no such commands.');
      printTable(
        ['id', 'kind', 'status', 'what', 'error', 'app'],
        list.items.map((each) => [
          each.id,
          each.kind,
          each.awaiting ? 'awaits approval' : each.status,
          each.to?.join(', ') ?? String(each.messages),
          each.error ?? each.bounces?.map(({ address }) => `${address} bounced.`).join(' ') ?? '',
          each.app ?? '',
        ]),
      );
    });
  clientCommand(outbox, 'show <id>', 'show all that a command sends or changes').action(
    async (id: string, options: ClientOptions) => {
      const content = await withClient(options, (client) => wholeContent(client, id));
      if (options.json) return printJson(content);
      const { app } = await (await Api.connect(options)).call<CommandView>('GET', `/v1/commands/${content.id}`);
      printContent(content, app);
    },
  );
  const decisions = [
    ['approve', 'let a command that awaits approval go ahead', 'POST', '/approve'],
    ['reject', 'refuse a command that awaits approval', 'POST', '/reject'],
    ['cancel', 'call off a command that has not begun', 'DELETE', ''],
    ['dismiss', 'take a command that has ended off the list', 'POST', '/dismiss'],
    ['resend', 'send a failed or unknown message once more', 'POST', '/resend'],
    ['reopen', 'turn a mail that has not gone out into a draft', 'POST', '/reopen'],
    ['confirm', 'say that an unknown message did arrive', 'POST', '/confirm'],
  ] as const;
  for (const [name, description, method, route] of decisions) {
    clientCommand(outbox, `${name} <id>`, description).action(async (id: string, options: ClientOptions) => {
      const answer = await (await Api.connect(options)).call(method, `/v1/commands/${encodeURIComponent(id)}${route}`);
      if (options.json) printJson(answer ?? null);
    });
  }
}

function editCommand(parent: Command, nameAndArguments: string, description: string): Command {
  return writeCommand(parent, nameAndArguments, `${description}: messages/<id>, threads/<id>, or a list with --expect`)
    .option('--expect <count>', 'how many messages the list has; see "postern query <path>/count"')
    .option('-q, --search <words>', 'only those that match this search')
    .option('--folder <name>', 'only those in this folder; repeat for several', repeated)
    .option('--since <time>', 'only those from this time on')
    .option('--until <time>', 'only those before this time');
}

function editOptions({ expect, folder, search: q, since, until, key: idempotencyKey }: EditFlags): EditOptions {
  return { expect: expect === undefined ? undefined : Number(expect), folder, q, since, until, idempotencyKey };
}
