import type { PackedBlob } from '#parsing/blob-format';
import { DISK_IS_FULL, HEX_BYTES, sql, sqlArray, type Database, type Queryable } from '#platform/database';
import { BucketError } from '#platform/object-storage';
import { Problem } from '#platform/problems';
import type { BlobStore, ScannedChunk, StoredBlob } from './blob-store.ts';
import {
  among,
  beginWrite,
  epochOf,
  hashOf,
  inBatches,
  insertChunks,
  pagesOf,
  readChunks,
  selectChunks,
  type ChunkId,
  type ChunkRow,
  type PlacedChunk,
} from './chunk-table.ts';

const DELETED_AT_ONCE = 1000;
const LOST = Buffer.alloc(0);

/** Gets chunks that lie in the bucket, and leaves out those that are lost. */
type Fetch = (source: Queryable, accountId: string, chunks: readonly PlacedChunk[]) => Promise<Map<ChunkId, Buffer>>;

/** Another process may have begun to use a bucket since this one started. */
const NO_BUCKET: Fetch = () =>
  Promise.reject(new BucketError('has this message, and this process lacks POSTERN_BLOB_URL'));

export class PostgresBlobStore implements BlobStore {
  constructor(
    protected readonly database: Database,
    private readonly isFull: () => boolean = () => false,
    private readonly fetch: Fetch = NO_BUCKET,
  ) {}

  async put(accountId: string, blobs: readonly Buffer[]): Promise<string[]> {
    if (this.isFull()) throw new Problem('unavailable', DISK_IS_FULL);
    const hashed: [string, Buffer][] = [];
    for (const blob of blobs) hashed.push([await hashOf(blob), blob]);
    // One order for every writer, so that two which overlap cannot deadlock.
    await this.write(accountId, new Map(hashed.toSorted(([a], [b]) => (a < b ? -1 : 1))));
    return hashed.map(([hash]) => hash);
  }

  async pin(accountId: string, hashes: readonly string[]): Promise<void> {
    const distinct = [...new Set(hashes)];
    const pinned = await this.database.query(sql`
      UPDATE blob_chunk SET pin = greatest(pin, ${epochOf(accountId)}), written_at = now()
      WHERE ${among(accountId, distinct)} AND number = 0
      RETURNING true`);
    if (pinned.length < distinct.length) throw new Error(`A blob of account ${accountId} is missing.`);
  }

  getPacked(accountId: string, hashes: readonly string[]): Promise<Map<string, PackedBlob>> {
    return this.read(accountId, hashes);
  }

  getFirstChunks(accountId: string, hashes: readonly string[]): Promise<Map<string, PackedBlob>> {
    return this.read(accountId, hashes, 0);
  }

  async *packedChunks(accountId: string, hash: string): AsyncIterable<Uint8Array> {
    for (let number = 0; ; number++) {
      const chunk = await this.packedChunk(accountId, hash, number);
      if (!chunk) return;
      yield chunk;
    }
  }

  async noteDamage(accountId: string, hashes: readonly string[]): Promise<void> {
    await this.database.query(sql`
      INSERT INTO damaged_blob (account_id, hash)
      SELECT id, unnest(${sqlArray(HEX_BYTES, hashes.toSorted())})
      FROM (SELECT id FROM account WHERE id = ${accountId} FOR KEY SHARE) account
      ON CONFLICT DO NOTHING`);
  }

  async packedChunk(accountId: string, hash: string, number: number): Promise<Uint8Array | undefined> {
    return (await this.read(accountId, [hash], number)).get(hash)?.[0];
  }

  list(accountId: string, limit: number, after = ''): Promise<StoredBlob[]> {
    return this.database.query(sql`
      SELECT encode(chunk.hash, 'hex') AS hash, pin, extract(epoch FROM now() - written_at)::float8 AS "ageSeconds"
      FROM blob_chunk chunk WHERE account_id = ${accountId} AND hash > decode(${after}, 'hex') AND number = 0
      ORDER BY chunk.hash LIMIT ${limit}`);
  }

  async *scan(snapshot: Queryable, accountId: string): AsyncIterable<ScannedChunk[]> {
    for await (const rows of pagesOf(snapshot, sql`account_id = ${accountId}`)) {
      const bytesOf = await this.bytesOf(snapshot, accountId, rows);
      yield rows.map((row) => ({ hash: row.hash, number: row.number, pin: row.pin, data: bytesOf(row) ?? LOST }));
    }
  }

