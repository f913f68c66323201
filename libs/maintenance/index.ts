export { damageIn, openArchive } from './archive.ts';
export { Backups, KEY_NOTICE, noteBackupOutcome } from './backup.ts';
export { Checks, type CheckLine, type CheckProgress, type CheckReport } from './check.ts';
export { damagedMessages, type Damage, type DamagedMessage } from './damage.ts';
export type { Job } from './job.ts';
export { moveBlobs, type BlobHome, type MovedBlobs } from './move-blobs.ts';
export { moveLog } from './move-log.ts';
export { restoreBackup } from './restore.ts';
