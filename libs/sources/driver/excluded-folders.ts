import type { FolderRole } from '#model/events';

/** Postern itself files mail there, and would otherwise make a second such folder. */
const WRITTEN_TO: readonly (FolderRole | null)[] = ['inbox', 'sent', 'drafts', 'trash'];

export function canBeExcluded(role: FolderRole | null): boolean {
  return !WRITTEN_TO.includes(role);
}

export const notExcluded = (paths: readonly string[]): string =>
  `These are synced though you excluded them: "${paths.slice(0, 10).join('", "')}". Postern needs the inbox, Sent, Drafts and Trash, and all of Gmail's labels.`;
