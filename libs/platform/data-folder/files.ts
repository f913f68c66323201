import { open, readFile, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Writable } from 'node:stream';
import { finished, pipeline } from 'node:stream/promises';
import { errorCode } from '#platform/problems';

/** What a file's name ends in while it is being written. */
export const DRAFT_SUFFIX = '.draft';

export async function readIfPresent(path: string): Promise<string | null> {
  try {
    return await readFile(path, 'utf8');
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return null;
    throw error;
  }
}

export function writePrivateFile(path: string, text: string): Promise<void> {
  return streamToPrivateFile(path, (output) => pipeline([text], output, { end: false }));
}

/** Readable by its owner alone. After a crash the file is either whole or as it was before. `write` leaves it open. */
export async function streamToPrivateFile(path: string, write: (output: Writable) => Promise<void>): Promise<void> {
  const draft = path + DRAFT_SUFFIX;
  // A draft that is there already may be readable by others, or a link to another file.
  await rm(draft, { force: true });
  const output = (await open(draft, 'wx', 0o600)).createWriteStream({ flush: true });
  output.on('error', () => undefined);
  try {
    await write(output);
    await finished(output.end());
    await renameDurably(draft, path);
  } catch (error) {
    output.destroy();
    await rm(draft, { force: true });
    throw error;
  }
}

export async function renameDurably(from: string, to: string): Promise<void> {
  await rename(from, to);
  const folder = await open(dirname(to));
  await folder.sync().finally(() => folder.close());
}
