/** What the commands that write share. */
import { readFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import { PosternClient, PosternError, type Command as Outcome, type MailToSend } from '#client';
import { errorCode } from '#platform/problems';
import { Api, clientCommand, type ClientOptions } from '../api.ts';
import { CliError, plain, print, printJson, remark } from '../output.ts';
import { textIn } from '../prompt.ts';
import { repeated } from '../repeated.ts';

export type WriteOptions = ClientOptions & { wait: string; key?: string };
export type MailFlags = Partial<
  Record<'to' | 'cc' | 'bcc' | 'attach' | 'repliesGoTo' | 'header', string[]> &
    Record<'subject' | 'text' | 'replyTo' | 'inReplyTo' | 'from' | 'forward' | 'sendAt', string>
>;

export function writeCommand(parent: Command, nameAndArguments: string, description: string): Command {
  return clientCommand(parent, nameAndArguments, description)
    .option('--wait <seconds>', 'how long to wait for the outcome', '60')
    .option('--key <key>', 'an idempotency key, with which it is safe to run this again');
}

/** All but the subject, which only a draft and a forward may lack. */
export function withMailOptions(command: Command): Command {
  return command
    .option('--to <address>', 'a recipient; repeat for several', repeated)
    .option('--cc <address>', 'the same, for a copy', repeated)
    .option('--bcc <address>', 'the same, for a blind copy', repeated)
    .option('--text <text>', 'the text')
    .option('--attach <file>', 'a file; repeat for several', repeated)
    .option('--from <address>', "one of the account's aliases")
    .option('--in-reply-to <id>', 'the id of the message that this answers')
    .option('--reply-to <id>', 'the same as --in-reply-to')
    .option('--replies-go-to <address>', 'an address for the Reply-To header; repeat for several', repeated)
    .option('--forward <id>', 'the id of a message whose text and files follow your own')
    .option('--send-at <time>', 'send it no sooner than this, such as 2027-03-01T09:00:00+01:00')
    .option('--header <name: value>', 'an X- or List- header; repeat for several', repeated);
}

export async function mailOf(flags: MailFlags): Promise<MailToSend> {
  const { to = [], cc, bcc, subject = '', attach = [], from, forward, sendAt, repliesGoTo: replyTo } = flags;
  const inReplyTo = flags.inReplyTo ?? flags.replyTo;
  if (flags.replyTo?.includes('@'))
    throw new CliError('--reply-to takes the id of a message. For the Reply-To header, use --replies-go-to.');
  const headers = flags.header && Object.fromEntries(flags.header.map(headerIn));
  const attachments = await Promise.all(
    attach.map(async (path) => ({
      name: basename(path),
      content: await readFile(path).catch((error: unknown) => {
        throw new CliError(`Cannot read ${path} (${errorCode(error)}).`);
      }),
    })),
  );
  if (flags.text === undefined && process.stdin.isTTY) remark('Type the text, and end it with Ctrl-D.');
  const text = flags.text ?? textIn(await buffer(process.stdin), 'text');
  return { to, cc, bcc, subject, text, attachments, inReplyTo, from, replyTo, forward, sendAt, headers };
}

function headerIn(text: string): [string, string] {
  const [, name, value] = /^([^:]+):\s*(.*)$/s.exec(text) ?? [];
  if (name === undefined || value === undefined) throw new CliError('Write --header as "X-Name: value".');
  return [name, value];
}

export async function withClient<Result>(
  options: ClientOptions,
  work: (client: PosternClient) => Promise<Result>,
): Promise<Result> {
  return work(new PosternClient(await Api.connect(options))).catch((error: unknown) => {
    throw error instanceof PosternError ? new CliError(error.message) : error;
  });
}

/** It fails only where the command did, or may have. One that is still pending goes on by itself. */
export async function carryOut(
  options: WriteOptions,
  write: (client: PosternClient) => Promise<Outcome>,
): Promise<void> {
  if (!/^\d+$/.test(options.wait)) throw new CliError('--wait takes a whole number of seconds.');
  const command = await withClient(options, async (client) => {
    const accepted = await write(client);
    if (accepted.awaiting) remark(plain(`Command ${accepted.id} awaits the owner's approval.`));
    if (accepted.sendAt) remark(`It goes out at ${accepted.sendAt}.`);
    return client.outcome(accepted, accepted.sendAt ? 0 : Number(options.wait));
  });
  const { id, status, error } = command;
  if (options.json) printJson(command);
  if (status === 'failed' || status === 'unknown') throw new CliError(`Command ${id}: ${status}. ${error ?? ''}`);
  if (!options.json)
    print(plain(`${status === 'done' ? 'Done.' : `Command ${id} is still pending.`} ${error ?? ''}`.trim()));
}
