import { createReadStream, existsSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { basename, resolve } from 'node:path';
import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { Option, type Command } from 'commander';
import { streamToPrivateFile } from '#platform/data-folder';
import { errorMessage } from '#platform/problems';
import { pause } from '#platform/timing';
import type { ImportView } from '#sources/imports';
import { Api, clientCommand, type ClientOptions } from '../api.ts';
import { CliError, plain, print, printJson, remark } from '../output.ts';
import { inMegabytes, ProgressBar } from '../progress-bar.ts';
import { repeated } from '../repeated.ts';
import { deviceIdOf } from './device.ts';

type Bytes = AsyncIterable<Uint8Array>;
type ImportOptions = ClientOptions & { account?: string; device?: string; wait: boolean };
type ExportOptions = ClientOptions & {
  format: string;
  output?: string;
  folder?: string[];
  since?: string;
  until?: string;
  search?: string;
};

const POLL_MS = 250;

export function fileCommands(program: Command): void {
  clientCommand(
    program,
    'import <file>',
    "import an mbox, .eml, .emlx or .msg file, a ZIP or a folder of these, a Maildir or a phone's backup",
  )
    .addOption(new Option('--account <name>', 'the archive account, for mail').conflicts('device'))
    .option('--device <name>', 'the phone, for its backup')
    .option('--no-wait', 'return once the file is uploaded')
    .action(importFile);

  clientCommand(
    program,
    'export [path]',
    'write a path\'s messages, Junk, Trash and Drafts too (default: all); "people" gives a vCard file',
  )
    .addOption(new Option('--format <format>', 'mbox, or JSON Lines').choices(['mbox', 'jsonl']).default('mbox'))
    .option('-o, --output <file>', 'where to, if not standard output')
    .option('-q, --search <words>', 'only messages that match this search')
    .option('--folder <name>', 'only this folder; repeat for several', repeated)
    .option('--since <time>', 'from this time on, or within a duration such as P7D')
    .option('--until <time>', 'before this time')
    .action(exportPath);
}

async function importFile(path: string, options: ImportOptions): Promise<void> {
  const { account, device } = options;
  if (account === undefined && device === undefined)
    throw new CliError("Give --account for mail, or --device for a phone's backup.");
  const api = await Api.connect(options);
  const target = new URLSearchParams(
    device === undefined ? { account: account ?? '' } : { device: await deviceIdOf(api, device) },
  );
  // The folders above a file of Apple Mail's say in which mailbox it lay.
  target.set('name', /[^/\\]+\.(imap)?mbox[/\\].*/i.exec(resolve(path))?.[0] ?? basename(path));
  const { size, bytes } = await open(path).catch((error: unknown) => {
    throw new CliError(errorMessage(error));
  });

  const bar = new ProgressBar('Importing', 'MB');
  let view: ImportView;
  try {
    const body = counted(bytes, (done) => bar.show(inMegabytes(done, size), 'Uploading'));
    view = (await (await api.send('POST', `/v1/imports?${target.toString()}`, body)).json()) as ImportView;
    while (options.wait && view.status === 'running') {
      bar.show(inMegabytes(view.progress.done, view.progress.total));
      await pause(POLL_MS);
      view = await api.call('GET', `/v1/imports/${view.id}`);
    }
  } finally {
    bar.clear();
  }

  if (view.status === 'failed') process.exitCode = 1;
  if (options.json) return printJson(view);
  if (view.status === 'running') return print(`Uploaded. GET /v1/imports/${view.id} follows the import.`);
  for (const problem of view.problems) remark(plain(problem));
  const { added, duplicates, skipped } = view;
  print(
    `${view.status === 'done' ? 'Done' : 'Failed'}: ${added} added, ${duplicates} here already, ${skipped} skipped.`,
  );
}

async function open(path: string): Promise<{ size: number; bytes: Bytes }> {
  const stats = await stat(path);
  if (stats.isDirectory() || path.endsWith('.partial.emlx')) {
    // Loaded here, so that the other commands start quickly.
    const { packFolder, packPartialEmlx } = await import('#sources/files');
    const bytes = await (stats.isDirectory() ? packFolder(path) : packPartialEmlx(path));
    if (bytes) return { size: 0, bytes };
  }
  return { size: stats.size, bytes: createReadStream(path, { highWaterMark: 2 ** 20 }) };
}

async function exportPath(path: string | undefined, options: ExportOptions): Promise<void> {
  const { format, output, folder, since, until, search: q } = options;
  if (output === undefined && process.stdout.isTTY)
    throw new CliError('Send the export to a file, with --output, or to a pipe.');
  if (output !== undefined && existsSync(output))
    throw new CliError(`${output} exists. An export never writes over a file.`);
  const parameters = Object.entries({ format, folder, since, until, q }).flatMap(([name, values]) =>
    [values ?? []].flat().map((value): [string, string] => [name, value]),
  );
  const encoded = (path ?? 'all').split('/').map(encodeURIComponent).join('/');
  const api = await Api.connect(options);
  const query = new URLSearchParams(parameters.filter(([name]) => path !== 'people' || name !== 'format'));
  const response = await api.send('GET', `/v1/export/${encoded}?${query.toString()}`);

  const bar = new ProgressBar('Exporting', 'MB');
  let size = 0;
  const bytes = counted(response.body as Bytes, (done) => bar.show(inMegabytes((size = done), 0)));
  const write = (target: Writable): Promise<void> => pipeline(bytes, target, { end: false });
  try {
    if (output === undefined) return await write(process.stdout);
    await streamToPrivateFile(output, write);
  } catch (error) {
    throw new CliError(`The export broke off: ${errorMessage(error)}`);
  } finally {
    bar.clear();
  }
  if (options.json) printJson({ file: output, bytes: size });
  else print(`Wrote ${size.toLocaleString('en')} bytes to ${output}.`);
}

async function* counted(bytes: Bytes, onCount: (bytes: number) => void): Bytes {
  let count = 0;
  for await (const chunk of bytes) {
    onCount((count += chunk.length));
    yield chunk;
  }
}
