/** When a backup is due, and which old ones may go. Times are in milliseconds. */
import type { Settings } from '#platform/settings';
import type { StoredBackup } from './names.ts';

/** The latest time up to `now` at which a backup fell due. */
export function lastDueTime(
  now: number,
  { backupAt, backupEverySeconds }: Pick<Settings, 'backupAt' | 'backupEverySeconds'>,
): number {
  const [first, every] = [Date.parse(`1970-01-01T${backupAt}Z`), backupEverySeconds * 1000];
  return first + Math.floor((now - first) / every) * every;
}

/**
 * Those beyond the newest `keep` of `backups`, which are oldest first.
 *
 * A message that is damaged now is damaged in each new backup too. So for each time at which standing damage was
 * noticed, the two backups before it stay: the later may be the one that noticed.
 */
export function expired(
  backups: readonly StoredBackup[],
  keep: number,
  damageTimes: readonly number[],
): StoredBackup[] {
  return backups.slice(0, -keep).filter(({ takenAt }, index) => {
    const until = backups[index + 2]?.takenAt.getTime() ?? Infinity;
    return !damageTimes.some((time) => takenAt.getTime() <= time && time < until);
  });
}
