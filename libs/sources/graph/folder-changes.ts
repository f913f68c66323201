import { Refusal } from '#sources/connection';
import type { FolderChange } from '#sources/driver';
import { parsed } from './errors.ts';
import type { SyncParts } from './folder-sync.ts';
import { LISTED_FOLDER, SLASH_IN_A_NAME } from './folder-tree.ts';
import { folderPath } from './items.ts';

const ROOT = 'msgfolderroot';

const parentOf = (path: string): string => path.slice(0, Math.max(0, path.lastIndexOf('/')));
const nameOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1).replaceAll(SLASH_IN_A_NAME, '/');

/** It goes by a new listing, so that a change which a crash cut short can be made again. */
export async function changeFolder({ client, folders }: SyncParts, change: FolderChange): Promise<void> {
  await folders.list();
  const ids = new Map(folders.all.map(({ path, id }) => [path, id]));
  const ensure = async (path: string): Promise<string> => {
    const known = path === '' ? ROOT : ids.get(path);
    if (known !== undefined) return known;
    const children = `${folderPath(await ensure(parentOf(path)))}/childFolders`;
    const made = await client.json({ method: 'POST', path: children, json: { displayName: nameOf(path) } });
    return parsed(LISTED_FOLDER, made).id;
  };
  if (change.type === 'create') {
    await ensure(change.path);
    return;
  }

  const id = ids.get(change.path);
  if (id === undefined) {
    if (change.type === 'rename' && !ids.has(change.to)) throw new Refusal('The folder is no longer on the server.');
    return;
  }
  const path = folderPath(id);
  if (change.type === 'delete') {
    // Graph deletes a folder with all that is in it.
    const { totalItemCount, childFolderCount } = parsed(LISTED_FOLDER, await client.json({ path }));
    if (totalItemCount + childFolderCount > 0) throw new Refusal('The folder is not empty on the server.');
    await client.json({ method: 'DELETE', path });
    return;
  }
  if (ids.has(change.to)) throw new Refusal('The server has a folder with that name already.');
  const destinationId = parentOf(change.to) === parentOf(change.path) ? undefined : await ensure(parentOf(change.to));
  if (nameOf(change.to) !== nameOf(change.path))
    await client.json({ method: 'PATCH', path, json: { displayName: nameOf(change.to) } });
  if (destinationId) await client.json({ method: 'POST', path: `${path}/move`, json: { destinationId } });
}
