import { deleteInBatches, sql, type Queryable } from '#platform/database';

/** Long enough for a client's request to be asked, approved and collected many times over. */
const UNUSED_CLIENT_DAYS = 1;
/** Each has a megabyte. */
const CHUNKS_AT_ONCE = 100;

/** Removes what has had its time. */
export async function removeExpired(database: Queryable, auditDays: number): Promise<void> {
  const abandoned = sql`status = 'uploading' AND created_at < now() - interval '2 days'`;
  await deleteInBatches(database, 'audit_entry', sql`at < now() - ${auditDays} * interval '1 day'`);
  await deleteInBatches(database, 'user_token', sql`expires_at < now()`);
  await deleteInBatches(database, 'passkey_challenge', sql`expires_at < now()`);
  await deleteInBatches(database, 'throttle', sql`ends_at < now()`);
  await deleteInBatches(
    database,
    'import_chunk',
    sql`import_id IN (SELECT id FROM import WHERE ${abandoned})`,
    CHUNKS_AT_ONCE,
  );
  await deleteInBatches(database, 'import', abandoned);
  await deleteInBatches(database, 'access_request', sql`expires_at < now() - interval '1 hour'`);
  await deleteInBatches(
    database,
    'oauth_client',
    sql`created_at < now() - ${UNUSED_CLIENT_DAYS} * interval '1 day'
      AND NOT EXISTS (SELECT FROM app_grant WHERE client_id = oauth_client.id)
      AND NOT EXISTS (SELECT FROM access_request WHERE client_id = oauth_client.id AND expires_at > now())`,
  );
}
