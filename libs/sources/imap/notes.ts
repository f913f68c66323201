import type { Dialect } from './dialects.ts';
import { MAX_PATH_LENGTH } from './limits.ts';
import type { FolderOutcome } from './round.ts';

export const ALL_MAIL_IS_HIDDEN =
  'Gmail hides All Mail from IMAP, so each label is synced as a folder, and mail without a label is missing. ' +
  'Switch on "Show in IMAP" for All Mail in the settings of Gmail.';

export const foldersLeftOut = (count: number): string =>
  `Folders that are left out because their path has over ${MAX_PATH_LENGTH} characters, or a NUL: ${count}. Rename them.`;

/** What the provider's limits keep out of Postern, for the owner. */
export function notesOnLimits(
  folders: readonly Pick<FolderOutcome, 'path' | 'status'>[],
  postponed: number,
  { isWindow }: Dialect,
): string[] {
  const notes: string[] = [];
  const full = folders.filter(({ status }) => status && isWindow?.(status.messages)).map(({ path }) => `"${path}"`);
  if (full.length > 0) {
    notes.push(
      `The history of ${full.join(', ')} may be partial: the provider seems to show only the newest messages. ` +
        'Those that pass out of its view stay here.',
    );
  }
  if (postponed > 0) {
    notes.push(
      `Messages that wait for the provider's daily download limit, and will come by themselves: ${postponed}.`,
    );
  }
  return notes;
}
