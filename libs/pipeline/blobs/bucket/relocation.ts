/**
 * Moves chunks that are stored already: into the bucket, out of it, or from one pack to another. A row is switched in
 * one statement, once its new place is known to hold the same bytes. So a relocation can break off anywhere.
 */
import { sql, type Queryable, type Sql } from '#platform/database';
import { BucketError } from '#platform/object-storage';
import type { BlobChunk } from '../blob-store.ts';
import { among, pagesOf, selectChunks, type ChunkId, type ChunkRow } from '../chunk-table.ts';
import { Packs, type BucketParts } from './packs.ts';
import { selectPlaces } from './places.ts';

/** Hears of each page that has moved, and of its chunks that could not be read and so stay. It may throw to stop. */
export type OnPage = (moved: readonly ChunkId[], unreadable: readonly ChunkId[]) => Promise<void> | void;

const TO_THE_BUCKET = sql`data = NULL, pack_id = given.pack_id, pack_offset = given.pack_offset,
  pack_length = given.pack_length, seal = given.seal`;
const TO_POSTGRES = sql`data = given.data, pack_id = NULL, pack_offset = NULL, pack_length = NULL, seal = NULL`;

export class Relocation {
  private readonly packs: Packs;

  constructor(
    private readonly parts: BucketParts,
    private readonly accountId: string,
    /** Picks the account's chunks that are to move, by where they are now. */
    private readonly from: Sql,
  ) {
    this.packs = new Packs(parts);
  }

  /** Each new pack is read back and compared. */
  toBucket(onPage?: OnPage): Promise<void> {
    const { packs, accountId } = this;
    const { database } = this.parts;
    return this.forEachPage(async (chunks) => {
      const placed = await packs.write(accountId, chunks);
      const copies = await packs.read(database, accountId, placed);
      if (!placed.every((place, index) => chunks[index] && copies.get(place)?.equals(chunks[index].data))) {
        throw new BucketError('gave back other bytes than it was given');
      }
      await database.transaction(async (transaction) => {
        await packs.keep(transaction, placed);
        await this.switchRows(transaction, chunks, TO_THE_BUCKET, selectPlaces(placed));
      });
    }, onPage);
  }

  /** A chunk's tag proves that the bucket gave what it was given. */
  toPostgres(onPage?: OnPage): Promise<void> {
    const { database } = this.parts;
    return this.forEachPage((chunks) => this.switchRows(database, chunks, TO_POSTGRES, selectChunks(chunks)), onPage);
  }

  private async forEachPage(move: (chunks: BlobChunk[]) => Promise<void>, onPage?: OnPage): Promise<void> {
    const { accountId, from } = this;
    const { database } = this.parts;
    for await (const rows of pagesOf(database, sql`account_id = ${accountId} AND ${from}`)) {
      const fetched = await this.packs.read(
        database,
        accountId,
        rows.filter((row) => row.data === null),
      );
      const [chunks, unreadable]: [BlobChunk[], ChunkRow[]] = [[], []];
      for (const row of rows) {
        const data = row.data ?? fetched.get(row);
        if (data) chunks.push({ hash: row.hash, number: row.number, data });
        else unreadable.push(row);
      }
      if (chunks.length > 0) await move(chunks);
      await onPage?.(chunks, unreadable);
    }
  }

  /** A row that is being written or deleted stays as it is, so this waits for nobody. */
  private async switchRows(database: Queryable, chunks: readonly ChunkId[], change: Sql, given: Sql): Promise<void> {
    const hashes = chunks.map(({ hash }) => hash);
    await database.query(sql`
      UPDATE blob_chunk chunk SET ${change} FROM (${given}) AS given
      WHERE (chunk.hash, chunk.number) = (given.hash, given.number) AND chunk.ctid = ANY(ARRAY(
        SELECT ctid FROM blob_chunk WHERE ${among(this.accountId, hashes)} AND ${this.from} FOR NO KEY UPDATE SKIP LOCKED))`);
  }
}
