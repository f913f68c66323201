import { sql } from '#platform/database';
import { among, beginWrite, epochOf, inBatches, insertChunks, type PlacedChunk } from '../chunk-table.ts';
import { PostgresBlobStore } from '../postgres-blob-store.ts';
import { Packs, type BucketParts } from './packs.ts';
import { PLACE_COLUMNS, selectPlaces } from './places.ts';

/**
 * Keeps the list of blobs in PostgreSQL, and new blobs' bytes in a bucket. It still reads those that PostgreSQL has.
 * A write holds no connection to the database while it uploads, and deleting waits for no bucket.
 */
export class BucketBlobStore extends PostgresBlobStore {
  private readonly packs: Packs;

  constructor(parts: BucketParts, isFull?: () => boolean) {
    const packs = new Packs(parts);
    super(parts.database, isFull, packs.read.bind(packs));
    this.packs = packs;
  }

  protected override async write(accountId: string, blobs: ReadonlyMap<string, Buffer>): Promise<void> {
    const known = await this.pinWhole(accountId, [...blobs.keys()]);
    const fresh = new Map([...blobs].filter(([hash]) => !known.has(hash)));
    if (fresh.size === 0) return;
    const uploaded: PlacedChunk[][] = [];
    for await (const chunks of inBatches(fresh)) uploaded.push(await this.packs.write(accountId, chunks));
    await this.database.transaction(async (transaction) => {
      await beginWrite(transaction, accountId, [...fresh.keys()]);
      await this.packs.keep(transaction, uploaded.flat());
      await insertChunks(transaction, accountId, PLACE_COLUMNS, selectPlaces(uploaded.flat()));
    });
  }

  /** Pins those that need no upload, and returns them. It locks them in the order that every writer keeps. */
  private async pinWhole(accountId: string, hashes: readonly string[]): Promise<Set<string>> {
    const pinned = await this.database.query<{ hash: string }>(sql`
      UPDATE blob_chunk SET pin = greatest(pin, ${epochOf(accountId)}), written_at = now()
      WHERE account_id = ${accountId} AND number = 0 AND hash = ANY(ARRAY(
        SELECT hash FROM blob_chunk WHERE ${among(accountId, hashes)} AND number = 0
          AND EXISTS (SELECT FROM account WHERE id = ${accountId})
          AND hash NOT IN (SELECT hash FROM damaged_blob WHERE account_id = ${accountId})
        ORDER BY hash FOR NO KEY UPDATE))
      RETURNING encode(hash, 'hex') AS hash`);
    return new Set(pinned.map(({ hash }) => hash));
  }
}
