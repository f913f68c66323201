import type { ImapFact, ImapFolder } from './imap-mirror.ts';
import { Refusal } from '#sources/connection';
import { isBin, type SpecialUse } from '#sources/driver';
import type { ImapSession } from './imap-session.ts';
import { leftOut, type FolderChoices } from './left-out.ts';
import type { ListedFolder } from './listed-folder.ts';
import { findRenames } from './renames.ts';
import { INBOX } from './sync-memory.ts';

export interface FolderList {
  /** The inbox first. */
  folders: ListedFolder[];
  /** Known folders that the server neither lists nor opens, or that are left out now. */
  gone: string[];
  /** Those that the owner has excluded, and that cannot be. */
  keptAnyway?: string[];
  /** See `findRenames`. */
  renames?: Map<string, string[]>;
  /** Why the list may be incomplete. */
  doubt?: string;
}

/** The server's folders. A known one that is missing from LIST is gone only if it cannot be opened either. */
export async function listFolders(
  session: ImapSession,
  known: readonly ImapFolder[],
  choices: FolderChoices,
): Promise<FolderList> {
  const list: FolderList = { folders: [], gone: [] };
  try {
    list.folders = await session.list(choices.folderRoles);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    list.doubt = error.message;
  }
  if (!list.folders.some(({ path }) => path === INBOX)) {
    list.doubt ??= "The server's list of folders lacks the inbox, so it cannot be whole.";
    list.folders.unshift({ path: INBOX, role: 'inbox' });
  }
  const { paths: unwanted, kept } = leftOut(list.folders, choices, session.dialect);
  list.folders = list.folders.filter(({ path }) => !unwanted.has(path));
  list.keptAnyway = kept;
  list.renames = findRenames(list.folders, known);
  const listed = new Set(list.folders.map(({ path }) => path));
  for (const folder of known.filter(({ path }) => !listed.has(path))) {
    const { path, role } = folder;
    if (!list.doubt && (unwanted.has(path) || (await isGone(session, path)))) list.gone.push(path);
    else list.folders.push({ path, role, use: likelyUseOf(folder) });
  }
  return list;
}

export function folderFacts(
  folders: readonly ListedFolder[],
  known: readonly ImapFolder[],
  renames: FolderList['renames'],
): ImapFact[] {
  const roles = new Map(known.map(({ path, role }) => [path, role]));
  return folders
    .filter(({ path, role }) => roles.get(path) !== role || renames?.has(path))
    .map(({ path, role }) => ({ type: 'FolderListed', data: { folder: path, role, formerPaths: renames?.get(path) } }));
}

/** A Gmail label can be named like Junk or Trash, but only the real ones have been synced as folders. */
function likelyUseOf({ role, checkpoint }: ImapFolder): SpecialUse | undefined {
  return role === null || (!checkpoint && isBin(role)) ? undefined : role;
}

async function isGone(session: ImapSession, path: string): Promise<boolean> {
  try {
    await session.open(path);
    return false;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return !error.isPassing;
  }
}
