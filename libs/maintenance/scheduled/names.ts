/**
 * A backup's name has its time, and a mark of its installation: the start of the secret key's fingerprint. So a new
 * installation that is pointed at the same place never rotates an old one's backups out.
 */
import { DRAFT_SUFFIX } from '#platform/data-folder';
import type { Secrets } from '#platform/database';
import type { Destination } from './destination.ts';

export interface StoredBackup {
  name: string;
  takenAt: Date;
  installation: string;
}

const START = 'postern-';
const NAME = /^postern-(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)Z-([\da-f]{8})\.tar\.age$/;

export const installationOf = ({ fingerprint }: Secrets): string => fingerprint.toString('hex', 0, 4);

export function nameOf(takenAt: Date, installation: string): string {
  return `${START}${takenAt.toISOString().replace(/[-:]|\.\d+/g, '')}-${installation}.tar.age`;
}

export function parseName(name: string): StoredBackup | undefined {
  const installation = NAME.exec(name)?.at(-1);
  if (!installation) return undefined;
  const takenAt = new Date(name.replace(NAME, '$1-$2-$3T$4:$5:$6Z'));
  return Number.isNaN(takenAt.getTime()) ? undefined : { name, takenAt, installation };
}

/** Of every installation, oldest first. */
export async function listBackups(destination: Destination, signal?: AbortSignal): Promise<StoredBackup[]> {
  return (await destination.list(START, signal)).sort().flatMap((name) => parseName(name) ?? []);
}

/** What this installation's backups left in a folder when their process was killed. */
export async function listDrafts(
  destination: Destination,
  installation: string,
  signal: AbortSignal,
): Promise<string[]> {
  return (await destination.list(START, signal)).filter(
    (name) =>
      name.endsWith(DRAFT_SUFFIX) && parseName(name.slice(0, -DRAFT_SUFFIX.length))?.installation === installation,
  );
}
