import type { Command } from 'commander';
import { PosternClient, PosternError, type FeedEvent } from '#client';
import { Api, clientCommand, type ClientOptions } from '../api.ts';
import { CliError, plain, print, printJson, remark } from '../output.ts';
import { repeated } from '../repeated.ts';

interface WatchOptions extends ClientOptions {
  search?: string;
  columns?: string;
  folder?: string[];
}

export function watchCommand(program: Command): void {
  clientCommand(program, 'watch [path]', 'print the changes to a path or a count as they happen (default: all)')
    .option('-q, --search <words>', 'only mail that matches this search')
    .option('--columns <names>', 'with --json: the columns of each row, parted by commas')
    .option('--folder <name>', 'only this folder; repeat for several', repeated)
    .action(async (path: string | undefined, options: WatchOptions) => {
      const { search: q, folder, columns } = options;
      const client = new PosternClient(await Api.connect(options));
      try {
        for await (const event of client.changes(path ?? 'all', { q, folder, columns: columns?.split(',') }))
          show(event, options);
      } catch (error) {
        throw error instanceof PosternError ? new CliError(error.message) : error;
      }
    });
}

function show(event: FeedEvent, { json }: WatchOptions): void {
  if (json) return printJson(event, 0);
  if (event.type === 'ready') return remark('Watching. Ctrl-C stops.');
  if (event.type === 'resync') return remark('Some changes cannot be told. Watching from now on.');
  if ('count' in event) return print(String(event.count));
  const { op, uri, row } = event;
  print(
    plain(
      [op.padEnd(6), uri, row?.from?.person?.name ?? (row?.from?.name || row?.from?.address), row?.subject]
        .filter(Boolean)
        .join('  '),
    ),
  );
}
