/** The table `blob_chunk`, which lists every blob wherever its bytes are. */
import { createHash, hash as digest } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { BLOB_CHUNK_BYTES, packChunk } from '#parsing/blob-format';
import {
  BYTES,
  column,
  copyRowsOut,
  escapeLiteral,
  HEX_BYTES,
  INTEGER,
  Notifications,
  selectRows,
  sql,
  sqlArray,
  type Database,
  type Queryable,
  type Sql,
} from '#platform/database';
import type { BlobChunk } from './blob-store.ts';

export type ChunkId = Pick<BlobChunk, 'hash' | 'number'>;

/** Where a chunk lies in the bucket. */
export interface PackedPlace {
  packId: string;
  offset: number;
  length: number;
  /** The salt and the tag, without which the ciphertext cannot be opened. */
  seal: Buffer;
}

export type PlacedChunk = ChunkId & PackedPlace;
export type ChunkRow = (BlobChunk & { packId: null }) | (PlacedChunk & { data: null });

/** The columns of a `ChunkRow`, but for its hash. */
const CHUNK_COLUMNS = sql`number, data, pack_id AS "packId", pack_offset AS offset, pack_length AS length, seal`;

/** Chunks of this many bytes go into one statement, or one pack. */
const BATCH_BYTES = 8 * 1024 * 1024;
const PAGE = { chunks: 500, bytes: 4 * 1024 * 1024 };

/** At least the writer's own epoch, and a higher one only pins for longer. */
export const epochOf = (accountId: string): Sql =>
  sql`coalesce((SELECT epoch FROM lease WHERE account_id = ${accountId}), 0)`;

export const among = (accountId: string, hashes: readonly string[]): Sql =>
  sql`account_id = ${accountId} AND hash = ANY(${sqlArray(HEX_BYTES, hashes)})`;

export const erasedAccount = (accountId: string): Error => new Error(`The account ${accountId} has been erased.`);

/** In one go, the largest mail would hold the main thread for half a second. */
export async function hashOf(blob: Buffer): Promise<string> {
  if (blob.length <= BLOB_CHUNK_BYTES) return digest('sha256', blob);
  const hash = createHash('sha256');
  for (let at = 0; at < blob.length; at += BLOB_CHUNK_BYTES) {
    hash.update(blob.subarray(at, at + BLOB_CHUNK_BYTES));
    await setImmediate();
  }
  return hash.digest('hex');
}

/** Cuts blobs into compressed chunks, and gives those a few megabytes at a time. */
export async function* inBatches(blobs: ReadonlyMap<string, Buffer>): AsyncIterable<BlobChunk[]> {
  let chunks: BlobChunk[] = [];
  let bytes = 0;
  for (const [hash, blob] of blobs) {
    for (let number = 0; number === 0 || number * BLOB_CHUNK_BYTES < blob.length; number++) {
      const data = await packChunk(blob.subarray(number * BLOB_CHUNK_BYTES, (number + 1) * BLOB_CHUNK_BYTES));
      chunks.push({ hash, number, data });
      bytes += data.length;
      if (bytes < BATCH_BYTES) continue;
      yield chunks;
      [chunks, bytes] = [[], 0];
    }
  }
  if (chunks.length > 0) yield chunks;
}

/**
 * Keeps the account from being erased until `transaction` ends. Those of the blobs that are noted as damaged make room
 * for their right bytes, and the projector is told, since its rows may wait for them.
 */
export async function beginWrite(transaction: Queryable, accountId: string, hashes: readonly string[]): Promise<void> {
  const [account] = await transaction.query<{ hasDamage: boolean }>(sql`
    SELECT EXISTS (SELECT FROM damaged_blob WHERE account_id = id) AS "hasDamage"
    FROM account WHERE id = ${accountId} FOR KEY SHARE`);
  if (!account) throw erasedAccount(accountId);
  if (!account.hasDamage) return;
  await transaction.query(sql`
    WITH repaired AS (DELETE FROM damaged_blob WHERE ${among(accountId, hashes)} RETURNING hash),
    chunks AS (DELETE FROM blob_chunk WHERE account_id = ${accountId} AND hash IN (SELECT hash FROM repaired))
    SELECT (${Notifications.statement('upkeep')}) FROM repaired LIMIT 1`);
}

