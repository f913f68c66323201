import { z } from 'zod';
import { namesFolder, type Grant } from '#model/grants';
import { Problem } from '#platform/problems';
import type { Folder, Targets } from '#provider';
import { isBelow, MAX_FOLDERS, type FolderChange } from '#sources/driver';
import { demandOwner } from './permission.ts';
import type { NewCommand } from './tasks.ts';

export const FOLDER_NAME = z.strictObject({
  name: z
    .string()
    .trim()
    .min(1)
    .max(500)
    .refine((name) => !/[\p{Cc}*%]/u.test(name), 'must not have "*", "%" or a control character')
    .refine((name) => !name.split('/').includes(''), 'must have a name on both sides of each "/"')
    .describe('Its whole path, as `folders/<account>` lists it.'),
});

/** It goes by Postern's copy. The source is asked again when the change is made. */
export async function planFolderChange(
  grant: Grant,
  reach: Targets,
  name: string,
  change: FolderChange,
): Promise<NewCommand> {
  demandOwner(grant, 'changes folders');
  const [account] = reach.accounts({ kind: 'mail', account: name });
  if (!account) throw new Problem('not_found', `There is no account named "${name}".`);
  const folders = reach.presentFolders(account);
  if (change.type !== 'create') demandChangeable(folders, change);
  if (change.type === 'delete') {
    if (await reach.holdsMessages(account, change.path))
      throw new Problem('conflict', 'The folder has messages. Move them out first.');
  } else {
    const wanted = change.type === 'create' ? change.path : change.to;
    if (folders.some(({ path }) => namesFolder([wanted], path)))
      throw new Problem('conflict', 'name: there is already a folder with this name.');
    if (folders.length >= MAX_FOLDERS)
      throw new Problem('limit_exceeded', `An account may have ${MAX_FOLDERS} folders.`);
  }
  const plan = { type: 'edit' as const, edit: { type: 'folder' as const, change }, matches: [] };
  return { kind: 'folder', messages: 0, tasks: [{ accountId: account.id, lane: 'edit', plan }] };
}

function demandChangeable(folders: readonly Folder[], change: FolderChange): void {
  const { path } = change;
  const folder = folders.find((each) => namesFolder([path], each.path));
  if (!folder) throw new Problem('not_found', 'The account has no such folder.');
  // Grants leave out Junk, Trash and Drafts by their roles, which may go by their names.
  const inherits = folders.some((other) => other.role === folder.role && isBelow(path, other.path));
  if (folder.role !== null && !inherits)
    throw new Problem('conflict', `This is the account's ${folder.role} folder, which must stay as it is.`);
  if (change.type === 'rename' && change.to.startsWith(`${path}/`))
    throw new Problem('conflict', 'name: a folder cannot move into itself.');
  if (change.type === 'delete' && folders.some((other) => isBelow(other.path, path)))
    throw new Problem('conflict', 'The folder has other folders in it. Delete those first.');
}
