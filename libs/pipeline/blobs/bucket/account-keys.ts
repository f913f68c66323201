/**
 * Each account's chunks in the bucket are encrypted with a random key of its own, which is deleted with the account's
 * row. No process keeps a copy, and no backup holds one.
 *
 * A key is sealed with the secret key and filed under that one's fingerprint. So replacing the secret key destroys
 * nothing: the old one opens its chunks again.
 */
import { randomBytes } from 'node:crypto';
import { Secrets, sql, type Queryable } from '#platform/database';
import { erasedAccount } from '../chunk-table.ts';

const contextOf = (accountId: string): string => `blob key ${accountId}`;

export async function findKey(database: Queryable, secrets: Secrets, accountId: string): Promise<Secrets | undefined> {
  const [row] = await database.query<{ sealed: Buffer }>(
    sql`SELECT sealed FROM blob_key WHERE account_id = ${accountId} AND key_fingerprint = ${secrets.fingerprint}`,
  );
  const key = row && secrets.open(contextOf(accountId), row.sealed);
  return key ? new Secrets(key.toString('base64url')) : undefined;
}

export async function findOrMakeKey(database: Queryable, secrets: Secrets, accountId: string): Promise<Secrets> {
  const known = await findKey(database, secrets, accountId);
  if (known) return known;
  await database.query(sql`
    INSERT INTO blob_key (account_id, key_fingerprint, sealed)
    SELECT id, ${secrets.fingerprint}, ${secrets.seal(contextOf(accountId), randomBytes(32))}
    FROM account WHERE id = ${accountId} FOR KEY SHARE
    ON CONFLICT DO NOTHING`);
  const made = await findKey(database, secrets, accountId);
  if (!made) throw erasedAccount(accountId);
  return made;
}