  async missingAmong(accountId: string, hashes: readonly string[]): Promise<string[]> {
    const missing = await this.database.query<{ hash: string }>(sql`
      SELECT wanted.hash FROM unnest(${[...new Set(hashes)]}::text[]) AS wanted (hash) WHERE NOT EXISTS (
        SELECT FROM blob_chunk WHERE account_id = ${accountId} AND hash = decode(wanted.hash, 'hex') OFFSET 0)`);
    return missing.map(({ hash }) => hash);
  }

  async hold(transaction: Queryable, accountId: string, hash: string): Promise<boolean> {
    const held = await transaction.query(sql`
      SELECT FROM blob_chunk WHERE account_id = ${accountId} AND hash = decode(${hash}, 'hex') AND number = 0 FOR KEY SHARE`);
    return held.length > 0;
  }

  /** A blob's first chunk stands for it: every writer locks that one first, and it has the pin. */
  async deletePinnedBelow(
    transaction: Queryable,
    accountId: string,
    hashes: readonly string[],
    epoch: number,
  ): Promise<string[]> {
    const locked = await transaction.query<{ hash: string }>(sql`
      SELECT encode(hash, 'hex') AS hash FROM blob_chunk WHERE ${among(accountId, hashes)} AND number = 0 AND pin < ${epoch}
      FOR UPDATE SKIP LOCKED`);
    const chosen = locked.map(({ hash }) => hash);
    await transaction.query(sql`DELETE FROM blob_chunk WHERE ${among(accountId, chosen)}`);
    return chosen;
  }

  async deleteAll(accountId: string): Promise<void> {
    // What another caller deletes meanwhile is found but not deleted, so only the first count says when all are gone.
    const step = sql`
      WITH chosen AS MATERIALIZED (SELECT ctid FROM blob_chunk WHERE account_id = ${accountId} LIMIT ${DELETED_AT_ONCE}),
        gone AS (DELETE FROM blob_chunk WHERE ctid = ANY(ARRAY(SELECT ctid FROM chosen)))
      SELECT FROM chosen LIMIT 1`;
    while ((await this.database.query(step)).length > 0);
  }

  async count(): Promise<number> {
    const [row] = await this.database.query<{ count: number }>(sql`SELECT count(*) FROM blob_chunk WHERE number = 0`);
    return row?.count ?? 0;
  }

  async storedBytes(): Promise<{ inDatabase: number; inBucket: number }> {
    const [row = { inDatabase: 0, inBucket: 0 }] = await this.database.query<{
      inDatabase: number;
      inBucket: number;
    }>(sql`
      SELECT pg_total_relation_size('blob_chunk') AS "inDatabase", coalesce(sum(bytes), 0) AS "inBucket"
      FROM blob_pack WHERE state = 'stored'`);
    return row;
  }

  /** `blobs` are in the order of their hashes. */
  protected write(accountId: string, blobs: ReadonlyMap<string, Buffer>): Promise<void> {
    return this.database.transaction(async (transaction) => {
      await beginWrite(transaction, accountId, [...blobs.keys()]);
      for await (const chunks of inBatches(blobs)) {
        await insertChunks(transaction, accountId, sql`data`, selectChunks(chunks));
      }
    });
  }

  /** Whole blobs, or of each only the chunk of this number. */
  private async read(accountId: string, hashes: readonly string[], number?: number): Promise<Map<string, PackedBlob>> {
    const { blobs, lost } = await this.readOnce(accountId, hashes, number);
    if (lost.length === 0) return blobs;
    // They may just have been packed anew since their rows were read.
    return new Map([...blobs, ...(await this.readOnce(accountId, lost, number)).blobs]);
  }

  private async readOnce(
    accountId: string,
    hashes: readonly string[],
    number: number | undefined,
  ): Promise<{ blobs: Map<string, PackedBlob>; lost: string[] }> {
    const blobs = new Map<string, PackedBlob>();
    if (hashes.length === 0) return { blobs, lost: [] };
    const rows = await readChunks(this.database, accountId, hashes, number);
    const bytesOf = await this.bytesOf(this.database, accountId, rows);
    const lost = new Set<string>();
    for (const row of rows) {
      const data = bytesOf(row);
      if (data) blobs.set(row.hash, [...(blobs.get(row.hash) ?? []), data]);
      else lost.add(row.hash);
    }
    for (const hash of lost) blobs.delete(hash);
    return { blobs, lost: [...lost] };
  }

  private async bytesOf(
    source: Queryable,
    accountId: string,
    rows: readonly ChunkRow[],
  ): Promise<(row: ChunkRow) => Buffer | undefined> {
    const elsewhere = rows.filter((row) => row.data === null);
    const fetched = elsewhere.length > 0 ? await this.fetch(source, accountId, elsewhere) : undefined;
    return (row) => row.data ?? fetched?.get(row);
  }
}
