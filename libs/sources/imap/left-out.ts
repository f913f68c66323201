import { canBeExcluded, type RoleOverrides } from '#sources/driver';
import type { Dialect } from './dialects.ts';
import { foldersWithoutMail } from './exchange-folders.ts';
import type { ListedFolder } from './listed-folder.ts';

/** The owner's word on an account's folders. */
export interface FolderChoices {
  folderRoles: RoleOverrides;
  excludedFolders: readonly string[];
}

/** The paths that are not to be synced, and those that the owner has excluded and that are synced all the same. */
export function leftOut(
  folders: readonly ListedFolder[],
  { folderRoles, excludedFolders }: FolderChoices,
  { listsOtherItems, hasLabels }: Dialect,
): { paths: Set<string>; kept: string[] } {
  const excluded = new Set(excludedFolders);
  // A label's mail lies in All Mail too, so leaving out the label would hide none of it.
  const isNeeded = ({ role }: ListedFolder): boolean => hasLabels === true || !canBeExcluded(role);
  const kept = new Set(folders.filter(isNeeded).map(({ path }) => path));
  const others = listsOtherItems ? foldersWithoutMail(folders.map(({ path }) => path)) : [];
  const paths = [...excluded, ...others.filter((path) => !Object.hasOwn(folderRoles, path))];
  return {
    paths: new Set(paths.filter((path) => !kept.has(path))),
    kept: [...excluded].filter((path) => kept.has(path)),
  };
}
