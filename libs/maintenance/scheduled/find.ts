import { StartupError } from '#platform/problems';
import type { Settings } from '#platform/settings';
import { secretsAtHand } from '../secret-key.ts';
import { destinationAt, type Destination } from './destination.ts';
import { installationOf, listBackups, parseName, type StoredBackup } from './names.ts';

const LATEST = 'latest';

function destinationOf({ backupTo }: Settings): Destination {
  if (!backupTo) throw new StartupError('Set POSTERN_BACKUP_TO to the folder or the bucket that has the backups.');
  return destinationAt(backupTo);
}

export const namesScheduledBackup = (text: string): boolean => text === LATEST || parseName(text) !== undefined;

/** Oldest first. */
export function scheduledBackups(settings: Settings): Promise<StoredBackup[]> {
  return listBackups(destinationOf(settings));
}

/** By its name, or "latest": the newest of this secret key, or of any if none is at hand. Returns its reader. */
export async function findScheduledBackup(
  settings: Settings,
  wanted: string,
): Promise<() => AsyncIterable<Uint8Array>> {
  const secrets = await secretsAtHand(settings);
  const own = secrets && installationOf(secrets);
  const found = (await scheduledBackups(settings)).findLast(({ name, installation }) =>
    wanted === LATEST ? !own || installation === own : name === wanted,
  );
  if (found) return () => destinationOf(settings).download(found.name);
  const missing = wanted === LATEST ? `backup${own ? ' that was taken with this secret key' : ''}` : wanted;
  throw new StartupError(`POSTERN_BACKUP_TO has no ${missing}. "postern backups" lists what is there.`);
}