/** A query for `hash`, `number` and `data`. */
export function selectChunks(chunks: readonly BlobChunk[]): Sql {
  return selectRows(chunks, {
    hash: column(HEX_BYTES, ({ hash }) => hash),
    number: column(INTEGER, ({ number }) => number),
    data: column(BYTES, ({ data }) => data),
  });
}

/** `given` is a query for `hash`, `number` and `columns`. A chunk that is there already stays, and is pinned anew. */
export async function insertChunks(transaction: Queryable, accountId: string, columns: Sql, given: Sql): Promise<void> {
  await transaction.query(sql`
    INSERT INTO blob_chunk (account_id, hash, number, pin, ${columns})
    SELECT ${accountId}, hash, number, ${epochOf(accountId)}, ${columns} FROM (${given}) AS given
    ON CONFLICT (account_id, hash, number) DO UPDATE SET pin = greatest(blob_chunk.pin, excluded.pin), written_at = now()`);
}

/** Of whole blobs, or of each only the chunk of this number. A plain query would send their bytes as hex. */
export async function readChunks(
  database: Database,
  accountId: string,
  hashes: readonly string[],
  number?: number,
): Promise<ChunkRow[]> {
  // A lateral look-up for each hash uses the key whatever the statistics say of a table that is filling fast.
  const query = `
    SELECT wanted.hash, chunk.* FROM string_to_table(${escapeLiteral([...new Set(hashes)].join())}, ',') AS wanted (hash),
      LATERAL (SELECT number, data, pack_id::text, pack_offset::int, pack_length::int, seal FROM blob_chunk
        WHERE account_id = ${escapeLiteral(accountId)} AND hash = decode(wanted.hash, 'hex')
        ${number === undefined ? '' : `AND number = ${escapeLiteral(`${number}`)}`} ORDER BY number OFFSET 0) AS chunk`;
  const rows = await database.borrow((connection) => copyRowsOut(connection, query));
  return rows.map(([hash, ownNumber, data, packId, offset, length, seal]) => {
    const id = { hash: hash?.toString(), number: ownNumber?.readInt32BE() };
    // Sending a view to a parser's thread would copy all that it is a view of.
    if (data) return { ...id, packId: null, data: Buffer.from(new Uint8Array(data).buffer) };
    return {
      ...id,
      data: null,
      packId: packId?.toString(),
      offset: offset?.readInt32BE(),
      length: length?.readInt32BE(),
      seal,
    };
  }) as ChunkRow[];
}

/** The rows that `which` picks, all of one account, by hash and number and a few megabytes at a time. */
export async function* pagesOf(database: Queryable, which: Sql): AsyncIterable<(ChunkRow & { pin: number })[]> {
  for (let after = sql`true`; ;) {
    const page = await database.query<ChunkRow & { pin: number }>(sql`
      SELECT encode(page.hash, 'hex') AS hash, pin, ${CHUNK_COLUMNS} FROM (
        SELECT *, sum(bytes) OVER (ORDER BY hash, number) - bytes AS bytes_before FROM (
          SELECT *, coalesce(length(data), pack_length) AS bytes FROM blob_chunk WHERE ${which} AND ${after}
          ORDER BY hash, number LIMIT ${PAGE.chunks}) chunks) page
      WHERE bytes_before < ${PAGE.bytes} ORDER BY page.hash, number`);
    const last = page.at(-1);
    if (!last) return;
    yield page;
    after = sql`(hash, number) > (decode(${last.hash}, 'hex'), ${last.number})`;
  }
}
