import { Refusal } from '#sources/connection';
import { isBelow, type FolderChange } from '#sources/driver';
import type { SyncContext } from './arrivals.ts';
import { ImapWriter } from './imap-writer.ts';

/** It goes by the server's list, so that a change which a crash cut short can be made again. */
export async function changeFolder({ session }: SyncContext, change: FolderChange): Promise<void> {
  const writer = new ImapWriter(session);
  const paths = (await session.list({})).map(({ path }) => path);
  const { path } = change;
  if (change.type === 'create') {
    if (!paths.includes(path)) await writer.create(path);
  } else if (change.type === 'rename') {
    if (paths.includes(path) || !paths.includes(change.to)) await writer.rename(path, change.to);
  } else if (paths.includes(path)) {
    // Some servers delete what lies below a folder with it.
    if (paths.some((other) => isBelow(other, path)) || (await session.open(path)).messages > 0)
      throw new Refusal('The folder is not empty on the server.');
    await writer.delete(path);
  }
}
