export { escapeLiteral } from 'pg';
export {
  BIGINT,
  BOOLEAN,
  BYTES,
  column,
  HEX_BYTES,
  INTEGER,
  INTEGERS,
  JSON_TEXT,
  selectRows,
  sqlArray,
  TEXT,
  TEXTS,
  TIME,
  UUID,
  UUIDS,
  type Column,
} from './binary.ts';
export { COPY_END, COPY_START, copyBytesOut, copyForm, copyIn, copyOut, copyRows, copyRowsOut } from './copy.ts';
export { Connection, Database, isDatabaseDown, isDiskFull, unlessTaken, type Queryable } from './database.ts';
export { deleteInBatches } from './delete-in-batches.ts';
export { DISK_IS_FULL, isDataFolderFull } from './disk.ts';
export type {
  AccessRequest as AccessRequest,
  Account as Account,
  Device as Device,
  Grant as GrantRow,
  Import as Import,
  Prisma as Prisma,
  PrismaClient as PrismaClient,
  SyncStatus as SyncStatus,
  User as User,
  Webhook as Webhook,
} from './generated/client.ts';
export { unlessLocked } from './exclusive.ts';
export { holdersOf, LOCKS } from './locks.ts';
export { allOf, anyOf } from './logic.ts';
export { migrate, migrationNames } from './migrate.ts';
export { Notifications } from './notifications.ts';
export { whileAlone, whilePresent } from './presence.ts';
export { digestOf, newToken, SEAL_BYTES, Secrets } from './secrets.ts';
export { joinSql, rawSql, sql, Sql } from './sql.ts';
export { openStore, type Store } from './store.ts';
